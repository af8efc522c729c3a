"""Fire clustered inputs with the sodium channels in place."""

from ca3lab.experiments.volleys import ACTIVE_SPINES, currents, recruit, spike_grid
from ca3lab.pipeline import load
from ca3lab.pipeline.job import job

with job() as snakemake:
    cell, simulator, params = load.cell(snakemake), load.simulator(snakemake), snakemake.params
    subjects = load.subjects(snakemake, "volleys")
    in_grid = (
        subjects[: params.grid["individuals"]] if snakemake.wildcards.population == "fitted" else subjects
    )
    voltages, each_current = currents(simulator, cell, subjects[0], params.numerics)
    load.write_results(
        snakemake,
        volleys=recruit(simulator, cell, subjects, ACTIVE_SPINES, params.numerics)[0],
        volley_voltages=voltages.assign(individual=subjects[0].individual),
        volley_currents=each_current,
        spike_grid=spike_grid(simulator, cell, in_grid, params.grid, params.long_numerics),
    )
