"""Draw the published individuals' responses to steps, and their parameters."""

from ca3lab.pipeline import drawing
from ca3lab.pipeline.job import job
from ca3lab.studies.linaro2022.figures.individuals import draw_individuals

with job() as snakemake:
    tables = drawing.tables(snakemake, "sweeps", "curves", "experiment", "parameters", "tests")
    figure = draw_individuals(drawing.context(snakemake), *tables)
    drawing.save(snakemake, figure)
