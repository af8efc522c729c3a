"""Draw Figure 4."""

from ca3lab.pipeline import drawing
from ca3lab.pipeline.job import job
from ca3lab.studies.linaro2022.figures.figure4 import draw_figure4

with job() as snakemake:
    figure = draw_figure4(
        drawing.context(snakemake),
        *drawing.tables(snakemake, "segments", "traces", "by_diameter", "along_tips"),
    )
    drawing.save(snakemake, figure)
