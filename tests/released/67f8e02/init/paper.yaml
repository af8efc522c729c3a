# The paper's own fitting protocol: snakemake --configfile THIS_FILE. docs/cluster.md gives its cost.
fit:
  optimiser: ibea
  runs: 5 # per cell; each is a job
  ibea: {individuals: 150, generations: 100}
  walk: {generations: 0} # the population is what IBEA itself visited
  confirmed: 300
