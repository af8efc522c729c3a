"""Against the authors' released model."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ca3lab.simulate.interface import Simulator
from ca3lab.studies.baker2011 import active, passive
from ca3lab.studies.baker2011.cells import anatomies, read_cell

REFERENCE = Path(__file__).parents[2] / "reference" / "baker2011"
SITES = dict(list(pd.read_csv(REFERENCE / "sites.csv").groupby(["cell", "condition"])))
CELLS = pd.read_csv(REFERENCE / "cells.csv", index_col="cell")
CONDITIONS = passive.conditions([], 0.4, example=False)
QUICK = {cell for cell, _ in SITES}


@cache
def layered(mirror, name):
    return read_cell(mirror / anatomies()[name].source, anatomies()[name])


def same_sites(cell, reference):
    place = ["depth_um", "path_um"]
    gaps = np.linalg.norm(reference[place].to_numpy()[:, None] - cell.segments[place].to_numpy(), axis=2)
    assert gaps.min(axis=1).max() < 0.02
    return cell.segments.iloc[gaps.argmin(axis=1)]


@pytest.mark.parametrize(
    "name", [name if name in QUICK else pytest.param(name, marks=pytest.mark.slow) for name in CELLS.index]
)
def test_layers_and_input_resistance(mirror, name):
    cell = layered(mirror, name)
    for layer in ("SO", "SL", "SR", "SLM"):
        assert len(cell.sites(layer)) == CELLS.loc[name, f"n_{layer}"]
    assert passive.input_resistance_mohm(cell) == pytest.approx(
        CELLS.loc[name, "input_resistance_MOhm"], abs=0.02
    )


@pytest.mark.parametrize(("name", "condition"), SITES)
def test_single_sites(mirror, name, condition):
    cell = layered(mirror, name)
    reference = SITES[name, condition]
    on_spine = condition.endswith("spine")
    if on_spine:
        reference = reference[reference["layer"] != "SLM"]

    sites = same_sites(cell, reference)
    if condition in CONDITIONS:
        traces = passive.responses(cell, sites, CONDITIONS[condition])
        found = passive.measured(sites, CONDITIONS[condition], passive.TIME_MS, *traces)
    else:
        found = active.probe(Simulator(), cell, active.variants(cell)[condition], sites)
    assert found["layer"].tolist() == reference["layer"].tolist()
    assert found["peak"].to_numpy() == pytest.approx(reference["peak"], rel=0.01)
    for column in ("time_to_peak_ms", "half_width_ms"):
        assert found[column].to_numpy() == pytest.approx(reference[column], abs=0.2)
    if not on_spine:
        for column in ("local_rest_mV", "local_peak_mV"):
            assert found[column].to_numpy() == pytest.approx(reference[column], abs=0.02)


@pytest.mark.parametrize("figure", ["2a", "2b", "2c", "2d", "8a_slow"])
def test_the_traces_that_the_authors_saved(mirror, companions, figure):
    saved = pd.read_csv(companions / "baker2011" / "data" / "published_model_traces.csv")
    saved = saved[(saved["figure"] == figure) & (saved["time_ms"] < 99)]
    name, layer, path_um, (condition, *_) = passive.EXAMPLES[figure[:2]]
    sites = layered(mirror, name).sites(layer)
    site = sites[np.isclose(sites["path_um"], path_um, rtol=0, atol=0.002)]
    local, soma = passive.responses(layered(mirror, name), site, CONDITIONS[condition])
    for trace, column in ((-soma[0], "clamp_change_pA"), (local[0], "local_mV")):
        found = np.interp(saved["time_ms"], passive.TIME_MS, trace)
        assert found == pytest.approx(saved[column], abs=0.02 * np.ptp(trace))


@pytest.mark.slow
def test_the_shifted_channels_agree_with_neuron(mirror):
    cell = layered(mirror, "c62563")
    sites = cell.sites("SLM").iloc[::50]
    variant = active.variants(cell)["ampa_vc_hemond"]
    batch = active.probe(Simulator("batch"), cell, variant, sites)
    neuron = active.probe(Simulator("neuron"), cell, variant, sites)
    assert 0 < (neuron["local_peak_mV"] > 0).sum() < len(sites)
    assert batch["peak"].to_numpy() == pytest.approx(neuron["peak"], rel=0.02)
