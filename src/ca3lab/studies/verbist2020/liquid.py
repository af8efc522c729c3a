"""The liquid state machine's wiring, task and readout. Every random number is drawn here, none in Brian2."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from sklearn.linear_model import RidgeClassifier
from sklearn.model_selection import ShuffleSplit, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

DT_MS = 0.1
WINDOW_MS = 50.0
SIZES = {"E": 1000, "I": 250}
#: How many cells of each kind contact any one cell.
SOURCES = {"E": 28, "I": 48}
NEURONS = sum(SIZES.values())
#: Cells of a kind are exchangeable, so the first are as good as a random choice.
READ = 200
BACKGROUND_NA = 2.0
_DELAYS_MS = {"E": (1.0, 10.0), "I": (0.1, 2.0)}
#: The input's channels, the number of cells that each contacts, and its mean weight.
_CHANNELS = 10
_CHANNEL_TARGETS = 70
_INPUT_NA = 8.9
#: Of a channel, and of each cell's background.
_RATE_HZ = 20.0
_JITTER_MS = 5.0
#: The readout's time constant, and its ridge penalty.
_FILTER_MS = 20.0
_PENALTY = 30.0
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
    train_of_unit = np.repeat(np.arange(counts.size), counts.ravel())
    template, channel = np.divmod(train_of_unit, _CHANNELS)
    times_ms = random.uniform(0, WINDOW_MS, len(channel))

    labels = random.integers(2, size=windows)
    window, unit = np.nonzero(labels[:, None] == template)
    jittered_ms = random.normal(times_ms[unit], _JITTER_MS)
    within = np.clip(np.rint(jittered_ms / DT_MS), 0, _WINDOW_STEPS - 1)
    step = window * _WINDOW_STEPS + within.astype(int)
    order = np.lexsort((unit, step))
    return Task(labels, channel, Events(unit[order], step[order]))


def draw_wiring(task: Task, random: np.random.Generator) -> dict[str, Links]:
    """Return each pathway's synapses, and those of the `input`."""
    cells = {"E": np.arange(SIZES["E"]), "I": np.arange(SIZES["E"], NEURONS)}
    wiring = {}
    for name in PATHWAYS:
        wiring[name] = _draw_pathway(name, cells, random)
    wiring["input"] = _draw_input(task, cells["E"], random)
    return wiring


def _draw_pathway(name: str, cells: dict[str, np.ndarray], random: np.random.Generator) -> Links:
    source_kind = name[0]
    pool = cells[source_kind]
    targets = cells[name[1]]
    count = SOURCES[source_kind]
    chosen = [random.choice(pool[pool != target], count, replace=False) for target in targets]
    source = np.concatenate(chosen)
    target = np.repeat(targets, count)

    factors = random.normal(1, 0.7, len(source))
    weights = np.maximum(PATHWAYS[name].weight_na * factors, 0)
    delays = random.uniform(*_DELAYS_MS[source_kind], len(source))
    order = np.argsort(source, kind="stable")
    return Links(source[order], target[order], weights, delays)


def _draw_input(task: Task, excitatory: np.ndarray, random: np.random.Generator) -> Links:
    """Draw each channel's synapses, which all of its units share."""
    shape = (_CHANNELS, _CHANNEL_TARGETS)
    targets = np.array([random.choice(excitatory, _CHANNEL_TARGETS, replace=False) for _ in range(_CHANNELS)])
    weights = _INPUT_NA * random.uniform(0.5, 1.5, shape)
    delays = random.uniform(*_DELAYS_MS["E"], shape)

    channels = task.channel_of_unit
    return Links(
        source=np.repeat(np.arange(len(channels)), _CHANNEL_TARGETS),
        target=targets[channels].ravel(),
        weight_na=weights[channels].ravel(),
        delay_ms=delays[channels].ravel(),
    )


def draw_background(windows: int, random: np.random.Generator) -> Events:
    """Return every cell's Poisson events. Their total is fixed, so that one compiled network serves all."""
    count = round(NEURONS * _RATE_HZ * windows * WINDOW_MS / 1000)
    slots = random.choice(NEURONS * windows * _WINDOW_STEPS, count, replace=False)
    step, unit = np.divmod(np.sort(slots), NEURONS)
    return Events(unit, step)


def liquid_states(spikes: Events, windows: int) -> np.ndarray:
    """Return the read cells' exponentially filtered spike trains at the end of each window."""
    window, within = np.divmod(spikes.step, _WINDOW_STEPS)
    left = np.exp((within - _WINDOW_STEPS) * DT_MS / _FILTER_MS)
    fresh = np.bincount(window * READ + spikes.unit, left, windows * READ).reshape(windows, READ)
    decay = np.exp(-WINDOW_MS / _FILTER_MS)
    return lfilter([1], [1, -decay], fresh, axis=0)


def xor_accuracy(states: np.ndarray, labels: np.ndarray, splits: int, seed: int) -> float:
    """Return how often, in percent of held-out windows, a linear readout gives the last two labels' XOR."""
    readout = make_pipeline(StandardScaler(), RidgeClassifier(_PENALTY))
    folds = ShuffleSplit(splits, test_size=0.2, random_state=seed)
    xor = labels[1:] ^ labels[:-1]
    scores = cross_val_score(readout, states[1:], xor, cv=folds)
    return 100 * float(scores.mean())


def raster(task: Task, spikes: Events, windows: int = 10) -> pd.DataFrame:
    """Return the input's and the read cells' spikes in the last windows."""
    first = (len(task.labels) - windows) * _WINDOW_STEPS
    inputs = Events(task.channel_of_unit[task.events.unit], task.events.step)
    parts = []
    for kind, events in (("input", inputs), ("liquid", spikes)):
        columns = {
            "kind": kind,
            "unit": events.unit,
            "time_ms": (events.step - first) * DT_MS,
            "template": task.labels[events.step // _WINDOW_STEPS],
        }
        parts.append(pd.DataFrame(columns)[events.step >= first])
    return pd.concat(parts)
