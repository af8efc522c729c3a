"""Draw the replication over fitted individuals."""

from ca3lab.pipeline import drawing
from ca3lab.pipeline.job import job
from ca3lab.studies.linaro2022.figures.replication import draw_replication

with job() as snakemake:
    figure = draw_replication(
        drawing.context(snakemake), *drawing.tables(snakemake, "individuals", "intervals")
    )
    drawing.save(snakemake, figure)
