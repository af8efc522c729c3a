"""Draw Figure 7."""

from ca3lab.pipeline import drawing
from ca3lab.pipeline.job import job
from ca3lab.studies.linaro2022.figures.figure7 import draw_figure7

with job() as snakemake:
    tables = drawing.tables(snakemake, "spines", "examples", "rasters", "histograms", "information")
    figure = draw_figure7(drawing.context(snakemake), *tables)
    drawing.save(snakemake, figure)
