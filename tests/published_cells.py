"""The cells of Linaro, Levy and Hunt's deposit, and the values that tests hold them to."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd
from small_cells import SETTINGS

from ca3lab.model.cell import Cell
from ca3lab.readers.loading import cell_from
from ca3lab.studies.linaro2022.deposit import deposited_subjects, deposits, individual_sources, read_deposited

THORNY = "DH070813C1"
ATHORNY = "DH070213C3"


class Published(NamedTuple):
    """A cell, its individuals' parameter values by their number, and its entry in data/published.yaml."""

    cell: Cell
    individuals: dict
    settings: dict

    def subjects(self, experiment):
        return deposited_subjects(self.cell.morphology, self.individuals, self.settings, experiment)


def load_published(mirror, name):
    path = f"modeldb-267307/morphologies/{name}.swc"
    cell = cell_from(mirror / path, deposits()[path]["axon"], SETTINGS["model"])
    sources = individual_sources(path)
    individuals = {number: read_deposited(mirror / source.path) for number, source in sources.items()}
    return Published(cell, individuals, deposits()[path])


def reference_table(name):
    return pd.read_csv(Path(__file__).parent / "reference" / f"{name}.csv", dtype={"individual": str})
