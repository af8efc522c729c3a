import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ca3lab.analysis.ephys.peaks import peak_shapes
from ca3lab.analysis.stats.sites import evenly_by_length
from ca3lab.errors import Ca3labError
from ca3lab.studies.baker2011 import tables
from ca3lab.studies.baker2011.passive import TIME_MS
from ca3lab.studies.baker2011.plan import chosen_cells
from ca3lab.studies.baker2011.unitary_selection import selected_means, simulate_selection


@given(st.floats(1, 50), st.floats(1e-3, 1e3))
def test_an_alpha_function_has_its_closed_form_shape(tau, height):
    trace = height * TIME_MS / tau * np.exp(1 - TIME_MS / tau)
    found = peak_shapes(TIME_MS, trace[None]).iloc[0].tolist()
    assert found == pytest.approx([height, tau, 2.44639 * tau], rel=2e-3)


def test_a_trace_that_does_not_rise_or_fall_has_no_width():
    found = peak_shapes(TIME_MS, np.array([TIME_MS, 0 * TIME_MS]))
    assert found["half_width_ms"].isna().all() and found["peak"].tolist() == pytest.approx([400, 0])


def test_a_sample_follows_length():
    segments = pd.DataFrame({"path_um": [3, 1, 2], "length_um": [1.0, 2, 1]})
    assert evenly_by_length(segments, "path_um", 4).index.tolist() == [1, 1, 2, 0]


def test_selection_in_an_experiment_worked_by_hand():
    responses = np.array([[[1.0, 10], [3, 2], [9, 5]]])
    released = np.array([[[0, 0, 0], [0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 0, 1]]], bool)
    selected, ideal = selected_means(responses, released)[:, 0]  # 5 x 0.4 x ln 2.5 rounds to two sweeps
    assert selected.tolist() == [2.5, 7] and ideal.tolist() == [5, 7.5]


def test_selection_is_almost_right_for_equal_synapses_and_many_sweeps():
    selected, ideal = simulate_selection(np.ones((30, 1)), 1000, 50, np.random.default_rng(0))
    assert (ideal == 1).all() and 1 <= selected.mean() < 1.02


def planted(condition, cell, peaks, lengths=1.0):
    labels = {"condition": condition, "cell": cell, "layer": "SR", "peak_unit": "pA", "length_um": lengths}
    return pd.DataFrame(labels | dict.fromkeys(tables.SHAPE, peaks)).rename_axis("segment").reset_index()


def test_sites_count_by_length_and_cells_equally():
    parts = [
        planted("ampa_vc", "a", [1.0, 5.0], lengths=[3, 1]),
        planted("both_vc", "a", [2.0, 6.0], lengths=[3, 1]),
        planted("ampa_vc", "b", [4.0]),
        planted("both_vc", "b", [4.0]),
    ]
    sites = pd.concat(parts, ignore_index=True)
    means = tables.over_cells(tables.cell_means(sites)).set_index("condition")
    assert means.loc["ampa_vc", ["n", "peak", "sem_peak"]].tolist() == pytest.approx([2, 3, 1])
    assert means.loc[tables.DIFFERENCE, "peak"] == 0.5


def test_a_sample_of_a_variant_is_scaled_to_the_whole_cell():
    sites = pd.concat(
        [planted(name, "a", [2.0, 4, 12]) for name in ("ampa_vc", "both_vc")], ignore_index=True
    )
    sampled = planted("halved", "a", [1.0, 2]).assign(local_peak_mV=[-40, 20])
    found = tables.variant_means(sampled, sites, tables.cell_means(sites)).set_index("condition")
    assert found.loc["halved", ["peak", "spiking_percent"]].tolist() == [3, 50]


def test_a_planted_half_distance_is_found():
    path = -np.arange(5.0, 300, 10)
    side = pd.DataFrame({"signed_path_um": path, "effectiveness_percent": 100 * 2 ** (path / 60)})
    assert tables.half_reach_um(side) == pytest.approx(60, abs=0.5)


def test_an_unknown_cell_is_named():
    assert chosen_cells(["l51", "cell1zr"]) == ["cell1zr", "l51"] and len(chosen_cells([])) == 17
    with pytest.raises(Ca3labError, match=r"baker2011\.cells.*`l52`.*l51"):
        chosen_cells(["l52"])
