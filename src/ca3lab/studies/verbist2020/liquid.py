"""The liquid state machine's wiring, task and readout. Every random number is drawn here, none in Brian2."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from sklearn.linear_model import RidgeClassifier
from sklearn.model_selection import ShuffleSplit, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

DT_MS, WINDOW_MS = 0.1, 50.0
SIZES, SOURCES = {"E": 1000, "I": 250}, {"E": 28, "I": 48}
NEURONS = sum(SIZES.values())
#: Cells of a kind are exchangeable, so the first are as good as a random choice.
READ = 200
BACKGROUND_NA = 2.0
_DELAYS_MS = {"E": (1.0, 10.0), "I": (0.1, 2.0)}
_CHANNELS, _CHANNEL_TARGETS, _INPUT_NA, _RATE_HZ, _JITTER_MS = 10, 70, 8.9, 20.0, 5.0
_FILTER_MS, _PENALTY = 20.0, 30.0
_WINDOW_STEPS = round(WINDOW_MS / DT_MS)


@dataclass(frozen=True)
class Pathway:
    """A mean weight, and the constants of depression and facilitation (Markram et al. 1998)."""

    weight_na: float
    use: float
    recovery_ms: float
    facilitation_ms: float


#: By source and target; the thesis' Table 4.4.
PATHWAYS = {
    "EE": Pathway(1.9, 0.59, 813, 1),
    "EI": Pathway(6.7, 0.049, 399, 1790),
    "IE": Pathway(6.1, 0.016, 45, 376),
    "II": Pathway(4.9, 0.25, 706, 21),
}


@dataclass(frozen=True, eq=False)
class Links:
    """Synapses, sorted by source. Excitatory cells are numbered first."""

    source: np.ndarray
    target: np.ndarray
    weight_na: np.ndarray
    delay_ms: np.ndarray


@dataclass(frozen=True, eq=False)
class Events:
    """Spikes of outside units, in order of time."""

    unit: np.ndarray
    step: np.ndarray


@dataclass(frozen=True, eq=False)
class Task:
    """A label per window, and the input. Each spike of a template is a unit, so two can share a step."""

    labels: np.ndarray
    channel_of_unit: np.ndarray
    events: Events


def draw_task(windows: int, random: np.random.Generator) -> Task:
    """Return two Poisson templates shown in random order, each spike jittered within its window."""
    counts = random.poisson(_RATE_HZ * WINDOW_MS / 1000, (2, _CHANNELS))
    template, channel = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), _CHANNELS)
    times_ms, labels = random.uniform(0, WINDOW_MS, len(channel)), random.integers(2, size=windows)
    window, unit = np.nonzero(labels[:, None] == template)
    within = np.clip(np.rint(random.normal(times_ms[unit], _JITTER_MS) / DT_MS), 0, _WINDOW_STEPS - 1)
    step = window * _WINDOW_STEPS + within.astype(int)
    order = np.lexsort((unit, step))
    return Task(labels, channel, Events(unit[order], step[order]))


def draw_wiring(task: Task, random: np.random.Generator) -> dict[str, Links]:
    """Return each pathway's synapses, and those of the `input`."""
    cells = {"E": np.arange(SIZES["E"]), "I": np.arange(SIZES["E"], NEURONS)}
    wiring = {}
    for name, pathway in PATHWAYS.items():
        pool, targets, count = cells[name[0]], cells[name[1]], SOURCES[name[0]]
        source = np.concatenate([random.choice(pool[pool != one], count, replace=False) for one in targets])
        weights = np.maximum(pathway.weight_na * random.normal(1, 0.7, len(source)), 0)
        order, delays = np.argsort(source, kind="stable"), random.uniform(*_DELAYS_MS[name[0]], len(source))
        wiring[name] = Links(source[order], np.repeat(targets, count)[order], weights, delays)
    shape = _CHANNELS, _CHANNEL_TARGETS
    by_channel = (
        np.array([random.choice(cells["E"], _CHANNEL_TARGETS, replace=False) for _ in range(_CHANNELS)]),
        _INPUT_NA * random.uniform(0.5, 1.5, shape),
        random.uniform(*_DELAYS_MS["E"], shape),
    )
    units = np.repeat(np.arange(len(task.channel_of_unit)), _CHANNEL_TARGETS)
    return wiring | {"input": Links(units, *(values[task.channel_of_unit].ravel() for values in by_channel))}


def draw_background(windows: int, random: np.random.Generator) -> Events:
    """Return every cell's Poisson events. Their total is fixed, so that one compiled network serves all."""
    count = round(NEURONS * _RATE_HZ * windows * WINDOW_MS / 1000)
    step, unit = np.divmod(
        np.sort(random.choice(NEURONS * windows * _WINDOW_STEPS, count, replace=False)), NEURONS
    )
    return Events(unit, step)


def liquid_states(spikes: Events, windows: int) -> np.ndarray:
    """Return the read cells' exponentially filtered spike trains at the end of each window."""
    window, within = np.divmod(spikes.step, _WINDOW_STEPS)
    left = np.exp((within - _WINDOW_STEPS) * DT_MS / _FILTER_MS)
    fresh = np.bincount(window * READ + spikes.unit, left, windows * READ).reshape(windows, READ)
    return lfilter([1], [1, -np.exp(-WINDOW_MS / _FILTER_MS)], fresh, axis=0)


def xor_accuracy(states: np.ndarray, labels: np.ndarray, splits: int, seed: int) -> float:
    """Return how often, in percent of held-out windows, a linear readout gives the last two labels' XOR."""
    readout = make_pipeline(StandardScaler(), RidgeClassifier(_PENALTY))
    folds = ShuffleSplit(splits, test_size=0.2, random_state=seed)
    return 100 * float(cross_val_score(readout, states[1:], labels[1:] ^ labels[:-1], cv=folds).mean())


def raster(task: Task, spikes: Events, windows: int = 10) -> pd.DataFrame:
    """Return the input's and the read cells' spikes in the last windows."""
    first = (len(task.labels) - windows) * _WINDOW_STEPS
    parts = [
        pd.DataFrame(
            {
                "kind": kind,
                "unit": unit,
                "time_ms": (step - first) * DT_MS,
                "template": task.labels[step // _WINDOW_STEPS],
            }
        )[step >= first]
        for kind, unit, step in (
            ("input", task.channel_of_unit[task.events.unit], task.events.step),
            ("liquid", spikes.unit, spikes.step),
        )
    ]
    return pd.concat(parts)
