__use_yte__: true
__definitions__:
  - import os, sys
# This file outranks a --profile, so it must not limit a cluster to the login node's cores.
?if not os.environ.get("SNAKEMAKE_PROFILE") and not any(word.startswith("--profile") for word in sys.argv):
  cores: all
# Rules carry a fingerprint of their code as a parameter, so touching a script reruns nothing.
rerun-triggers: [mtime, params, input, software-env]
rerun-incomplete: true
# The default solves an integer programme at every turn, which takes time from the jobs.
scheduler: greedy
