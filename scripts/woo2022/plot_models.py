"""Draw the figures of the cells and the circuit."""

from ca3lab.files import read_result
from ca3lab.pipeline.drawing import save_named
from ca3lab.pipeline.job import job
from ca3lab.studies.woo2022.figure_firing import draw_alterations, draw_firing
from ca3lab.studies.woo2022.figure_information import draw_pathways, draw_position, draw_size
from ca3lab.studies.woo2022.panels import Shown
from ca3lab.studies.woo2022.shapes import read_shapes

with job() as snakemake:
    params = snakemake.params
    given = snakemake.input
    curves = read_result(given.curves)
    portraits = read_result(given.portraits)
    means = read_result(given.means)
    example = read_result(given.example)
    shown = Shown(read_shapes(given.shapes), params.names, read_result(given.structure))

    for name, figure, notes in (
        ("firing", draw_firing(shown, curves, portraits), params.all_notes),
        ("alterations", draw_alterations(shown, curves, portraits), params.ca1_notes),
        ("position", draw_position(shown, means, example), params.ca1_notes),
        ("pathways", draw_pathways(shown, means, params.synapses_um), params.all_notes),
        ("size", draw_size(shown, means), params.all_notes),
    ):
        save_named(snakemake, name, figure, notes)
