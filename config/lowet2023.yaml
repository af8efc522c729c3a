# Lowet et al. 2023. docs/lowet2023.md explains each key.
lowet2023:
  sodium_mS_cm2: 55 # of the minimal model, as in the authors' code; their paper has 45
  burst_limit_ms: 10 # of the minimal model
  duration_s: 600 # for each input to the minimal model
  field_groups: 50 # of 10 runs through the place field
  h_current_s: 200
  nmda: {rates_Hz: [0, 2, 5, 10, 20], trials: 20}

quick:
  lowet2023: {duration_s: 20, field_groups: 2, h_current_s: 20, nmda: {trials: 3}}
