# The companion study on the bandwidth of spike initiation. docs/verbist2020.md explains each key.
verbist2020:
  more_positions_um: [5, 10, 15, 20, 30, 35, 40, 45] # besides 0, 25 and 50
  numerics: {dt_ms: 0.025, most_stride: 8} # of the long runs
  surrogates: 500
  noise: {rate_Hz: 5, sd_mV: 6, tuning_s: 20, spikes: 20000, trials: 32}
  rates: {rates_Hz: [3, 5, 7], sd_mV: 4}
  sinusoids: {amplitude_pA: 4, per_decade: 5, trials: 16, trial_s: 100}
  reduction: {trials: 16, trial_s: 4}
  dendrites: {diameters_um: [1, 2, 4, 8], tuning_s: 10, per_decade: 5, trials: 16, trial_s: 7.5, noise_trial_s: 50}
  liquid: # the liquid state machine, which needs the extra `lsm`
    enabled: false
    networks: 10
    duration_s: 60
    more_positions_um: [] # besides 0, 25 and 50
    control_delta_t_mV: [0.5, 4.5]
    splits: 100

quick:
  verbist2020:
    more_positions_um: []
    surrogates: 20
    noise: {tuning_s: 1, spikes: 800, trials: 16}
    rates: {rates_Hz: [3, 7]}
    sinusoids: {per_decade: 1, trials: 4, trial_s: 10}
    reduction: {trials: 8, trial_s: 0.6}
    dendrites: {diameters_um: [2, 8], tuning_s: 0.5, per_decade: 1, trials: 4, trial_s: 2, noise_trial_s: 2}
    liquid: {networks: 2, duration_s: 4, splits: 5}
