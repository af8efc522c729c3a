"""Electrophysiological features of one sweep, as eFEL defines them."""

import difflib
import re
import threading
import warnings
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import NamedTuple

import efel
import numpy as np
import pandas as pd

from ca3lab.analysis.ephys.baseline import is_disturbed, quiet_baseline, usual_baseline_ms
from ca3lab.analysis.ephys.spikes import LANDMARKS, SHAPES, Spike, SpikeFinder, shapes
from ca3lab.errors import Ca3labError
from ca3lab.model.trial import SPIKE_THRESHOLD_MV

#: eFEL is retiring this name, which target tables still use.
_EFEL_NAMES = {"Spikecount": "spike_count"}
_EFEL_SETTINGS = {"Threshold": SPIKE_THRESHOLD_MV, "strict_stiminterval": True}
#: eFEL keeps its settings and its trace in globals.
EFEL_STATE = threading.Lock()
#: eFEL's lists of landmarks, from which its other features follow, and what a `Spike` calls them.
_EFEL_LISTS = {"AP_begin_indices": "threshold", "AP_end_indices": "end", "min_AHP_indices": "trough"}
#: What is measured here with more care than eFEL takes.
_OWN = frozenset({*_EFEL_LISTS, *SHAPES, "voltage_base"})
#: These need no more of a trace than its baseline and the tops of its spikes.
_FROM_TOPS = frozenset(
    {
        "peak_indices",
        "voltage_base",
        "time_to_first_spike",
        "time_to_last_spike",
        "inv_first_ISI",
        "inv_second_ISI",
        "inv_third_ISI",
        "ISI_CV",
        "adaptation_index2",
    }
)


class Measured(NamedTuple):
    """What one sweep shows.

    Attributes:
        features: Each feature's values. The `SHAPES` have one for every spike, which may be NaN.
        spikes: The spikes in the step.
        marks: The times and voltages of their `threshold`, `peak`, `end` and `trough`, as two rows.
        baseline_ms: The first and last time of the baseline; None if spikes leave no room for one.
    """

    features: dict[str, np.ndarray]
    spikes: list[Spike]
    marks: dict[str, np.ndarray]
    baseline_ms: tuple[float, float] | None


def is_feature(name: str) -> bool:
    """Return whether eFEL has a feature."""
    return name in _known_features()


def check_features(names: pd.Series, file: str | Path) -> None:
    """Refuse a name that eFEL does not know. `names` is indexed by the file's line numbers."""
    known = _known_features()
    for line, name in names[~names.isin(known)].items():
        close = difflib.get_close_matches(name, known, n=1)
        cure = f"Did you mean `{close[0]}`?" if close else "eFEL's documentation lists them."
        raise Ca3labError(f"`{name}` is not an eFEL feature", cure, file, f"line {line}")


def sweep_features(
    time_ms: np.ndarray, voltage_mv: np.ndarray, start_ms: float, stop_ms: float, names: Iterable[str]
) -> dict[str, np.ndarray]:
    """Measure one sweep during a step.

    Spikes outside the step neither count nor touch the other spikes or the baseline, and a sweep that ends
    mid-spike keeps its earlier spikes. The step's onset is no threshold, and a notch is no trough.

    Args:
        time_ms: the times of the samples.
        voltage_mv: the voltage at those times.
        start_ms: the start of the step.
        stop_ms: its end.
        names: the features, by eFEL's names.

    Returns:
        Each feature's values in eFEL's units; none where the sweep does not define it.
    """
    features = measure(time_ms, voltage_mv, start_ms, stop_ms, names).features
    for name in features.keys() & SHAPES:
        features[name] = _defined(features[name])
    return features


def measure(
    time_ms: np.ndarray,
    voltage_mv: np.ndarray,
    start_ms: float,
    stop_ms: float,
    names: Iterable[str],
    earlier_spikes_ms: np.ndarray | None = None,
) -> Measured:
    """Measure a sweep as `sweep_features` does, and keep where each value comes from.

    `earlier_spikes_ms` are the spikes before the step. By default, crossings of the threshold show them.
    """
    names = list(names)
    below = np.flatnonzero(voltage_mv < SPIKE_THRESHOLD_MV)
    if len(below) < 2 or not np.isfinite(voltage_mv).all():
        return Measured({name: np.empty(0) for name in names}, [], _no_marks(), None)

    time_ms = np.asarray(time_ms, float)
    if earlier_spikes_ms is None:
        earlier_spikes_ms = _earlier_spikes_ms(time_ms, voltage_mv, start_ms)
    end = max(below[-1] + 1, np.searchsorted(time_ms, start_ms) + 2)
    trace = (time_ms[:end], voltage_mv[:end], start_ms, stop_ms)

    others = set(names) - {*SHAPES, "voltage_base", "Spikecount"}
    sources = {source for name in others for source in _sources(name)}
    efels = _efel_features(*trace, {"peak_indices", "voltage_base", *sources, *others})
    own, spikes, marks = _spike_features(*trace, efels["peak_indices"].astype(int).tolist())

    early_ms = [marks["peak"][0, 0]] if spikes and spikes[0].early else []
    strays_ms = np.append(earlier_spikes_ms, early_ms)
    baseline_ms: tuple[float, float] | None = usual_baseline_ms(start_ms)
    own["Spikecount"] = np.array([len(spikes)], float)
    own["voltage_base"] = efels["voltage_base"]
    if is_disturbed(start_ms, strays_ms):
        own["voltage_base"], baseline_ms = quiet_baseline(time_ms, voltage_mv, start_ms, strays_ms)

    # What eFEL derives from a landmark or a baseline that it misplaced would be wrong.
    misplaced = {name for name in sources if not _agree(efels[name], _defined(own[name]))}
    features = {}
    for name in names:
        if name in own:
            features[name] = own[name]
        else:
            features[name] = np.empty(0) if misplaced & _sources(name) else efels[name]
    if early_ms and "time_to_first_spike" in features:
        features["time_to_first_spike"] = np.empty(0)
    return Measured(features, spikes, marks, baseline_ms)


def _efel_features(
    time_ms: np.ndarray, voltage_mv: np.ndarray, start_ms: float, stop_ms: float, names: set[str]
) -> dict[str, np.ndarray]:
    if names <= _FROM_TOPS:
        kept = _tops(time_ms, voltage_mv, start_ms)
        time_ms = time_ms[kept]
        voltage_mv = voltage_mv[kept]

    efel_names = {name: _EFEL_NAMES.get(name, name) for name in sorted(names)}
    # eFEL copies its input item by item, which is four times faster from lists.
    trace = {
        "T": time_ms.tolist(),
        "V": voltage_mv.tolist(),
        "stim_start": [start_ms],
        "stim_end": [stop_ms],
    }
    with EFEL_STATE, warnings.catch_warnings():
        for name, value in _EFEL_SETTINGS.items():
            if getattr(efel.get_settings(), name) != value:  # setting one costs as much as a feature
                efel.set_setting(name, value)
        warnings.simplefilter("ignore")
        (measured,) = efel.get_feature_values([trace], list(efel_names.values()), raise_warnings=False)

    features = {}
    for name, efel_name in efel_names.items():
        values = measured[efel_name]
        features[name] = np.empty(0) if values is None else np.array(values, float)
    return features


def _tops(time_ms: np.ndarray, voltage_mv: np.ndarray, start_ms: float) -> np.ndarray:
    """Mark the samples that `_FROM_TOPS` need. Copying the others would be most of eFEL's time."""
    kept = voltage_mv >= SPIKE_THRESHOLD_MV
    first, last = np.searchsorted(time_ms, usual_baseline_ms(start_ms))
    kept[first : last + 1] = True
    kept[[0, -1]] = True

    # With their neighbours, these interpolate as they do in the whole trace.
    kept[1:] |= kept[:-1]
    kept[:-1] |= kept[1:]
    return kept


def _spike_features(
    time_ms: np.ndarray, voltage_mv: np.ndarray, start_ms: float, stop_ms: float, peaks: list[int]
) -> tuple[dict[str, np.ndarray], list[Spike], dict[str, np.ndarray]]:
    """Return the `SHAPES` and lists of landmarks under eFEL's names, the spikes, and their marks."""
    if not peaks:
        return {name: np.empty(0) for name in (*SHAPES, *_EFEL_LISTS)}, [], _no_marks()

    finder = SpikeFinder(time_ms, voltage_mv, start_ms, stop_ms)
    spikes = finder.spikes(peaks)
    marks = finder.marks(spikes)
    features = shapes(spikes, marks)
    for name, landmark in _EFEL_LISTS.items():
        samples = [getattr(spike, landmark) for spike in spikes]
        features[name] = np.array([sample for sample in samples if sample is not None], float)

    # As in eFEL, so that a fit gains nothing by spikes that are too slow to have a threshold.
    if any(spike.threshold is None and not spike.early for spike in spikes):
        features["AP_amplitude"][:] = np.nan
    return features, spikes, marks


def _no_marks() -> dict[str, np.ndarray]:
    return {landmark: np.empty((2, 0)) for landmark in LANDMARKS}


def _agree(values: np.ndarray, others: np.ndarray) -> bool:
    return len(values) == len(others) and np.allclose(values, others, rtol=1e-9)


def _defined(values: np.ndarray) -> np.ndarray:
    return values[~np.isnan(values)]


def _earlier_spikes_ms(time_ms: np.ndarray, voltage_mv: np.ndarray, start_ms: float) -> np.ndarray:
    """Return when the voltage crosses the threshold before the step, up or down."""
    above = voltage_mv[: np.searchsorted(time_ms, start_ms) + 1] > SPIKE_THRESHOLD_MV
    return time_ms[np.flatnonzero(np.diff(above))]


@cache
def _known_features() -> frozenset[str]:
    with EFEL_STATE:
        return frozenset({*efel.get_feature_names(), *_EFEL_NAMES})


@cache
def _sources(name: str) -> frozenset[str]:
    """Return the features that are measured here, and from which eFEL derives this one."""
    sources = {name} & _OWN
    for parent in _efel_parents().get(name, ()):
        sources |= _sources(parent)
    return frozenset(sources)


@cache
def _efel_parents() -> dict[str, list[str]]:
    """Read eFEL's table, whose lines are like `SpikeShape:AP_height #SpikeShape:peak_voltage`."""
    parents = {}
    for line in Path(efel.get_dependency_file_location()).read_text("utf-8").splitlines():
        names = re.findall(r":(\w+)", line)
        if names:
            parents[names[0]] = names[1:]
    return parents
