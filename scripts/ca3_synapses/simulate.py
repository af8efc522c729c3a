"""Put unitary synapses on one cell's fitted individuals."""

from ca3lab import seeds
from ca3lab.pipeline import load
from ca3lab.pipeline.job import job
from ca3lab.studies.ca3_synapses.protocols import Drive, hidden_state_information, prepared, unitary_epsps

with job() as snakemake:
    params = snakemake.params
    study = params.study
    simulator = load.simulator(snakemake)
    cell = prepared(load.cell(snakemake))
    subjects = load.subjects(snakemake, "information")

    seed = seeds.derive(params.seed, "ca3_synapses", snakemake.wildcards.cell)
    drive = Drive(study["duration_s"], study["on_Hz"], study["off_Hz"], seed)
    load.write_results(
        snakemake,
        epsps=unitary_epsps(simulator, cell, subjects, study["sites"], params.numerics),
        information=hidden_state_information(simulator, cell, subjects, drive, params.long_numerics),
    )
