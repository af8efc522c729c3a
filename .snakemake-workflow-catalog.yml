# How the Snakemake workflow catalogue shows this workflow's usage.
usage:
  mandatory-flags:
    desc: >-
      The workflow needs the ca3lab package beside Snakemake (`pip install .` in a checkout of it), a C++
      compiler and make. Add `--config scale=quick` for a first run of a few minutes.
    flags:
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true
