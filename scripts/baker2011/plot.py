"""Draw the study's figures."""

from ca3lab.files import read_result
from ca3lab.pipeline.drawing import save_named
from ca3lab.pipeline.job import job
from ca3lab.plots import style
from ca3lab.studies.baker2011.cells import anatomy_of, read_shape
from ca3lab.studies.baker2011.figures import location, responses, sensitivity, variability, variants

with job() as snakemake:
    params = snakemake.params
    tables = {name: read_result(snakemake.input[name]) for name in (*params.tables, "paper")}
    names = tables["cells"]["cell"]
    shapes = {
        anatomy_of(name): read_shape(path, axon=False)
        for name, path in zip(names, snakemake.input.shapes, strict=True)
    }
    figures = {
        "figure1": location.draw_cells(shapes),
        "figure2": responses.draw_responses(tables),
        "figure3": responses.draw_distributions(tables),
        "figures5_6": variability.draw_variability(tables),
        "figures7_8": sensitivity.draw_sensitivity(tables),
        "figure9": location.draw_location(tables, *next(iter(shapes.items()))),
        "figure10": variants.draw_variants(tables),
    }
    notes = list(params.notes)
    if params.stand_in:
        notes.insert(0, "Generated stand-ins take the place of the paper's cells.")
    for name, figure in figures.items():
        if params.stand_in:
            for axes in figure.axes:
                style.stand_in_mark(axes, "stand-in")
        save_named(snakemake, name, figure, notes)
