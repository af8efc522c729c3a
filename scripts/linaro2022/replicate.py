"""Drive every sampled fitted individual without bursts and with them."""

from itertools import product

from ca3lab import seeds
from ca3lab.experiments.bursts import BurstProtocol, run_bursts
from ca3lab.pipeline import load
from ca3lab.pipeline.job import job
from ca3lab.readers.trains import write_trains

with job() as snakemake:
    params = snakemake.params
    seed = seeds.derive(params.seed, "replicate", snakemake.wildcards.cell)
    protocol = BurstProtocol(params.replication["duration_s"], seed=seed, **params.long_numerics)
    subjects = load.subjects(snakemake, "information")
    rates_hz = (0, params.replication["within_burst_Hz"])

    conditions = list(product(subjects, rates_hz))
    trains = run_bursts(load.simulator(snakemake), load.cell(snakemake), conditions, protocol)
    write_trains(snakemake.output.trains, trains, load.names(snakemake))
