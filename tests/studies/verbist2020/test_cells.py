"""The cells against NEURON's values, and the protocols on them."""

import numpy as np
import pandas as pd
import pytest

from ca3lab.analysis.ephys.integrate_and_fire import nearest_offsets_ms
from ca3lab.errors import Ca3labError
from ca3lab.experiments.bandwidth import Bench, Drive, noise_transfers, sine_transfer, working_point
from ca3lab.model.cell import Painting
from ca3lab.paths import ROOT
from ca3lab.settings import load_settings
from ca3lab.simulate.interface import Simulator
from ca3lab.studies.verbist2020.cells import POSITIONS_UM, POTASSIUM, SODIUM, ball_and_stick, with_dendrite
from ca3lab.studies.verbist2020.spikes import FINE, step_onset

REFERENCE = pd.read_csv(ROOT / "data" / "verbist2020" / "neuron_onsets.csv").set_index("position_um")
NUMERICS = load_settings()["verbist2020"]["numerics"]
DRIVE = Drive(1.7, 18)


def bench(position_um, numerics=NUMERICS):
    return Bench(Simulator(), ball_and_stick(position_um), numerics)


@pytest.mark.parametrize(
    ("backend", "position"),
    [*(("batch", one) for one in POSITIONS_UM), pytest.param("neuron", 50, marks=pytest.mark.slow)],
)
def test_onset_matches_neuron_with_the_published_channels(backend, position):
    found, _ = step_onset(Simulator(backend), position)
    for column, expected in REFERENCE.loc[position].items():
        tolerance = {"rel": 0.02} if column.startswith("rapidness") else {"abs": 0.02}
        assert found[column] == pytest.approx(expected, **tolerance), column


@pytest.mark.parametrize("position", [0, 50])
def test_the_long_runs_steps_give_the_spikes_of_fine_backward_euler(position):
    stimuli = [[DRIVE.noise(seed)] for seed in range(16)]
    fine, fast = (bench(position, numerics).run(stimuli, 1500) for numerics in (FINE, NUMERICS))
    offsets = np.concatenate(
        [nearest_offsets_ms(a.spikes_ms, b.spikes_ms) for a, b in zip(fine, fast, strict=True)]
    )
    assert len(offsets) == sum(len(one.spikes_ms) for one in fast) > 80
    assert np.percentile(np.abs(offsets), 90) < 0.03


def test_a_passive_dendrites_cell_has_the_resistance_of_cable_theory():
    def cable_ns(diameter_um, length_um, ohm_cm2):
        constant_cm = np.sqrt(ohm_cm2 * diameter_um * 1e-4 / (4 * 100))
        infinite_ns = 1e9 * np.pi * diameter_um * 1e-4 * constant_cm / ohm_cm2
        return infinite_ns * np.tanh(length_um * 1e-4 / constant_cm)

    cell = with_dendrite(4)
    passive = cell.scaled(*(Painting(name, np.zeros(len(cell.segments))) for name in (SODIUM, POTASSIUM)))
    parts = [(20, 30, 30_300), (1, 50, 30_300), (1, 1000, 5 * 30_300), (4, 3000, 30_300 / 1.84)]
    rest, resistance = Bench(Simulator(), passive, NUMERICS).rest_and_resistance()
    assert rest == pytest.approx(-70, abs=0.01)
    assert resistance == pytest.approx(1000 / sum(cable_ns(*part) for part in parts), rel=0.01)


def test_a_working_point_holds_under_other_noise():
    drive = working_point(bench(25), 7, 4, 5000, seed=1)
    assert bench(25).activity([drive] * 16, 10_000, seed=2).mean(axis=1) == pytest.approx([7, 4], rel=0.1)


def test_an_impossible_rate_is_explained():
    with pytest.raises(Ca3labError, match="could not be held at 2000 spikes/s"):
        working_point(bench(25), 2000, 4, 500, seed=1)


@pytest.mark.slow
def test_both_methods_give_the_slope_of_the_rate_at_low_frequency():
    cell = bench(25)
    drive = Drive(10, 18)
    low, high = (cell.activity([Drive(mean, 18)] * 16, 10_000, seed=1)[0].mean() for mean in (6, 14))
    ((by_noise, _),) = noise_transfers([(cell, drive)], 16, 15_000, 2, seed=1)
    by_sine, _ = sine_transfer(cell, drive, 6, np.array([2.0]), 16, 15_000, 2, seed=1)
    assert [by_noise.gain[6], by_sine.gain[0]] == pytest.approx([(high - low) / 8] * 2, rel=0.2)
