"""Draw Figure 2."""

from ca3lab.files import read_result
from ca3lab.pipeline import drawing
from ca3lab.pipeline.job import job
from ca3lab.studies.linaro2022.figures.figure2 import draw_figure2

with job() as snakemake:
    tables = drawing.tables(snakemake, "history", "sweeps", "curves", "experiment", "errors")
    recorded = read_result(*snakemake.input.recorded) if snakemake.input.recorded else None
    figure = draw_figure2(drawing.context(snakemake), *tables, recorded=recorded)
    drawing.save(snakemake, figure)
