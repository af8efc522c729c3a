"""Draw Figure 7."""

from ca3lab.pipeline import drawing
from ca3lab.pipeline.job import job
from ca3lab.studies.linaro2022.figures.figure7 import draw_figure7

with job() as snakemake:
    figure = draw_figure7(
        drawing.context(snakemake),
        *drawing.tables(snakemake, "spines", "examples", "rasters", "histograms", "information"),
    )
    drawing.save(snakemake, figure)
