# The companion study of Woo et al. 2022; docs/woo2022.md explains each key.
woo2022:
  ca3_file: "" # the paper's CA3 cell, 960924b, as SWC, ASC or plain hoc; if empty, l56a takes its place
  granule_cell: n503 # or n517

  steps: # Figures 4 and 5
    duration_ms: 1000
    currents_nA: [0.05, 0.1, 0.2, 0.3, 0.6, 0.8, 1.0, 1.25, 1.5, 1.75, 2.0, 2.5, 3.0, 4.0] # besides 0.4 and 1.1
    refinements: 1 # rounds of 16 more currents, around the rheobase and the highest rate
    portrait_ms: 200 # the second half is drawn
    segment_um: 7
    dt_ms: 0.025

  information: # Figures 6-9
    duration_s: 10
    repeats: 5
    # The paper gives none of the next four.
    switch_on_Hz: 6.7
    switch_off_Hz: 13.3
    off_rate_Hz: 1
    synapses_um: {direct: 250, schaffer: 100, mossy: 50, perforant: 50}
    sites_um: [100, 150, 200, 250, 300, 350, 400]
    site_rates_Hz: [0, 50, 100, 150, 250, 300] # besides 200
    pathway_rates_Hz: [25, 50, 100, 150, 200, 300, 500]
    high_coherence: 0.9 # besides 0.1
    moved_um: [25, 50, 100, 150, 200, 250, 300]
    size_factors: [0.5, 0.75, 1.5, 2] # besides 1
    segment_um: 50
    dt_ms: 0.025
    most_stride: 8
    check_s: 2 # of comparing those three with the paper's numerics

quick:
  woo2022:
    steps: {duration_ms: 80, portrait_ms: 40, refinements: 0, segment_um: 80}
    information:
      duration_s: 0.3
      repeats: 2
      sites_um: [100, 200, 400]
      site_rates_Hz: [50]
      pathway_rates_Hz: [50, 300]
      moved_um: [50, 200]
      size_factors: [0.5]
      segment_um: 80
      check_s: 0.03
