"""Draw Figure 4."""

from ca3lab.pipeline import drawing
from ca3lab.pipeline.job import job
from ca3lab.studies.linaro2022.figures.figure4 import draw_figure4

with job() as snakemake:
    tables = drawing.tables(snakemake, "segments", "traces", "by_diameter", "along_tips")
    figure = draw_figure4(drawing.context(snakemake), *tables)
    drawing.save(snakemake, figure)
