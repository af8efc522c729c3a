"""Draw Figure S1."""

from ca3lab.pipeline import drawing
from ca3lab.pipeline.job import job
from ca3lab.studies.linaro2022.figures.figure3 import draw_figures1

with job() as snakemake:
    tables = drawing.tables(snakemake, "parameters", "tests")
    figure = draw_figures1(drawing.context(snakemake), *tables)
    drawing.save(snakemake, figure)
