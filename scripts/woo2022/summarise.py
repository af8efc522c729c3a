"""Measure the cells' shapes, and summarise their firing and information."""

from ca3lab.analysis.stats.measures import measure_rows
from ca3lab.files import read_result
from ca3lab.pipeline.job import job, write_tables
from ca3lab.studies.woo2022 import tables
from ca3lab.studies.woo2022.shapes import read_shapes

with job() as snakemake:
    structure = tables.structure_table(read_shapes(snakemake.input.shapes))
    landmarks = tables.landmark_table(read_result(snakemake.input.curves))
    means = tables.summary(read_result(snakemake.input.runs))

    values = tables.cell_measures(structure, landmarks)
    values |= tables.information_measures(means, read_result(snakemake.input.numerics))
    measures = measure_rows(values)
    write_tables(snakemake, structure=structure, landmarks=landmarks, means=means, measures=measures)
