## Your settings. `ca3lab run` reads this file from its folder; `--config` still comes last.
## Every default is listed. To change one, remove the "# " before it and before the keys that it is under.
cells: cells.csv

## The main settings. config/README.md lists every file and key.
# scale: full # or quick: every rule, in minutes, with figures that say so
# data: auto # or published (fail if a real input cannot be had), or builtin (stand-ins only)
# backend: batch # or neuron
# seed: 1

# targets: "" # a table like data/targets.csv, which is the default

## The time step, how often the batch backend updates the model's slow mechanisms, and how many
## times longer it may make both while a cell is quiet.
# numerics: {dt_ms: 0.02, slow_ms: 0.04, most_stride: 12}
## The same for experiments that simulate minutes of activity and report averages.
# long_numerics: {dt_ms: 0.025, slow_ms: 0.075, most_stride: 16}

## Synapses and noise of fitted individuals; `default` serves every type that is not named.
# cell_types:
#   default: {nmda_decay_ms: 100, noise_sd_share: 0.4}
#   thorny: {nmda_decay_ms: 50, noise_sd_share: 0.5}
#   a-thorny: {nmda_decay_ms: 100, noise_sd_share: 0.2857}

# subjects: # the fitted individuals that go on to Figures 5-7: the best, and a random sample
#   individuals: 8
#   head_epsp_mV: 20
#   ampa_to_nmda: 0.28
#   background_Hz: 4
#   tuning_s: 4 # per trial current

# curves: # Figure 2E and F
#   amplitudes: 6 # besides those of the targets

# spike_grid: # Figure 6C and D
#   individuals: 4 # of the fitted population
#   inputs: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
#   spacings_um: [2, 4, 6, 8, 10, 12, 14, 16, 18, 20]
#   intervals_ms: [1, 3, 5, 7, 9, 11]

# information: # Figure 7
#   duration_s: 1600 # per condition
#   within_burst_Hz: [0, 50, 100, 150, 200, 250] # 0 is the control without bursts
#   estimator: {bin_ms: 4, depth: 10, shuffles: 5}

# replication:
#   duration_s: 400 # per individual and condition
#   within_burst_Hz: 200

# robustness:
#   duration_s: 400 # per variant
#   within_burst_Hz: 200
#   depths: [2, 5, 10, 15, 20, 25]
#   bins_ms: [1, 2, 4, 8, 16]
#   steps_ms: [0.1, 0.05, 0.025, 0.0125]

## Bandwidth and phase locking of the fitted populations. docs/ca3_coding.md explains each key.
# ca3_coding:
#   duration_s: 400 # per individual
#   burst_limit_ms: 14
#   surrogates: 100

## Baker's unitary synapses and Woo's information measure on the fitted models; see docs/ca3_synapses.md.
# ca3_synapses:
#   sites: 63 # per cell, for the EPSPs; with one control trial they fill the kernel's lanes
#   duration_s: 30 # of the hidden state, per individual and placement
#   on_Hz: 150 # each synapse's rate while the state is on
#   off_Hz: 1

## Transcriptomes: Figures 3B, 3D and S2. docs/transcriptomes.md explains each setting.
# expression:
#   own:
#     counts: "" # an .h5ad file, a 10x folder or a table; "" takes the Allen Institute's CA3 cells
#     genes_in: auto # for tables: auto, rows or columns
#     layer: "" # for .h5ad: X, raw or a layer's name; "" finds the one with counts
#     labels: "" # a table with the columns `cell` and `label`, or a column of the .h5ad file's obs
#     min_genes: 0 # cells with fewer genes detected are left out
#   allen:
#     subclass: CA3
#     introns: false
#     servers: # tried in this order
#       - metadata: https://idk-etl-prod-download-bucket.s3.amazonaws.com/aibs_mouse_ctx-hpf_smart-seq/metadata.csv
#         matrix: https://idk-etl-prod-download-bucket.s3.amazonaws.com/aibs_mouse_ctx-hpf_smart-seq/expression_matrix.hdf5
#       - metadata: https://ftp.ncbi.nlm.nih.gov/geo/series/GSE185nnn/GSE185862/suppl/GSE185862_metadata_ssv4.csv.gz
#         matrix: https://ftp.ncbi.nlm.nih.gov/geo/series/GSE185nnn/GSE185862/suppl/GSE185862_expression_matrix_SSv4.hdf5
#   stand_in:
#     cells: 314
#     genes: 2000
#   clustering: # Table 1 of the paper
#     genes: all # or channels
#     min_cells: 3
#     log_transform: false
#     components: 50
#     neighbours: 10
#     min_dist: 0.05
#     resolution: 0.1
#     other_resolutions: [0.02, 0.05, 0.2, 0.4, 0.65, 1.0] # only counted; the paper's caption gives 0.65
#   panel_genes: # pore-forming subunits of the currents in the model
#     K: [Kcna1, Kcna2, Kcnb1, Kcnd2, Kcnd3, Kcnq2, Kcnq3, Kcnq5, Kcnma1, Kcnn2]
#     Ca: [Cacna1c, Cacna1d, Cacna1b, Cacna1g, Cacna1h, Cacna1i]
#     Na: [Scn1a, Scn2a, Scn3a, Scn8a]
#     HCN: [Hcn1, Hcn2]
#   differential:
#     p_value: 1.0e-7
#     log2_fold_change: 1.4
#     max_cells: 500 # per cluster; a larger one is sampled
#     max_genes: null # the most expressed, with the channel genes added; null tests all

## Fitting. docs/fitting.md explains the method.
# fit:
#   runs: 3 # independent, for each cell; each is a job
#   optimiser: cmaes # or ibea, the paper's
#   accept_below: 6 # every feature's error, in s.d.
#   # Of the search, and of its screened generations. Reported errors use the top-level `numerics`.
#   numerics: {dt_ms: 0.025, slow_ms: 0.075, most_stride: 20}
#   screen_numerics: {dt_ms: 0.05, slow_ms: 0.1, most_stride: 10}
#   screen_coarsening: 3 # dendritic segments are this much longer in the screened generations
#   cmaes:
#     individuals: 32
#     least_screened: 50 # generations; screening goes on until half of the individuals are accepted,
#     most_screened: 100 # or for this many
#     generations: 25 # after that, on the full cell
#     sigma: 0.25
#     error_cap: 10
#     penalty_above: 5
#     penalty: 3
#   ibea:
#     individuals: 150
#     least_screened: 0
#     most_screened: 0
#     generations: 100
#     eta: 10
#     crossover: 1
#     mutation: 1
#     gene_mutation: 0.5
#   walk: {walkers: 24, climbers: 8, generations: 34, parameters_per_move: 4}
#   confirmed: 112 # candidates per run that are scored again at the finer step
#   least_distance: 0.05 # between kept individuals: root mean square, in fractions of the ranges
#   least_individuals: 8 # if fewer are accepted, later stages take the best others too, and say so
#   checked_in_neuron: 3 # per cell: the best individual and a random sample

## The membrane model of Linaro, Levy and Hunt 2022. docs/model.md explains each key.
# model:
#   celsius: 34
#   initial_mV: -70
#   segment_um: 40 # a branch of length L has 1 + 2 floor(L / segment_um) segments
#   ions: {ena: 50, ek: -90, cao: 2, cai: 5.0e-5}
#   mechanism_folder: "" # more NMODL files; one with a packaged file's name replaces it
#   ttx_blocks: [na_fast.gbar, na_persistent.gbar]
#   # Small or slow currents, which the batch backend updates less often than the voltage.
#   slow: [leak, hcn, na_persistent, k_m, ca_l, ca_n, ca_t, ca_pool, k_ahp, k_c]

#   # A mechanism is inserted wherever a parameter sets one of its variables. A parameter has
#   # `bounds` if it is fitted and a `value` if not. Conductances are in S/cm2.
#   parameters:
#     axon_g_na: {sets: na_fast.gbar, regions: [axon], bounds: [0.1, 0.4]}
#     axon_g_kdr: {sets: k_dr.gbar, regions: [axon], bounds: [0.01, 0.04]}
#     axon_g_km: {sets: k_m.gbar, regions: [axon], bounds: [0.002, 0.06]}
#     axon_g_ka: {sets: k_a_proximal.gbar, regions: [axon], bounds: [0.025, 0.3]}
#     axon_ra: {sets: Ra, regions: [axon], bounds: [50, 100], unit: Ohm cm}
#     axon_g_leak: {sets: leak.g, regions: [axon], bounds: [2.0e-5, 2.0e-4]}
#     axon_e_leak: {sets: leak.e, regions: [axon], bounds: [-80, -50], unit: mV}
#     soma_g_nap: {sets: na_persistent.gbar, regions: [soma], bounds: [0, 1.0e-4]}
#     soma_g_ka: {sets: k_a_proximal.gbar, regions: [soma], bounds: [0.025, 0.1]}
#     soma_g_km: {sets: k_m.gbar, regions: [soma], bounds: [0.0015, 0.06]}
#     g_kdr: {sets: k_dr.gbar, regions: &cell [soma, basal, apical], bounds: [0.001, 0.008]}
#     g_na: {sets: na_fast.gbar, regions: *cell, bounds: [0.02, 0.08]}
#     g_h:
#       sets: hcn.gbar
#       regions: *cell
#       bounds: [5.0e-6, 2.0e-5]
#       distance: {rule: linear, per_um: 0.03}
#     g_cal: {sets: ca_l.gbar, regions: *cell, bounds: [1.0e-6, 2.0e-5]}
#     g_can: {sets: ca_n.gbar, regions: *cell, bounds: [1.0e-6, 2.0e-5]}
#     g_cat: {sets: ca_t.gbar, regions: *cell, bounds: [1.0e-6, 2.0e-5]}
#     g_ahp: {sets: k_ahp.gbar, regions: *cell, bounds: [2.0e-5, 2.0e-4]}
#     g_kc: {sets: k_c.gbar, regions: *cell, bounds: [1.0e-6, 4.0e-4]}
#     ra: {sets: Ra, regions: *cell, bounds: [100, 400], unit: Ohm cm}
#     g_leak: {sets: leak.g, regions: *cell, bounds: [5.0e-6, 1.0e-4]}
#     e_leak:
#       sets: leak.e
#       regions: *cell
#       bounds: [-80, -55]
#       unit: mV
#       distance: {rule: shift, per_um: -0.03333333333333333}
#     ca_free: {sets: ca_pool.unbuffered, regions: *cell, bounds: [0.1, 1], unit: ""}
#     ca_tau: {sets: ca_pool.tau, regions: *cell, bounds: [20, 1000], unit: ms}
#     dend_g_ka:
#       sets: k_a_distal.gbar
#       regions: [basal, apical]
#       bounds: [0.005, 0.05]
#       distance: {rule: sigmoid, height: 15, half_um: 300, width_um: 50}
#     cm: {sets: cm, regions: [soma, axon, basal, apical], value: 1, unit: uF/cm2}

## Current-clamp recordings: Figures 1 and S3, Table S1, and fitting targets. See docs/recordings.md.
# recordings:
#   sheet: null # a lab's own recordings; without it, stand-ins are simulated
#   max_step_ms: null # use only this much of longer steps
#   burst_Hz: 50 # a cell is bursting if its first interval near rheobase is faster
#   target_steps: 3 # how many steps to choose for each cell type
#   target_steps_pA: {} # or name them, as in `CA1: [100, 200, 300]`
#   sd_floor: 0.1 # the least s.d. of a target, as a share of its mean
#   figure_properties:
#     [input_resistance_MOhm, sag_ratio, rheobase_pA, initial_rate_Hz, ap_threshold_mV, ap_half_width_ms]
#   epsps:
#     threshold_sd: 4.5
#     min_amplitude_mV: 0.2
#   stand_ins:
#     cells: 16 # of each type
#     epsp_cells: 6
#     epsp_duration_s: 30

## The companion study of Baker et al. 2011; see docs/baker2011.md.
# baker2011:
#   cells: [] # names from data/baker2011/cells.csv; none means all 17, which the verdicts need
#   resistivities_ohm_cm: [70, 99, 140, 198, 280] # Figure 7
#   conductance_spread: 0.4 # Figures 5 and 6: the s.d. of the logarithm of a synapse's conductance
#   sweeps: [10, 20, 30, 50, 70, 100] # Figure 6: per simulated experiment
#   repeats: 10000 # simulated experiments for each number of sweeps
#   active_sites: 96 # Figure 10: per cell and layer, in the models with channels

## Lowet et al. 2023. docs/lowet2023.md explains each key.
# lowet2023:
#   sodium_mS_cm2: 55 # of the minimal model, as in the authors' code; their paper has 45
#   burst_limit_ms: 10 # of the minimal model
#   duration_s: 600 # for each input to the minimal model
#   field_groups: 50 # of 10 runs through the place field
#   h_current_s: 200
#   nmda: {rates_Hz: [0, 2, 5, 10, 20], trials: 20}

## The companion study on the bandwidth of spike initiation. docs/verbist2020.md explains each key.
# verbist2020:
#   more_positions_um: [5, 10, 15, 20, 30, 35, 40, 45] # besides 0, 25 and 50
#   numerics: {dt_ms: 0.025, most_stride: 8} # of the long runs
#   surrogates: 500
#   noise: {rate_Hz: 5, sd_mV: 6, tuning_s: 20, spikes: 20000, trials: 32}
#   rates: {rates_Hz: [3, 5, 7], sd_mV: 4}
#   sinusoids: {amplitude_pA: 4, per_decade: 5, trials: 16, trial_s: 100}
#   reduction: {trials: 16, trial_s: 4}
#   dendrites: {diameters_um: [1, 2, 4, 8], tuning_s: 10, per_decade: 5, trials: 16, trial_s: 7.5, noise_trial_s: 50}
#   liquid: # the liquid state machine, which needs the extra `lsm`
#     enabled: false
#     networks: 10
#     duration_s: 60
#     more_positions_um: [] # besides 0, 25 and 50
#     control_delta_t_mV: [0.5, 4.5]
#     splits: 100

## The companion study of Woo et al. 2022; docs/woo2022.md explains each key.
# woo2022:
#   ca3_file: "" # the paper's CA3 cell, 960924b, as SWC, ASC or plain hoc; if empty, l56a takes its place
#   granule_cell: n503 # or n517

#   steps: # Figures 4 and 5
#     duration_ms: 1000
#     currents_nA: [0.05, 0.1, 0.2, 0.3, 0.6, 0.8, 1.0, 1.25, 1.5, 1.75, 2.0, 2.5, 3.0, 4.0] # besides 0.4 and 1.1
#     refinements: 1 # rounds of 16 more currents, around the rheobase and the highest rate
#     portrait_ms: 200 # the second half is drawn
#     segment_um: 7
#     dt_ms: 0.025

#   information: # Figures 6-9
#     duration_s: 10
#     repeats: 5
#     # The paper gives none of the next four.
#     switch_on_Hz: 6.7
#     switch_off_Hz: 13.3
#     off_rate_Hz: 1
#     synapses_um: {direct: 250, schaffer: 100, mossy: 50, perforant: 50}
#     sites_um: [100, 150, 200, 250, 300, 350, 400]
#     site_rates_Hz: [0, 50, 100, 150, 250, 300] # besides 200
#     pathway_rates_Hz: [25, 50, 100, 150, 200, 300, 500]
#     high_coherence: 0.9 # besides 0.1
#     moved_um: [25, 50, 100, 150, 200, 250, 300]
#     size_factors: [0.5, 0.75, 1.5, 2] # besides 1
#     segment_um: 50
#     dt_ms: 0.025
#     most_stride: 8
#     check_s: 2 # of comparing those three with the paper's numerics
