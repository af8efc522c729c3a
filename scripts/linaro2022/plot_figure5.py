"""Draw Figure 5."""

from ca3lab.pipeline import drawing
from ca3lab.pipeline.job import job
from ca3lab.studies.linaro2022.figures.figure5 import draw_figure5

with job() as snakemake:
    tables = drawing.tables(snakemake, "spines", "traces", "means")
    figure = draw_figure5(drawing.context(snakemake), *tables)
    drawing.save(snakemake, figure)
