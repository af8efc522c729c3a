scale: full
data: auto
backend: batch
seed: 1
