"""Draw Figure 3."""

from ca3lab.pipeline import drawing
from ca3lab.pipeline.job import job
from ca3lab.sources.origins import STAND_IN, stated_origin
from ca3lab.studies.linaro2022.counts_plan import counts_notes
from ca3lab.studies.linaro2022.figures.figure3 import draw_figure3

with job() as snakemake:
    stand_in = stated_origin(snakemake.input.clusters) == STAND_IN
    model_tables = drawing.tables(snakemake, "parameters", "umap", "tests")
    gene_tables = drawing.tables(snakemake, "clusters", "expression", "expression_tests")
    figure = draw_figure3(drawing.context(snakemake), *model_tables, *gene_tables, stand_in)
    drawing.save(snakemake, figure, counts_notes(stand_in))
