cells: cells.csv
targets: targets.csv
seed: 3
model:
  celsius: 33
  parameters:
    g_h: {value: 1.0e-5}
fit:
  runs: 2
  cmaes: {individuals: 8, least_screened: 2, most_screened: 3, generations: 3}
  walk: {walkers: 4, climbers: 2, generations: 2}
  confirmed: 4
