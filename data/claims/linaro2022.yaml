# The claims, with the rules that judge them. docs/verdicts.md defines the measures, which the
# workflow writes to results/measures/. `paper` is the paper's value, for comparison only.
linaro2022:
  recordings_two_clusters:
    figure: "1F"
    paper: Recordings split into regular and bursting cells
    needs: recordings
    accept: [recordings_adjusted_rand > 0.8]
  accepted_thorny:
    figure: "2"
    paper: 180 thorny individuals lie within 6 s.d. on every feature
    needs: models
    accept: [accepted.thorny >= 180]
    populations: [fitted]
    note: Individuals of one run are not independent.
  accepted_athorny:
    figure: "2"
    paper: 172 a-thorny individuals lie within 6 s.d. on every feature
    needs: models
    accept: [accepted.a-thorny >= 172]
    populations: [fitted]
    note: Individuals of one run are not independent.
  athorny_step_burst:
    figure: "2F"
    paper: Only a-thorny cells burst near rheobase
    needs: accepted models
    accept: [first_interval_Hz.a-thorny > 50, first_interval_Hz.thorny < 30]
    note: Medians at the lowest fitted step.
  rheobase_thorny:
    figure: "2"
    paper: The thorny rheobase is 200 pA
    needs: accepted models
    accept: [rheobase_pA.thorny >= 150, rheobase_pA.thorny <= 250]
    note: Mean over individuals; within 25%.
  rheobase_athorny:
    figure: "2"
    paper: The a-thorny rheobase is 69 pA
    needs: accepted models
    accept: [rheobase_pA.a-thorny >= 51.75, rheobase_pA.a-thorny <= 86.25]
    note: Mean over individuals; within 25%.
  types_separate:
    figure: "3A"
    paper: Parameters separate by cell type
    needs: accepted models
    accept: [type_accuracy > 0.9]
    note: With one reconstruction per type, type and morphology cannot be told apart.
  potassium_lower:
    figure: "3C"
    paper: Potassium conductances are lower in a-thorny cells
    needs: accepted models
    accept: [difference.mean_potassium < 0, p.mean_potassium < 0.05]
    show: [share_of_run_pairs.mean_potassium]
    note: &dependent Individuals of one run are not independent, so p overstates the evidence.
  cat_lower:
    figure: "3C"
    paper: The T-type calcium conductance is lower in a-thorny cells
    needs: accepted models
    accept: [difference.g_cat < 0, p.g_cat < 0.05]
    show: [share_of_run_pairs.g_cat]
    note: *dependent
  sodium_higher:
    figure: "3C"
    paper: The fast sodium conductance is higher in a-thorny cells
    needs: accepted models
    accept: [difference.g_na > 0, p.g_na < 0.05]
    show: [share_of_run_pairs.g_na]
    note: *dependent
  ca_tau_longer:
    figure: "S1"
    paper: Calcium decays more slowly in a-thorny cells
    needs: accepted models
    accept: [difference.ca_tau > 0, p.ca_tau < 0.05]
    show: [share_of_run_pairs.ca_tau]
    note: *dependent
  ca_free_lower:
    figure: "S1"
    paper: Less calcium is free in a-thorny cells
    needs: accepted models
    accept: [difference.ca_free < 0, p.ca_free < 0.05]
    show: [share_of_run_pairs.ca_free]
    note: *dependent
  expression_two_clusters:
    figure: "3B"
    paper: CA3 transcriptomes form a major and a minor cluster
    needs: counts
    accept: [expression_clusters == 2, expression_minor_share < 0.33333]
  expression_k_ca_differ:
    figure: "3D"
    paper: K and Ca channel genes differ between the clusters, Na genes mostly do not
    needs: counts
    accept: [expression_share_k > expression_share_na, expression_share_ca > expression_share_na]
  resistance_falls_with_diameter:
    figure: "4E, F"
    paper: Input resistance falls with diameter
    needs: accepted models
    accept: [resistance_diameter_spearman.thorny < 0, resistance_diameter_spearman.a-thorny < 0]
  tip_resistance_ratio:
    figure: "4G"
    paper: Input resistance is about twice as large in a-thorny tip branches
    needs: accepted models
    accept: [tip_resistance_ratio >= 1.4, tip_resistance_ratio <= 3]
    note: &tips Means over the segments of apical tip branches, in one individual per cell.
  tip_amplitude_ratio:
    figure: "4H"
    paper: The amplitude ratio is about twice as large in a-thorny tip branches
    needs: accepted models
    accept: [tip_amplitude_ratio >= 1.4, tip_amplitude_ratio <= 3]
    note: *tips
  spine_ratio_thorny:
    figure: "5"
    paper: A thorny spine's EPSP is 9.5 times its dendrite's
    needs: accepted models
    accept: [spine_ratio.thorny >= 8.075, spine_ratio.thorny <= 10.925]
    note: In the individual shown; within 15%.
  spine_ratio_athorny:
    figure: "5"
    paper: An a-thorny spine's EPSP is 7.3 times its dendrite's
    needs: accepted models
    accept: [spine_ratio.a-thorny >= 6.205, spine_ratio.a-thorny <= 8.395]
    note: In the individual shown; within 15%.
  supralinear_thorny:
    figure: "5C"
    paper: The thorny response is supralinear from 5 inputs
    needs: accepted models
    accept: [supralinear_from_inputs.thorny >= 4, supralinear_from_inputs.thorny <= 6]
    note: In the individual shown; undefined if nine inputs never reach 1.5 times the linear sum.
  supralinear_athorny:
    figure: "5D"
    paper: The a-thorny response is supralinear from 4 inputs
    needs: accepted models
    accept: [supralinear_from_inputs.a-thorny >= 3, supralinear_from_inputs.a-thorny <= 5]
    note: In the individual shown; undefined if nine inputs never reach 1.5 times the linear sum.
  thorny_single_spike:
    figure: "6A"
    paper: Six inputs give a thorny cell one spike
    needs: accepted models
    accept: [spikes_for_six_inputs.thorny == 1]
    note: Median over individuals.
  athorny_synaptic_burst:
    figure: "6B"
    paper: Six inputs give an a-thorny cell a burst
    needs: accepted models
    accept: [spikes_for_six_inputs.a-thorny >= 2]
    note: Median over individuals.
  cv_thorny:
    figure: "7"
    paper: Without bursts, the thorny intervals have a CV of 0.65
    needs: accepted models
    accept: [cv.thorny >= 0.5, cv.thorny <= 0.8]
  cv_athorny:
    figure: "7"
    paper: Without bursts, the a-thorny intervals have a CV of 1.3
    needs: accepted models
    accept: [cv.a-thorny >= 1.15, cv.a-thorny <= 1.45]
  athorny_low_entropy:
    figure: "7G"
    paper: Without bursts, a-thorny entropy is 0.6 of a Poisson train's
    needs: accepted models
    accept:
      - normalised_entropy.a-thorny >= 0.5
      - normalised_entropy.a-thorny <= 0.7
      - normalised_entropy.thorny > 0.9
  information_rises:
    figure: "7H"
    paper: Information rises with the rate within bursts, in both types
    needs: accepted models
    accept:
      - information_rate_spearman.thorny > 0.8
      - information_rate_spearman.a-thorny > 0.8
      - information_rise_bit_s.thorny > 0.5
      - information_rise_bit_s.a-thorny > 0.5
    note: The rise must exceed the estimator's bias, since estimates of no information can fall in order by chance.
  athorny_more_information:
    figure: "7H"
    paper: The a-thorny cell passes on more information
    needs: accepted models
    accept: [extra_bit_s.150Hz > 0, extra_bit_s.200Hz > 0, extra_bit_s.250Hz > 0]
    note: One individual per cell, as in the paper.
  more_information_across_individuals:
    figure: "replication"
    paper: The a-thorny type passes on more information (the paper tried one individual of each)
    needs: accepted models
    accept: [extra_bit_s_over_individuals.low > 0, individuals_per_type >= 8]
    show:
      - extra_bit_s_over_individuals.mean
      - extra_bit_s_over_individuals.high
      - extra_bit_s_over_runs.low
      - extra_bit_s_over_runs.high
    populations: [fitted]
    note: Equal spines and calibrated weights; shuffle-corrected; 95% intervals.
