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
    """Return each feature's values during a step; none where the sweep does not define it.

    Spikes outside the step do not count, and a sweep that ends mid-spike keeps its earlier spikes.
    """
    wanted = {name: _EFEL_NAMES.get(name, name) for name in names}
    below = np.flatnonzero(voltage_mv < SPIKE_THRESHOLD_MV)
    if len(below) < 2 or not np.isfinite(voltage_mv).all():
        return {name: np.empty(0) for name in wanted}
    end = below[-1] + 1
    # eFEL copies its input item by item, which is four times faster from lists.
    trace = {"T": time_ms[:end].tolist(), "V": voltage_mv[:end].tolist()}
    trace |= {"stim_start": [start_ms], "stim_end": [stop_ms]}
    with _EFEL_STATE, warnings.catch_warnings():
        efel.set_setting("Threshold", SPIKE_THRESHOLD_MV)
        efel.set_setting("strict_stiminterval", True)
        warnings.simplefilter("ignore")
        (found,) = efel.get_feature_values([trace], list(wanted.values()), raise_warnings=False)
    return {name: np.array([] if found[key] is None else found[key], float) for name, key in wanted.items()}
