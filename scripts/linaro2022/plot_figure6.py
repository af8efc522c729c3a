"""Draw Figure 6."""

from ca3lab.pipeline import drawing
from ca3lab.pipeline.job import job
from ca3lab.studies.linaro2022.figures.figure6 import draw_figure6

with job() as snakemake:
    figure = draw_figure6(
        drawing.context(snakemake), *drawing.tables(snakemake, "voltages", "currents", "grid")
    )
    drawing.save(snakemake, figure)
