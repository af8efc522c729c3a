"""Draw Figure 1."""

from ca3lab.files import read_result
from ca3lab.pipeline.job import job
from ca3lab.plots.style import save, type_colours
from ca3lab.readers.morphology import read_morphology
from ca3lab.studies.linaro2022.figures.figure1 import STAND_IN_NOTE, Figure1Tables, figure1

with job() as snakemake:
    params, files = snakemake.params, snakemake.input
    tables = Figure1Tables(*map(read_result, (files.traces, files.properties, files.tests, files.embedding)))
    drawn = zip(params.cells, files.morphologies, strict=True)
    shapes = {cell_type: (cell, read_morphology(path)) for (cell_type, cell), path in drawn}
    figure = figure1(tables, shapes, type_colours(params.cell_types), params.stand_in, params.stand_in_cells)
    save(figure, snakemake.output, [STAND_IN_NOTE] * params.stand_in + params.notes)
