# Bandwidth and phase locking of the fitted populations. docs/ca3_coding.md explains each key.
ca3_coding:
  duration_s: 400 # per individual
  burst_limit_ms: 14
  surrogates: 100

quick:
  ca3_coding: {duration_s: 32, surrogates: 20}
