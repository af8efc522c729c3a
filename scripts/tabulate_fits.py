"""Sum up each cell's accepted population and the checks of it."""

import pandas as pd

from ca3lab.files import read_result
from ca3lab.fit.population import describe
from ca3lab.fit.space import Space
from ca3lab.model.biophysics import Biophysics
from ca3lab.pipeline.job import job, write_tables

with job() as snakemake:
    space = Space(Biophysics.from_settings(snakemake.params.model).free)
    validation = read_result(*snakemake.input.validation)
    rows = []
    for cell, path in zip(snakemake.params.cells, snakemake.input.accepted, strict=True):
        checks = validation[validation["cell"] == cell]
        rows.append({"cell": cell} | describe(read_result(path), checks, space))
    write_tables(
        snakemake,
        summary=pd.DataFrame(rows),
        validation=validation,
        neuron_agreement=read_result(*snakemake.input.agreement),
    )
