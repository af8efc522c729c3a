# Whether a second measure ranks the two types as Figure 7 of Linaro, Levy and Hunt 2022 does.
# No paper did this experiment; docs/ca3_synapses.md gives the protocol.
ca3_synapses:
  same_ranking_clustered:
    figure: "synapses G"
    paper: The a-thorny type passes on more information (Figure 7, by other synapses and another measure)
    needs: accepted models
    accept: [extra_bit.clustered.low > 0, individuals_per_type >= 8]
    show:
      - extra_bit.clustered.mean
      - extra_bit.clustered.high
      - extra_bit_over_runs.clustered.low
      - extra_bit_over_runs.clustered.high
      - information_bit.clustered.thorny
      - information_bit.clustered.a-thorny
    populations: [fitted]
    note: Synapses at the places of Figure 7's spines. The 95% interval is over individuals.
  same_ranking_spread:
    figure: "synapses G"
    paper: The a-thorny type passes on more information (Figure 7, by other synapses and another measure)
    needs: accepted models
    accept: [extra_bit.spread.low > 0, individuals_per_type >= 8]
    show:
      - extra_bit.spread.mean
      - extra_bit.spread.high
      - extra_bit_over_runs.spread.low
      - extra_bit_over_runs.spread.high
      - information_bit.spread.thorny
      - information_bit.spread.a-thorny
    populations: [fitted]
    note: Synapses spread over the radiatum. The 95% interval is over individuals.
