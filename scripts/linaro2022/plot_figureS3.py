"""Draw Figure S3."""

from ca3lab.files import read_result
from ca3lab.pipeline.job import job
from ca3lab.plots.style import save, type_colours
from ca3lab.studies.linaro2022.figures.figure_s3 import STAND_IN_NOTE, figure_s3

with job() as snakemake:
    params = snakemake.params
    files = snakemake.input
    figure = figure_s3(
        events=read_result(files.events),
        cells=read_result(files.cells),
        tests=read_result(files.tests),
        waveforms=read_result(files.waveforms),
        colours=type_colours(params.cell_types),
        stand_in=params.stand_in,
    )
    notes = [STAND_IN_NOTE, *params.notes] if params.stand_in else params.notes
    save(figure, snakemake.output, notes)
