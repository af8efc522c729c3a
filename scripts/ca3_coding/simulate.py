"""Drive every sampled fitted individual with its calibrated noise."""

from ca3lab import seeds
from ca3lab.experiments.bursts import BurstProtocol
from ca3lab.pipeline import load
from ca3lab.pipeline.job import job
from ca3lab.readers.trains import write_trains
from ca3lab.studies.ca3_coding.protocol import run_noise

with job() as snakemake:
    params = snakemake.params
    seed = seeds.derive(params.seed, "ca3_coding", snakemake.wildcards.cell)
    protocol = BurstProtocol(params.duration_s, seed=seed, **params.long_numerics)
    subjects = load.subjects(snakemake, "information")
    trains = run_noise(load.simulator(snakemake), load.cell(snakemake), subjects, protocol)
    write_trains(snakemake.output.trains, trains, load.names(snakemake))
