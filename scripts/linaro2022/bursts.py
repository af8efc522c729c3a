"""Drive one individual with noise and presynaptic bursts at each rate."""

from ca3lab import seeds
from ca3lab.experiments.bursts import SPINES, BurstProtocol, example_bursts, run_bursts
from ca3lab.experiments.volleys import spine_places
from ca3lab.pipeline import load
from ca3lab.pipeline.job import job
from ca3lab.readers.trains import write_trains
from ca3lab.studies.linaro2022.protocols import shown_rates

with job() as snakemake:
    params = snakemake.params
    cell = load.cell(snakemake)
    simulator = load.simulator(snakemake)
    subject = load.subjects(snakemake, "information")[0]
    rates_hz = params.information["within_burst_Hz"]
    seed = seeds.derive(params.seed, "bursts", *snakemake.wildcards)
    protocol = BurstProtocol(params.information["duration_s"], seed=seed, **params.long_numerics)

    conditions = [(subject, rate_hz) for rate_hz in rates_hz]
    trains = run_bursts(simulator, cell, conditions, protocol)
    write_trains(snakemake.output.trains, trains, load.names(snakemake))

    examples = example_bursts(simulator, cell, subject, shown_rates(rates_hz), protocol)
    load.write_results(snakemake, burst_examples=examples, burst_spines=spine_places(cell, subject, SPINES))
