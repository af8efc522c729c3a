# Fitting. docs/fitting.md explains the method.
fit:
  runs: 3 # independent, for each cell; each is a job
  optimiser: cmaes # or ibea, the paper's
  accept_below: 6 # every feature's error, in s.d.
  # Of the search, and of its screened generations. Reported errors use the top-level `numerics`.
  numerics: {dt_ms: 0.025, slow_ms: 0.075, most_stride: 32, stride_tolerance: 0.12}
  screen_numerics: {dt_ms: 0.025, slow_ms: 0.075, most_stride: 40, stride_tolerance: 0.4}
  screen_coarsening: 3 # dendritic segments are this much longer in the screened generations
  cmaes:
    individuals: 32
    least_screened: 25 # generations; screening goes on until 30% of the individuals are accepted,
    most_screened: 100 # or for this many
    generations: 45 # after that, with all segments or their lumps
    polished: 4 # generations at the end, on the whole cell and at the top-level `numerics`
    lumps: 32 # what each region becomes, unless that changes the errors; 0 for none
    preselection: 32 # a surrogate picks each individual from this many; 1 for none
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
  walk: {walkers: 28, climbers: 4, generations: 24, parameters_per_move: 2}
  confirmed: 112 # candidates per run that are scored again at the finer step
  least_distance: 0.05 # between kept individuals: root mean square, in fractions of the ranges
  least_individuals: 8 # if fewer are accepted, later stages take the best others too, and say so
  checked_in_neuron: 3 # per cell: the best individual and a random sample

quick:
  fit:
    runs: 2
    cmaes: {individuals: 16, least_screened: 10, most_screened: 24, generations: 1, polished: 0}
    ibea: {individuals: 16, generations: 22}
    walk: {walkers: 12, climbers: 4, generations: 3}
    screen_coarsening: 4
    confirmed: 16
    checked_in_neuron: 1
