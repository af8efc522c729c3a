# Baker's unitary synapses and Woo's information measure on the fitted models; see docs/ca3_synapses.md.
ca3_synapses:
  sites: 63 # per cell, for the EPSPs; with one control trial they fill the kernel's lanes
  duration_s: 30 # of the hidden state, per individual and placement
  on_Hz: 150 # each synapse's rate while the state is on
  off_Hz: 1

quick:
  ca3_synapses: {sites: 15, duration_s: 2}
