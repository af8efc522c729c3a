"""Draw Figure 6."""

from ca3lab.pipeline import drawing
from ca3lab.pipeline.job import job
from ca3lab.studies.linaro2022.figures.figure6 import draw_figure6

with job() as snakemake:
    tables = drawing.tables(snakemake, "voltages", "currents", "grid")
    figure = draw_figure6(drawing.context(snakemake), *tables)
    drawing.save(snakemake, figure)
