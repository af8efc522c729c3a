"""Draw the study's figure."""

from ca3lab.pipeline import drawing
from ca3lab.pipeline.job import job
from ca3lab.studies.ca3_synapses.figure import draw_figure

with job() as snakemake:
    tables = drawing.tables(snakemake, "distance", "information", "signalling")
    drawing.save(snakemake, draw_figure(drawing.context(snakemake), *tables))
