# Current-clamp recordings: Figures 1 and S3, Table S1, and fitting targets. See docs/recordings.md.
recordings:
  sheet: null # a lab's own recordings; without it, stand-ins are simulated
  max_step_ms: null # use only this much of longer steps
  burst_Hz: 50 # a cell is bursting if its first interval near rheobase is faster
  target_steps: 3 # how many steps to choose for each cell type
  target_steps_pA: {} # or name them, as in `CA1: [100, 200, 300]`
  sd_floor: 0.1 # the least s.d. of a target, as a share of its mean
  figure_properties:
    [input_resistance_MOhm, sag_ratio, rheobase_pA, initial_rate_Hz, ap_threshold_mV, ap_half_width_ms]
  epsps:
    threshold_sd: 4.5
    min_amplitude_mV: 0.2
  stand_ins:
    cells: 16 # of each type
    epsp_cells: 6
    epsp_duration_s: 30

quick:
  recordings:
    stand_ins: {cells: 8, epsp_cells: 3, epsp_duration_s: 15}
