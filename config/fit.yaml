# Fitting. docs/fitting.md explains the method.
fit:
  runs: 3 # independent, for each cell; each is a job
  optimiser: cmaes # or ibea, the paper's
  accept_below: 6 # every feature's error, in s.d.
  numerics: {dt_ms: 0.05, slow_ms: 0.2} # of the search; reported errors use the top-level `numerics`
  screen_coarsening: 2 # dendritic segments are this much longer in the screened generations
  cmaes:
    individuals: 32
    generations: 100
    screened_share: 0.75
    sigma: 0.25
    error_cap: 20
    penalty_above: 5
    penalty: 3
  ibea:
    individuals: 150
    generations: 100
    screened_share: 0
    eta: 10
    crossover: 1
    mutation: 1
    gene_mutation: 0.5
  walk: {individuals: 32, generations: 30, parameters_per_move: 4, step: 0.25}
  confirmed: 112 # candidates per run that are scored again at the finer step
  least_distance: 0.05 # between kept individuals: root mean square, in fractions of the ranges
  checked_in_neuron: 3 # per cell: the best individual and a random sample

quick:
  fit:
    runs: 2
    cmaes: {individuals: 16, generations: 22, screened_share: 0.9}
    ibea: {individuals: 16, generations: 22}
    walk: {individuals: 16, generations: 2}
    screen_coarsening: 4
    confirmed: 16
    checked_in_neuron: 1
