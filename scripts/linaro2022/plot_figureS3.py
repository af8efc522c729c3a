"""Draw Figure S3."""

from ca3lab.files import read_result
from ca3lab.pipeline.job import job
from ca3lab.plots.style import save, type_colours
from ca3lab.studies.linaro2022.figures.figure_s3 import STAND_IN_NOTE, figure_s3

with job() as snakemake:
    params, files = snakemake.params, snakemake.input
    events, cells, tests, waveforms = map(
        read_result, (files.events, files.cells, files.tests, files.waveforms)
    )
    figure = figure_s3(events, cells, tests, waveforms, type_colours(params.cell_types), params.stand_in)
    save(figure, snakemake.output, [STAND_IN_NOTE] * params.stand_in + params.notes)
