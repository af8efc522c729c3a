"""Set the published individuals up as their authors did."""

import pandas as pd

from ca3lab.files import read_result, write_table
from ca3lab.model.subject import subject_table
from ca3lab.pipeline import load
from ca3lab.pipeline.job import job
from ca3lab.readers.individuals import individuals_of
from ca3lab.studies.linaro2022.deposit import deposited_subjects

with job() as snakemake:
    cell = load.cell(snakemake)
    deposit = snakemake.params.deposit
    individuals = individuals_of(read_result(snakemake.input.population), cell.biophysics)

    tables = []
    for experiment in deposit["experiments"]:
        subjects = deposited_subjects(cell.morphology, individuals, deposit, experiment)
        tables.append(subject_table(subjects).assign(experiment=experiment))
    table = load.labelled(snakemake, pd.concat(tables)).assign(population="published")
    write_table(snakemake.output.subjects, table, digits=None)
