"""Correlations between shape and physiology in the Allen Cell Types Database (Figures 2 and 3)."""

from pathlib import Path

import numpy as np
import pandas as pd

from ca3lab import seeds
from ca3lab.studies.woo2022.features import EXTENSIVE, PHYSIOLOGY, PRIMARY, STRUCTURE

SPECIES = ("mouse", "human")
#: The physiological feature that the paper finds most correlated with each primary one.
PAPERS_PARTNERS = dict.fromkeys(PRIMARY, "ES3") | {"S5": "ES23", "S7": "ES22"}


def read_cells(morphology: str | Path, physiology: str | Path) -> pd.DataFrame:
    """Return a row for each cell of both 2017 tables: its species, and its features by the paper's labels."""
    shapes = pd.read_csv(morphology)
    cells = shapes.assign(species=_species(shapes)).merge(pd.read_csv(physiology), on="specimen_id")
    labels = {feature.column: label for label, feature in (STRUCTURE | PHYSIOLOGY).items()}
    return cells[["specimen_id", "species", *labels]].rename(columns=labels)


def _species(shapes: pd.DataFrame) -> np.ndarray:
    """Tell the species, which the tables omit, from how and when a cell was traced, never from a feature.

    The human cells are the full reconstructions with late record numbers, but for one batch of mouse cells.
    That agrees with the database for all 402 cells of this release, and holds for no other.
    """
    million = shapes["id"] // 10**6
    human = (shapes["neuron_reconstruction_type"] == "full") & (million >= 530) & (million != 543)
    return np.where(human, "human", "mouse")


def stand_in(seed: int, count: int = 400) -> pd.DataFrame:
    """Return cells in arbitrary units whose features follow one hidden size, which is greater in `human`."""
    random = seeds.generator(seed, "woo2022", "allen")
    human = random.random(count) < 0.25
    size = random.normal(1.5 * human)
    labels = [*STRUCTURE, *PHYSIOLOGY]
    loadings = random.uniform(-1, 1, len(labels))
    values = np.outer(size, loadings) + random.normal(size=(count, len(labels)))

    cells = pd.DataFrame({"specimen_id": range(count), "species": np.where(human, "human", "mouse")})
    return cells.join(pd.DataFrame(values, columns=labels))


def correlations(cells: pd.DataFrame) -> pd.DataFrame:
    """Return Pearson's r for all cells and for each species, over the cells that have both features."""
    groups = {"all": cells}
    for name in SPECIES:
        groups[name] = cells[cells["species"] == name]

    structure = list(STRUCTURE)
    physiology = list(PHYSIOLOGY)
    tables = []
    for species, rows in groups.items():
        features = rows[structure + physiology]
        r = features.corr().loc[structure, physiology]
        known = features.notna().astype(int)
        count = known[structure].T @ known[physiology]

        pairs = pd.MultiIndex.from_product([[species], structure, physiology])
        columns = {"r": r.to_numpy().ravel(), "cells": count.to_numpy().ravel()}
        tables.append(pd.DataFrame(columns, pairs))
    return pd.concat(tables).rename_axis(["species", "structure", "physiology"]).reset_index()


def matrix(table: pd.DataFrame, species: str) -> pd.DataFrame:
    """Return r with a row per structural feature and a column per physiological one."""
    r = table[table["species"] == species].pivot(index="structure", columns="physiology", values="r")
    return r.loc[list(STRUCTURE), list(PHYSIOLOGY)]


def partners(table: pd.DataFrame) -> pd.DataFrame:
    """Return each primary feature's strongest partner over all cells, with r in each group."""
    strength = matrix(table, "all").loc[PRIMARY].abs()
    best = strength.idxmax(axis=1).rename("physiology").reset_index()
    return best.merge(table)


def measures(table: pd.DataFrame) -> dict[str, float]:
    """Return what the claims need. A shortfall is how far the paper's pair lies below the strongest."""
    values = {}
    for species in ("all", *SPECIES):
        values[f"r_length_threshold.{species}"] = matrix(table, species).loc["S14", "ES3"]

    r = matrix(table, "all")
    values["shortfall.all"] = r.abs().max(axis=None) - r.loc["S14", "ES3"]
    for label, partner in PAPERS_PARTNERS.items():
        strongest = r.loc[label].abs().max()
        values[f"shortfall.{label}"] = strongest - r.loc[label, partner]

    for label in ("ES1", "ES2", "ES3"):
        others = r.loc[EXTENSIVE, label].drop("S11")
        values[f"least_r.{label}"] = others.min()
        values[f"most_r.{label}"] = others.max()
        values[f"stems_r.{label}"] = r.loc["S11", label]
    for label in ("ET1", "ET2", "ET3", "ET4", "ES19", "ES20", "ES21"):
        values[f"positive_share.{label}"] = (r.loc[EXTENSIVE, label] > 0).mean()
    return values
