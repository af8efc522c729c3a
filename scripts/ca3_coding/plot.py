"""Draw the fitted populations' transfer functions and locking."""

from ca3lab.files import read_result
from ca3lab.pipeline import drawing
from ca3lab.pipeline.job import job
from ca3lab.studies.ca3_coding.figure import draw_coding, notes

with job() as snakemake:
    tables = {name: read_result(path) for name, path in snakemake.input.items() if name != "populations"}
    figure = draw_coding(drawing.context(snakemake), tables)
    drawing.save(snakemake, figure, notes(tables["individuals"]))
