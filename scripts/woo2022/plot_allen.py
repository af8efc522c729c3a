"""Draw the correlations between shape and physiology."""

from ca3lab.files import read_result
from ca3lab.pipeline.drawing import save_named
from ca3lab.pipeline.job import job
from ca3lab.studies.woo2022.figure_allen import draw_allen

with job() as snakemake:
    params = snakemake.params
    tables = (read_result(snakemake.input[name]) for name in ("cells", "correlations", "partners"))
    save_named(snakemake, "allen", draw_allen(*tables, params.stand_in), params.notes)
