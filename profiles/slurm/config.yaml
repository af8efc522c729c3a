# snakemake --profile profiles/slurm; docs/cluster.md explains it.
executor: slurm
jobs: 200
local-cores: 1
max-threads: 8 # no more than a node has
retries: 2 # each with twice the memory and time; a fit goes on from its checkpoint
keep-going: true
latency-wait: 60
slurm-status-command: squeue # needs no accounting database
slurm-init-seconds-before-status-checks: 10
# default-resources:
#   slurm_partition: NAME
#   slurm_account: NAME
