"""Repeat one condition of Figure 7 with another spine, axon and time step."""

from ca3lab import seeds
from ca3lab.experiments.bursts import BurstProtocol
from ca3lab.files import read_result
from ca3lab.pipeline import load
from ca3lab.pipeline.job import job
from ca3lab.readers.trains import write_trains
from ca3lab.studies.linaro2022.robustness import spike_time_errors, variant_trains

with job() as snakemake:
    params = snakemake.params
    cell = load.cell(snakemake)
    simulator = load.simulator(snakemake)
    subject = load.subjects(snakemake, "information")[0]
    wanted = params.robustness
    seed = seeds.derive(params.seed, "variants", *snakemake.wildcards)

    trains = variant_trains(
        simulator,
        cell,
        subject,
        own_axon=params.setup["axon"] == "keep",
        within_hz=wanted["within_burst_Hz"],
        protocol=BurstProtocol(wanted["duration_s"], seed=seed, **params.long_numerics),
        steps_ms=wanted["steps_ms"],
    )
    write_trains(snakemake.output.trains, trains, load.names(snakemake))

    strongest_pa = read_result(snakemake.input.targets)["step_pA"].max()
    errors = spike_time_errors(simulator, cell, subject.values, strongest_pa)
    load.write_results(snakemake, convergence=errors)
