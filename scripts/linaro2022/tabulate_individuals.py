"""Gather the published individuals' responses to steps, and compare the parameters of their types."""

import pandas as pd

from ca3lab.files import read_result
from ca3lab.model.biophysics import Biophysics
from ca3lab.pipeline.job import job, write_tables
from ca3lab.studies.linaro2022.tables import firing, parameters

with job() as snakemake:
    params = snakemake.params
    scores = read_result(*snakemake.input.individuals)
    rates = read_result(*snakemake.input.rates)
    targets = read_result(*snakemake.input.targets)

    biophysics = Biophysics.from_settings(params.model)
    individuals = pd.concat(
        read_result(path).assign(population="published", cell=cell, cell_type=cell_type)
        for path, (cell, cell_type) in zip(snakemake.input.populations, params.members, strict=True)
    )
    table = parameters.normalised(individuals, biophysics)
    tests = parameters.compare_types(table, biophysics)

    measures = [
        firing.measures(scores, rates, targets, params.accept_below),
        parameters.measures(table, tests, biophysics),
    ]
    write_tables(
        snakemake,
        sweeps=read_result(*snakemake.input.sweeps),
        curves=firing.mean_curves(rates),
        experiment=firing.experimental_points(targets),
        parameters=table,
        tests=tests,
        measures=pd.concat(measures),
    )
