"""Compare the parameters of the cell types."""

import pandas as pd

from ca3lab import seeds
from ca3lab.files import read_result
from ca3lab.model.biophysics import Biophysics
from ca3lab.pipeline.job import job, write_tables
from ca3lab.studies.linaro2022.tables import parameters

with job() as snakemake:
    params = snakemake.params
    biophysics = Biophysics.from_settings(params.model)
    seed = seeds.derive(params.seed, "figure3")

    files = zip(snakemake.input.populations, params.members, strict=True)
    individuals = pd.concat(
        read_result(path).assign(population=population, cell=cell, cell_type=cell_type)
        for path, (population, cell, cell_type) in files
    )

    table = parameters.normalised(individuals, biophysics)
    tests = parameters.compare_types(table, biophysics)
    write_tables(
        snakemake,
        parameters=table,
        umap=parameters.embedding(table, biophysics, seed),
        tests=tests,
        bounds=parameters.bounds_table(biophysics),
        measures=parameters.measures(table, tests, biophysics),
    )
