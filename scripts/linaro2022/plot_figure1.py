"""Draw Figure 1."""

from ca3lab.files import read_result
from ca3lab.pipeline.job import job
from ca3lab.plots.style import save, type_colours
from ca3lab.readers.morphology import read_morphology
from ca3lab.studies.linaro2022.figures.figure1 import STAND_IN_NOTE, Figure1Tables, figure1

with job() as snakemake:
    params = snakemake.params
    files = snakemake.input
    tables = Figure1Tables(
        traces=read_result(files.traces),
        properties=read_result(files.properties),
        tests=read_result(files.tests),
        embedding=read_result(files.embedding),
    )
    shapes = {}
    for (cell_type, cell), path in zip(params.cells, files.morphologies, strict=True):
        shapes[cell_type] = (cell, read_morphology(path))

    figure = figure1(tables, shapes, type_colours(params.cell_types), params.stand_in, params.stand_in_cells)
    notes = [STAND_IN_NOTE, *params.notes] if params.stand_in else params.notes
    save(figure, snakemake.output, notes)
