"""Draw the study's figures, and compute the measures that its claims are judged on."""

from ca3lab.files import read_result
from ca3lab.pipeline.drawing import save_named
from ca3lab.pipeline.job import job, write_tables
from ca3lab.studies.verbist2020.figures import FIGURES
from ca3lab.studies.verbist2020.measures import study_measures

with job() as snakemake:
    tables = {name: read_result(path) for name, path in snakemake.input.items()}
    write_tables(snakemake, measures=study_measures(tables))
    for name in snakemake.params.figures:
        save_named(snakemake, name, FIGURES[name](tables), snakemake.params.notes)
