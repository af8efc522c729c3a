"""Draw Figure 3."""

from ca3lab.pipeline import drawing
from ca3lab.pipeline.job import job
from ca3lab.studies.linaro2022.figures.figure3 import draw_figure3

with job() as snakemake:
    params = snakemake.params
    model_tables = drawing.tables(snakemake, "parameters", "umap", "tests")
    gene_tables = drawing.tables(snakemake, "clusters", "expression", "expression_tests")
    figure = draw_figure3(drawing.context(snakemake), *model_tables, *gene_tables, params.stand_in_counts)
    drawing.save(snakemake, figure, params.notes)
