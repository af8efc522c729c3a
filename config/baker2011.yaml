# The companion study of Baker et al. 2011; see docs/baker2011.md.
baker2011:
  cells: [] # names from data/baker2011/cells.csv; none means all 17, which the verdicts need
  resistivities_ohm_cm: [70, 99, 140, 198, 280] # Figure 7
  conductance_spread: 0.4 # Figures 5 and 6: the s.d. of the logarithm of a synapse's conductance
  sweeps: [10, 20, 30, 50, 70, 100] # Figure 6: per simulated experiment
  repeats: 10000 # simulated experiments for each number of sweeps
  active_sites: 96 # Figure 10: per cell and layer, in the models with channels

quick:
  baker2011: {cells: [cell1zr, cell3zr], resistivities_ohm_cm: [70], sweeps: [20], repeats: 500, active_sites: 8}
