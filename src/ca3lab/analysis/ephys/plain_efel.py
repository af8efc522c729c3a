"""Features just as eFEL gives them, with its default settings. This is what BluePyOpt scores."""

import logging
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from functools import cache
from typing import Any

import efel
import efel.units
import numpy as np

from ca3lab.analysis.ephys.features import EFEL_STATE, is_feature
from ca3lab.errors import Ca3labError, suggestion

Setting = bool | float | str
_FINEST_INTERPOLATION_MS = 0.001
#: These read a recorded current, so a voltage alone would always lack them.
_OF_CURRENT = frozenset({"current", "current_base", "steady_state_current_stimend", "impedance"})
#: Settings that eFEL reads, though it has no default for them.
_WITHOUT_DEFAULT = {"stimulus_current": 0.0}
_MODES = ("mean", "median")
_LARGEST_COUNT = 10_000
_EFEL_LOG = logging.getLogger("efel")


def check_feature(name: str) -> None:
    """Refuse a name that eFEL cannot measure in a voltage."""
    if name in _OF_CURRENT:
        raise Ca3labError(f"`{name}` needs a recorded current, and sites record voltages", "Remove it.")
    if not is_feature(name):
        guess = suggestion(name, efel.get_feature_names())
        cure = guess if guess.endswith("?") else "eFEL's documentation lists them."
        raise Ca3labError(f"`{name}` is not an eFEL feature", cure)


def feature_unit(name: str) -> str:
    """Return the unit that eFEL gives a feature; nothing for a count, a ratio or a name that is not its."""
    try:
        unit = efel.units.get_unit(name)
    except KeyError:
        return ""
    return "" if unit == "constant" else str(unit)


def check_settings(settings: Mapping[str, Setting]) -> None:
    """Refuse a setting that eFEL would ignore, or could not use."""
    known = _defaults() | _WITHOUT_DEFAULT
    del known["dependencyfile_path"], known["Threshold"]
    for name, value in settings.items():
        if name == "Threshold":
            raise Ca3labError("the threshold is no entry of `settings`", "Give it as `threshold_mV`.")
        if name not in known:
            raise Ca3labError(f"eFEL has no setting `{name}`", suggestion(name, known))
        if cure := _cure_for(name, value, known[name]):
            raise Ca3labError(f"eFEL's setting `{name}` cannot be `{value}`", cure)


def plain_features(
    time_ms: np.ndarray,
    voltage_mv: np.ndarray,
    window_ms: tuple[float, float],
    names: Iterable[str],
    settings: Mapping[str, Setting],
) -> dict[str, np.ndarray]:
    """Measure one trace.

    Args:
        time_ms: The times of the samples.
        voltage_mv: The voltage at those times.
        window_ms: What eFEL takes for the start and the end of the stimulus.
        names: The features.
        settings: Changes to eFEL's defaults, by its names. They are undone afterwards.

    Returns:
        Each feature's values in eFEL's units; none where the trace does not define it.
    """
    names = list(names)
    # eFEL copies its input item by item, which is four times faster from lists.
    trace = {
        "T": time_ms.tolist(),
        "V": voltage_mv.tolist(),
        "stim_start": [float(window_ms[0])],
        "stim_end": [float(window_ms[1])],
    }
    with EFEL_STATE, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        state = vars(efel.get_settings())
        before = dict(state)
        level = _EFEL_LOG.level
        try:
            _EFEL_LOG.setLevel(logging.ERROR)  # it would remark on every trace that lacks a burst
            state.update(_defaults())
            for name, value in settings.items():
                efel.set_setting(name, float(value) if name in _WITHOUT_DEFAULT else value)
            return _measured(trace, names)
        finally:
            state.clear()
            state.update(before)
            _EFEL_LOG.setLevel(level)


def _measured(trace: dict[str, list[float]], names: list[str]) -> dict[str, np.ndarray]:
    try:
        (values,) = efel.get_feature_values([trace], names, raise_warnings=False)
    except (ArithmeticError, LookupError, RuntimeError, TypeError, ValueError):
        # Some of eFEL's Python features fail on a trace that lacks them, and would take the others along.
        if len(names) == 1:
            return {names[0]: np.empty(0)}
        return {name: _measured(trace, [name])[name] for name in names}
    return {name: np.array([] if values[name] is None else values[name], float).ravel() for name in names}


@cache
def _defaults() -> dict[str, Any]:
    return asdict(efel.Settings())


def _cure_for(name: str, value: Setting, default: Setting) -> str:
    """Say what a setting takes, if this value is not that."""
    if isinstance(default, str):
        return "" if value in _MODES else "Write `mean` or `median`."
    if isinstance(default, bool):
        return "" if value in (True, False) else "Write `true` or `false`."
    if isinstance(value, str | bool):
        return "Give a number."
    if isinstance(default, int) and not (value == int(value) and 0 <= value <= _LARGEST_COUNT):
        return f"Give a whole number from 0 to {_LARGEST_COUNT}."
    if name == "interp_step" and not _FINEST_INTERPOLATION_MS <= value <= 1:
        return f"Give a time in ms from {_FINEST_INTERPOLATION_MS} to 1."
    return ""
