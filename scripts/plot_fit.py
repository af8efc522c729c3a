"""Draw the sheet of a cell's fit."""

from ca3lab.model.fitted import Fit
from ca3lab.pipeline import drawing, load
from ca3lab.pipeline.job import job
from ca3lab.plots.fits import save_sheet

with job() as snakemake:
    params = snakemake.params
    tables = drawing.tables(snakemake, "population", "errors", "sweeps", "history")
    fit = Fit(load.cell(snakemake), *tables, params.accept_below)
    notes = ["The cell is a generated stand-in."] if params.data == "stand-in" else []
    paths = [snakemake.output.pdf, snakemake.output.png]
    save_sheet(fit, paths, snakemake.wildcards.cell, [*notes, *params.notes])
