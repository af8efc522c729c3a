"""Fire clustered inputs with the sodium channels in place."""

from ca3lab.experiments.volleys import ACTIVE_SPINES, currents, recruit, spike_grid
from ca3lab.pipeline import load
from ca3lab.pipeline.job import job

with job() as snakemake:
    params = snakemake.params
    cell = load.cell(snakemake)
    simulator = load.simulator(snakemake)
    subjects = load.subjects(snakemake, "volleys")
    shown = subjects[0]
    grid_subjects = subjects
    if snakemake.wildcards.population == "fitted":
        grid_subjects = subjects[: params.grid["individuals"]]

    voltages, each_current = currents(simulator, cell, shown, params.numerics)
    peaks, _ = recruit(simulator, cell, subjects, ACTIVE_SPINES, params.numerics)
    load.write_results(
        snakemake,
        volleys=peaks,
        volley_voltages=voltages.assign(individual=shown.individual),
        volley_currents=each_current,
        spike_grid=spike_grid(simulator, cell, grid_subjects, params.grid, params.long_numerics),
    )
