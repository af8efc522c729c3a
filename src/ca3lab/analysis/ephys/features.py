"""Electrophysiological features of one sweep, as eFEL defines them."""

import difflib
import threading
import warnings
from collections.abc import Iterable
from pathlib import Path

import efel
import numpy as np
import pandas as pd

from ca3lab.errors import Ca3labError
from ca3lab.model.trial import SPIKE_THRESHOLD_MV

#: eFEL is retiring this name, which target tables still use.
_EFEL_NAMES = {"Spikecount": "spike_count"}
#: eFEL keeps its settings and its trace in globals.
_EFEL_STATE = threading.Lock()


def check_features(names: pd.Series, file: str | Path) -> None:
    """Refuse a name that eFEL does not know. `names` is indexed by the file's line numbers."""
    known = {*efel.get_feature_names(), *_EFEL_NAMES}
    for line, name in names[~names.isin(known)].items():
        close = difflib.get_close_matches(name, known, n=1)
        cure = f"Did you mean `{close[0]}`?" if close else "eFEL's documentation lists them."
        raise Ca3labError(f"`{name}` is not an eFEL feature", cure, file, f"line {line}")


def sweep_features(
    time_ms: np.ndarray, voltage_mv: np.ndarray, start_ms: float, stop_ms: float, names: Iterable[str]
) -> dict[str, np.ndarray]:
    """Measure one sweep during a step.

    Spikes outside the step do not count, and a sweep that ends mid-spike keeps its earlier spikes.

    Args:
        time_ms: the times of the samples.
        voltage_mv: the voltage at those times.
        start_ms: the start of the step.
        stop_ms: its end.
        names: the features, by eFEL's names.

    Returns:
        Each feature's values in eFEL's units; none where the sweep does not define it.
    """
    efel_names = {name: _EFEL_NAMES.get(name, name) for name in names}
    below = np.flatnonzero(voltage_mv < SPIKE_THRESHOLD_MV)
    if len(below) < 2 or not np.isfinite(voltage_mv).all():
        return {name: np.empty(0) for name in efel_names}

    end = below[-1] + 1
    # eFEL copies its input item by item, which is four times faster from lists.
    trace = {
        "T": time_ms[:end].tolist(),
        "V": voltage_mv[:end].tolist(),
        "stim_start": [start_ms],
        "stim_end": [stop_ms],
    }
    with _EFEL_STATE, warnings.catch_warnings():
        efel.set_setting("Threshold", SPIKE_THRESHOLD_MV)
        efel.set_setting("strict_stiminterval", True)
        warnings.simplefilter("ignore")
        (measured,) = efel.get_feature_values([trace], list(efel_names.values()), raise_warnings=False)

    features = {}
    for name, efel_name in efel_names.items():
        values = measured[efel_name]
        features[name] = np.empty(0) if values is None else np.array(values, float)
    return features
