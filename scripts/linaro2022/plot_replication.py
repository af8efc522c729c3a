"""Draw the replication over fitted individuals."""

from ca3lab.pipeline import drawing
from ca3lab.pipeline.job import job
from ca3lab.studies.linaro2022.figures.replication import draw_replication

with job() as snakemake:
    tables = drawing.tables(snakemake, "individuals", "intervals")
    figure = draw_replication(drawing.context(snakemake), *tables)
    drawing.save(snakemake, figure)
