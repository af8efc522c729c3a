"""Draw the study's figures."""

from ca3lab.files import read_result
from ca3lab.pipeline.job import job
from ca3lab.plots import style
from ca3lab.studies.lowet2023.figures import FIGURES

with job() as snakemake:
    tables = {name: read_result(path) for name, path in snakemake.input.items()}
    for name, draw in FIGURES.items():
        paths = [snakemake.output[f"{name}_{kind}"] for kind in ("pdf", "png")]
        style.save(draw(tables), paths, snakemake.params.notes)
