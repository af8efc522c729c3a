import numpy as np
import pandas as pd
import pytest
from scipy.stats import pearsonr

from ca3lab.paths import ROOT
from ca3lab.studies.woo2022 import allen
from ca3lab.studies.woo2022.features import PHYSIOLOGY, STRUCTURE


@pytest.fixture(scope="module")
def cells(mirror):
    folder = mirror / "allen-cell-types-2017" / "cell_types"
    return allen.read_cells(folder / "morphology_features.csv", folder / "ephys_features.csv")


def test_correlations_are_the_reference_values(cells):
    reference = pd.read_csv(ROOT / "tests/reference/woo2022/allen_correlations.csv", index_col="label")
    ours = allen.matrix(allen.correlations(cells), "all").T
    np.testing.assert_allclose(ours.loc[reference.index, reference.columns], reference, atol=6e-5)


def test_every_cells_species_is_the_databases(cells, companions):
    known = pd.read_csv(companions / "woo2022/data/allen_cell_types.csv", index_col="specimen_id")["species"]
    ours = cells.set_index("specimen_id")["species"].map({"mouse": "Mus musculus", "human": "Homo Sapiens"})
    assert ours.to_dict() == known.to_dict()


def test_a_planted_pair_is_found_in_its_species_despite_missing_values():
    cells = allen.stand_in(1)
    labels = [*STRUCTURE, *PHYSIOLOGY]
    human = cells["species"] == "human"
    cells[labels] = np.random.default_rng(0).normal(size=(len(cells), len(labels)))
    cells.loc[human, "ES9"] = -3 * cells["S14"]
    cells.loc[:49, "ES9"] = np.nan
    table = allen.correlations(cells)
    found = allen.partners(table).query("structure == 'S14'").set_index("species")
    assert set(found["physiology"]) == {"ES9"} and found.loc["all", "cells"] == len(cells) - 50
    assert found.loc["all", "r"] == pytest.approx(pearsonr(cells["S14"][50:], cells["ES9"][50:])[0])
    assert found.loc["human", "r"] == pytest.approx(-1) and abs(found.loc["mouse", "r"]) < 0.2
    assert allen.measures(table)["shortfall.S14"] > 0.4
