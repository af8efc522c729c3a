"""A cell's intrinsic properties, from the features of all its sweeps."""

import logging
import math

import numpy as np
import pandas as pd

from ca3lab.analysis.ephys.checks import beyond_limits, limits_note, spontaneous
from ca3lab.analysis.ephys.sweeps import unresponsive

REGULAR = "regular"
BURSTING = "bursting"
#: Each property's column and label.
PROPERTIES = {
    "baseline_mV": "Baseline potential (mV)",
    "input_resistance_MOhm": "Input resistance (MΩ)",
    "sag_ratio": "Sag ratio",
    "rheobase_pA": "Rheobase (pA)",
    "initial_rate_Hz": "Initial rate (Hz)",
    "latency_ms": "Latency (ms)",
    "gain_Hz_nA": "f-I gain (Hz/nA)",
    "ap_threshold_mV": "Spike threshold (mV)",
    "ap_amplitude_mV": "Spike amplitude (mV)",
    "ap_half_width_ms": "Spike half-width (ms)",
    "ap_rise_mV_ms": "Spike rise (mV/ms)",
    "ap_fall_mV_ms": "Spike fall (mV/ms)",
    "ahp_mV": "AHP minimum (mV)",
}
_AT_FIRST_SPIKING_STEP = {
    "latency_ms": "time_to_first_spike",
    "ap_threshold_mV": "AP_begin_voltage",
    "ap_amplitude_mV": "AP_amplitude",
    "ap_half_width_ms": "spike_half_width",
    "ap_rise_mV_ms": "AP_rise_rate",
    "ap_fall_mV_ms": "AP_fall_rate",
    "ahp_mV": "min_AHP_values",
}
#: Firing is classified at steps of up to this many times the lowest with a spike.
_NEAR_RHEOBASE = 1.2
_LINEAR_RANGE_MV = 15.0
_SAG_STEP_PA = -100.0


def cell_properties(features: pd.DataFrame, burst_hz: float) -> dict[str, float | str]:
    """Return `firing` and the `PROPERTIES` of one cell. What its sweeps do not show is blank.

    Args:
        features: a row for each sweep, as from `feature_table`.
        burst_hz: a cell bursts if a first interval near rheobase is faster than this.
    """
    features = features.sort_values("step_pA", kind="stable")
    spiking = _spiking(features)
    repetitive = spiking[spiking["Spikecount"] > 1]

    values = {
        "baseline_mV": features["voltage_base"].median(),
        "input_resistance_MOhm": input_resistance_mohm(features),
        "sag_ratio": _sag_ratio(features),
        "rheobase_pA": rheobase_pa(features),
        "initial_rate_Hz": _at_lowest_step(repetitive, "inv_first_ISI"),
        "gain_Hz_nA": _gain_hz_na(spiking),
    }
    for name, feature in _AT_FIRST_SPIKING_STEP.items():
        values[name] = _at_lowest_step(spiking, feature)

    for name, value in values.items():
        if beyond_limits(name, value):
            values[name] = math.nan
            cell = f"{features['recording'].iloc[0]}: " if "recording" in features else ""
            logging.getLogger("ca3lab").warning(f"{cell}{limits_note(name)}. Check the steps' sizes.")

    firing = _firing(spiking, values["rheobase_pA"], burst_hz)
    return {"firing": firing} | {name: values[name] for name in PROPERTIES}


def property_table(features: pd.DataFrame, burst_hz: float) -> pd.DataFrame:
    """Return a row of properties for each `recording` in a table of sweeps."""
    rows = []
    for (name, cell_type), sweeps in features.groupby(["recording", "cell_type"], sort=False):
        rows.append({"recording": name, "cell_type": cell_type} | cell_properties(sweeps, burst_hz))
    return pd.DataFrame(rows)


def input_resistance_mohm(features: pd.DataFrame) -> float:
    """Return the slope, through zero, of deflection against current in small steps without spikes.

    Hyperpolarising steps are used if there are any: depolarising ones recruit sodium current.
    """
    stepped = (features["step_pA"].abs() > 0) & ~unresponsive(features) & features["deflection_mV"].notna()
    silent = features[stepped & (features["Spikecount"] == 0)]
    usable = silent[silent["step_pA"] < 0]
    if usable.empty:
        # A silent step above a spiking one is depolarisation block.
        blocked = silent["step_pA"] > _spiking(features)["step_pA"].min()
        usable = silent[~blocked]
    if usable.empty:
        return math.nan

    size_pa = usable["step_pA"].abs()
    linear = usable["deflection_mV"].abs() <= _LINEAR_RANGE_MV
    usable = usable[linear | (size_pa == size_pa.min())]

    step_pa = usable["step_pA"]
    return float(1000 * (step_pa * usable["deflection_mV"]).sum() / (step_pa**2).sum())


def rheobase_pa(features: pd.DataFrame) -> float:
    """Return the lowest step that evokes a spike, if a lower one was seen not to or it is zero."""
    lowest = float(_spiking(features)["step_pA"].min())
    below = features[features["step_pA"].between(0, lowest)]
    silent_below = ((below["Spikecount"] == 0) | (below["step_pA"] < lowest)).any()
    return lowest if silent_below or lowest == 0 else math.nan


def _spiking(features: pd.DataFrame) -> pd.DataFrame:
    """Return the sweeps with a spike, without those of hyperpolarising steps and spontaneous ones."""
    return features[(features["Spikecount"] > 0) & (features["step_pA"] >= 0) & ~spontaneous(features)]


def _firing(spiking: pd.DataFrame, rheobase: float, burst_hz: float) -> str:
    """Classify by the first interval near rheobase. Far above it, regular cells start fast too."""
    near = spiking[spiking["step_pA"] <= _NEAR_RHEOBASE * spiking["step_pA"].min()]
    fast = (near["inv_first_ISI"] > burst_hz).any()
    if near.empty or (fast and math.isnan(rheobase)):
        return ""
    return BURSTING if fast else REGULAR


def _at_lowest_step(sweeps: pd.DataFrame, feature: str) -> float:
    lowest = sweeps["step_pA"] == sweeps["step_pA"].min()
    return float(sweeps.loc[lowest, feature].mean())


def _sag_ratio(features: pd.DataFrame) -> float:
    sagging = features.dropna(subset=["sag_ratio", "step_pA"])
    distance = (sagging["step_pA"] - _SAG_STEP_PA).abs()
    nearest = distance == distance.min()
    return float(sagging.loc[nearest, "sag_ratio"].mean())


def _gain_hz_na(spiking: pd.DataFrame) -> float:
    """Return the slope of firing rate against current, up to the step with the highest rate."""
    step_pa = spiking["step_pA"]
    rate_hz = 1000 * spiking["Spikecount"] / spiking["step_ms"]
    rising = step_pa <= step_pa[rate_hz == rate_hz.max()].min()
    if step_pa[rising].nunique() < 2:
        return math.nan

    slope_hz_pa, _ = np.polyfit(step_pa[rising], rate_hz[rising], 1)
    return float(1000 * slope_hz_pa)
