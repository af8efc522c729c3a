from dataclasses import asdict

import numpy as np
import pytest
from scipy.signal import lfilter

from ca3lab.claims.verdicts import Evidence, judge, read_claims
from ca3lab.model.stimuli import Noise
from ca3lab.model.trains import Train
from ca3lab.paths import ROOT
from ca3lab.plots import style
from ca3lab.plots.context import Context, ShownCell
from ca3lab.studies.ca3_coding.figure import draw_coding, notes
from ca3lab.studies.ca3_coding.tables import measures, tables

TIME = np.arange(0, 9000, 0.25)
CORNER_HZ = 12


def linear(current, random):
    """A Poisson neuron with a gain of 200 spikes/s per pA behind a first-order filter."""
    keep = np.exp(-2 * np.pi * CORNER_HZ * 0.25 / 1000)
    rate_hz = 600 + 200 * lfilter([1 - keep], [1, -keep], current)
    return TIME[random.random(len(TIME)) < rate_hz * 0.25 / 1000]


def at_peaks(current, low_hz, high_hz):
    hz = np.fft.rfftfreq(len(TIME), 0.25 / 1000)
    passed = (hz > low_hz) & (hz < high_hz)
    band = np.fft.irfft(np.fft.rfft(current) * passed)
    inner = band[1:-1]
    is_peak = (inner > band[2:]) & (inner > band[:-2])
    return TIME[1:-1][is_peak & (inner > 1.5 * band.std())]


def only_singles(current, random):
    times = at_peaks(current, 30, 100)
    return times[np.diff(times, prepend=0) > 30]


def bursts_and_singles(current, random):
    bursts = at_peaks(current, 3, 12)
    singles = only_singles(current, random)
    apart = abs(np.subtract.outer(singles, bursts)).min(axis=1) > 30
    return np.sort([*bursts, *(bursts + 4), *singles[apart]])


def trains(cell_type, neuron, individuals, trials):
    for number, trial in np.ndindex(individuals, trials):
        noise = Noise(0, 1, 20, 100 * number + trial)
        labels = {
            "cell": cell_type,
            "cell_type": cell_type,
            "individual": f"{number}-0",
            "noise": asdict(noise),
        }
        spikes = neuron(noise.player()(TIME), np.random.default_rng(trial + 999))
        yield Train(labels, 9000, spikes, np.empty((0, 0)))


@pytest.fixture(scope="module")
def planted():
    every = [
        *trains("thorny", only_singles, 2, 2),
        *trains("a-thorny", bursts_and_singles, 4, 2),
        *trains("silent", lambda *_: np.empty(0), 1, 2),
    ]
    return tables(every, 14, 10, 1)


def verdicts(planted):
    claims = read_claims(ROOT / "data" / "claims" / "ca3_coding.yaml")
    evidence = Evidence({("accepted models", "fitted"): "own"})
    judged = judge(claims, measures(planted["intervals"]), evidence, ["fitted"])
    return judged.set_index("claim")["verdict"]


def test_a_linear_neurons_gain_delay_and_cut_off_are_recovered():
    found = tables(list(trains("linear", linear, 1, 16)), 14, 10, 1)
    curve = found["gains"].query("3 < frequency_Hz < 30")
    response = curve["gain_Hz_per_pA"] * np.exp(1j * curve["phase_rad"])
    unfiltered = response.to_numpy() * (1 + 1j * curve["frequency_Hz"].to_numpy() / CORNER_HZ)
    assert np.mean(unfiltered) == pytest.approx(200, 0.08)
    assert found["individuals"].loc[0, "rate_Hz"] == pytest.approx(600, 0.03)
    assert found["individuals"].loc[0, "cutoff_Hz"] == pytest.approx(CORNER_HZ, 0.35)


def test_planted_preferences_hold_and_a_type_without_bursts_is_not_tested(planted):
    found = verdicts(planted)
    assert set(found[["athorny_bursts_follow_theta", "athorny_singles_follow_gamma"]]) == {"reproduced"}
    assert set(found[["thorny_bursts_follow_theta", "thorny_singles_follow_gamma"]]) == {"not tested"}


@pytest.mark.parametrize("types", [["thorny", "a-thorny", "silent"], ["silent"]])
def test_the_figure_says_what_is_undefined(planted, types, tmp_path):
    own = {
        name: table[table.get("cell_type", table.get("group")).isin(types)] for name, table in planted.items()
    }
    figure = draw_coding(
        Context([ShownCell(name, name, False, None) for name in types], style.type_colours(types)), own
    )
    said = notes(own["individuals"])
    style.save(figure, [tmp_path / "coding.png"], said)
    marks = [text for axes in figure.axes for text in axes.texts if text.get_text() == "undefined"]
    assert len(marks) >= 8 + 4 * ("thorny" in types)
    assert "In 1 of 1 silent individuals the locking of bursts is undefined (fewer than 11 occur)." in said
    assert not any("a-thorny individuals the locking" in line for line in said)
