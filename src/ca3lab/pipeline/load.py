"""A simulation rule's inputs and parameters as library objects.

Such a rule has the input `morphology`, and the parameter `setup`: see `setup` in common.smk.
"""

from typing import Any

import pandas as pd

from ca3lab.analysis.stats.measures import keyed
from ca3lab.files import read_result
from ca3lab.model.biophysics import Biophysics
from ca3lab.model.cell import Cell
from ca3lab.model.subject import Subject, subjects_of
from ca3lab.pipeline.job import write_tables
from ca3lab.readers.loading import cell_from
from ca3lab.simulate.interface import Simulator


def cell(snakemake: Any) -> Cell:
    """Return the job's cell."""
    setup = snakemake.params.setup
    return cell_from(snakemake.input.morphology, setup["axon"], setup["model"])


def simulator(snakemake: Any) -> Simulator:
    """Return a simulator with the job's threads, which reports progress under the job's name."""
    return Simulator(snakemake.params.setup["backend"], snakemake.threads, label(snakemake))


def label(snakemake: Any) -> str:
    """Return the job's name for people."""
    return " ".join([snakemake.rule, *snakemake.wildcards])


def subjects(snakemake: Any, experiment: str) -> list[Subject]:
    """Return the subjects of an experiment; the first is the one whose traces are shown."""
    table = read_result(snakemake.input.subjects)
    names = Biophysics.from_settings(snakemake.params.setup["model"]).names
    return subjects_of(table[table["experiment"] == experiment], names)


def names(snakemake: Any) -> dict[str, str]:
    """Return what the job's results are about."""
    population = snakemake.wildcards.get("population", "fitted")
    return {
        "population": population,
        "cell": snakemake.wildcards.cell,
        "cell_type": snakemake.params.setup["cell_type"],
    }


def write_results(snakemake: Any, **tables: pd.DataFrame) -> None:
    """Write each table, labelled, to the output of that name."""
    write_tables(snakemake, **{name: labelled(snakemake, table) for name, table in tables.items()})


def labelled(snakemake: Any, table: pd.DataFrame) -> pd.DataFrame:
    """Return a table with the job's population, cell and cell type as first columns."""
    return keyed(table, **names(snakemake))
