# The main settings. config/README.md lists every file and key.
scale: full # or quick: every rule, in minutes, with figures that say so
data: auto # or published (fail if a real input cannot be had), or builtin (stand-ins only)
backend: batch # or neuron
seed: 1

cells: "" # a sheet like config/cells.csv, which is the default
targets: "" # a table like data/targets.csv, which is the default, or a file of protocols

# The time step, how often the batch backend updates the model's slow mechanisms, and how many
# times longer it may make both while a cell is quiet.
numerics: {dt_ms: 0.02, slow_ms: 0.04, most_stride: 12}
# The same for experiments that simulate minutes of activity and report averages. With a tolerance,
# in mV ms, a longer step times the largest rise of the voltage in it stays near that.
long_numerics: {dt_ms: 0.02, slow_ms: 0.06, most_stride: 40, stride_tolerance: 0.06}

# Synapses and noise of fitted individuals; `default` serves every type that is not named.
cell_types:
  default: {nmda_decay_ms: 100, noise_sd_share: 0.4}
  thorny: {nmda_decay_ms: 50, noise_sd_share: 0.5}
  a-thorny: {nmda_decay_ms: 100, noise_sd_share: 0.2857}

subjects: # the fitted individuals that go on to Figures 5-7: the best, and a random sample
  individuals: 8
  head_epsp_mV: 20
  ampa_to_nmda: 0.28
  background_Hz: 4
  tuning_s: 4 # per trial current

curves: # Figure 2E and F
  amplitudes: 6 # besides those of the targets

spike_grid: # Figure 6C and D
  individuals: 4 # of the fitted population
  inputs: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
  spacings_um: [2, 4, 6, 8, 10, 12, 14, 16, 18, 20]
  intervals_ms: [1, 3, 5, 7, 9, 11]

information: # Figure 7
  duration_s: 1600 # per condition
  within_burst_Hz: [0, 50, 100, 150, 200, 250] # 0 is the control without bursts
  estimator: {bin_ms: 4, depth: 10, shuffles: 5}

replication:
  duration_s: 400 # per individual and condition
  within_burst_Hz: 200

robustness:
  duration_s: 400 # per variant
  within_burst_Hz: 200
  depths: [2, 5, 10, 15, 20, 25]
  bins_ms: [1, 2, 4, 8, 16]
  steps_ms: [0.1, 0.05, 0.02, 0.01]

quick:
  subjects: {individuals: 2, tuning_s: 1}
  curves: {amplitudes: 3}
  spike_grid: {individuals: 1, inputs: [2, 4, 6, 8, 10], spacings_um: [2, 10, 20], intervals_ms: [1, 5, 11]}
  information: {duration_s: 24}
  replication: {duration_s: 16}
  robustness: {duration_s: 8, steps_ms: [0.1, 0.05]}
