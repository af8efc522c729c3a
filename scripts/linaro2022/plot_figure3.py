"""Draw Figure 3."""

from ca3lab.pipeline import drawing
from ca3lab.pipeline.job import job
from ca3lab.studies.linaro2022.figures.figure3 import draw_figure3

with job() as snakemake:
    figure = draw_figure3(
        drawing.context(snakemake),
        *drawing.tables(
            snakemake, "parameters", "umap", "tests", "clusters", "expression", "expression_tests"
        ),
        stand_in_counts=snakemake.params.stand_in_counts,
    )
    drawing.save(snakemake, figure, snakemake.params.notes)
