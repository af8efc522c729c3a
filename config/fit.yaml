# Fitting. docs/fitting.md explains the method.
fit:
  runs: 3 # independent, for each cell; each is a job
  optimiser: cmaes # or ibea, the paper's
  accept_below: 6 # every feature's error, in s.d.
  # Of the search, and of its screened generations. Reported errors use the top-level `numerics`.
  numerics: {dt_ms: 0.025, slow_ms: 0.075, most_stride: 20}
  screen_numerics: {dt_ms: 0.05, slow_ms: 0.1, most_stride: 10}
  screen_coarsening: 3 # dendritic segments are this much longer in the screened generations
  cmaes:
    individuals: 32
    least_screened: 50 # generations; screening goes on until half of the individuals are accepted,
    most_screened: 100 # or for this many
    generations: 25 # after that, on the full cell
    sigma: 0.25
    error_cap: 10
    penalty_above: 5
    penalty: 3
  ibea:
    individuals: 150
    least_screened: 0
    most_screened: 0
    generations: 100
    eta: 10
    crossover: 1
    mutation: 1
    gene_mutation: 0.5
  walk: {walkers: 24, climbers: 8, generations: 34, parameters_per_move: 4}
  confirmed: 112 # candidates per run that are scored again at the finer step
  least_distance: 0.05 # between kept individuals: root mean square, in fractions of the ranges
  least_individuals: 8 # if fewer are accepted, later stages take the best others too, and say so
  checked_in_neuron: 3 # per cell: the best individual and a random sample

quick:
  fit:
    runs: 2
    cmaes: {individuals: 16, least_screened: 10, most_screened: 24, generations: 1}
    ibea: {individuals: 16, generations: 22}
    walk: {walkers: 12, climbers: 4, generations: 3}
    screen_coarsening: 4
    confirmed: 16
    checked_in_neuron: 1
