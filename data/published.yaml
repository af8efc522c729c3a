# How Linaro, Levy and Hunt ran each experiment, from their deposit (ModelDB 267307) and analysis records.
# The first individual of an experiment is the one whose traces are shown.
DH070813C1:
  cell_type: thorny
  morphology: modeldb-267307/morphologies/DH070813C1.swc
  axon: stub
  individuals: modeldb-267307/individuals/Thorny/DH070813C1/
  tip_um: [-15.70, 499.83, -0.30]
  spine: {neck_diameter_um: 0.05, resistivity_factor: 1.5, nmda_decay_ms: 50}
  experiments:
    cooperativity: {individuals: [1, 0, 2, 4, 5, 6, 7, 8, 9], centre: 0.2, ampa_ns: 0.15, nmda_ns: 0.75}
    volleys: {individuals: [0, 2, 8], centre: 0.2, ampa_ns: 1.0, nmda_ns: 1.0}
    information:
      {individuals: [2], centre: 0.2, ampa_ns: 1.0, nmda_ns: 1.0, noise_mean_pa: 200, noise_sd_pa: 100}
DH070213C3:
  cell_type: a-thorny
  morphology: modeldb-267307/morphologies/DH070213C3.swc
  axon: keep
  individuals: modeldb-267307/individuals/A-thorny/DH070213C3/
  tip_um: [3.83, 552.17, 32.85]
  spine: {neck_diameter_um: 0.077, resistivity_factor: 1.0, nmda_decay_ms: 100}
  experiments:
    cooperativity: {individuals: [0, 2, 3, 4, 5, 6, 7, 8, 9, 59], centre: 0.2, ampa_ns: 0.28, nmda_ns: 1.0}
    volleys: {individuals: [0, 2, 4, 5, 8, 59], centre: 0.5, ampa_ns: 0.28, nmda_ns: 1.0, sodium_decays: true}
    information:
      individuals: [0]
      centre: 0.5
      ampa_ns: 0.28
      nmda_ns: 1.0
      sodium_decays: true
      noise_mean_pa: 70
      noise_sd_pa: 20
