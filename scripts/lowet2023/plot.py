"""Draw the study's figures."""

from ca3lab.files import read_result
from ca3lab.pipeline.drawing import save_named
from ca3lab.pipeline.job import job
from ca3lab.studies.lowet2023.figures import FIGURES

with job() as snakemake:
    tables = {name: read_result(path) for name, path in snakemake.input.items()}
    for name, draw in FIGURES.items():
        save_named(snakemake, name, draw(tables), snakemake.params.notes)
