"""Gather the fits' progress and the populations' responses to steps."""

from ca3lab.files import read_result
from ca3lab.pipeline.job import job, write_tables
from ca3lab.studies.linaro2022.tables import firing

with job() as snakemake:
    individuals = read_result(*snakemake.input.individuals)
    rates = read_result(*snakemake.input.rates)
    sweeps = read_result(*snakemake.input.sweeps)
    targets = read_result(*snakemake.input.targets)
    write_tables(
        snakemake,
        history=read_result(*snakemake.input.history),
        sweeps=sweeps[sweeps["population"] == "fitted"],
        curves=firing.mean_curves(rates),
        experiment=firing.experimental_points(targets),
        errors=individuals,
        measures=firing.measures(individuals, rates, targets, snakemake.params.accept_below),
    )
