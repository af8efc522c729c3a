"""Repeat one condition of Figure 7 with another spine, axon and time step."""

from ca3lab import seeds
from ca3lab.experiments.bursts import BurstProtocol
from ca3lab.files import read_result
from ca3lab.pipeline import load
from ca3lab.pipeline.job import job
from ca3lab.readers.trains import write_trains
from ca3lab.studies.linaro2022.robustness import spike_time_errors, variant_trains

with job() as snakemake:
    cell, simulator, params = load.cell(snakemake), load.simulator(snakemake), snakemake.params
    subject, wanted = load.subjects(snakemake, "information")[0], params.robustness
    seed = seeds.derive(params.seed, "variants", *snakemake.wildcards)
    protocol = BurstProtocol(wanted["duration_s"], seed=seed, **params.long_numerics)
    own_axon = params.setup["axon"] == "keep"
    trains = variant_trains(
        simulator, cell, subject, own_axon, wanted["within_burst_Hz"], protocol, wanted["steps_ms"]
    )
    write_trains(snakemake.output.trains, trains, load.names(snakemake))
    strongest_pa = read_result(snakemake.input.targets)["step_pA"].max()
    load.write_results(
        snakemake, convergence=spike_time_errors(simulator, cell, subject.values, strongest_pa)
    )
