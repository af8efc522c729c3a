"""A cell's intrinsic properties, from the features of all its sweeps."""

import math

import numpy as np
import pandas as pd

from ca3lab.analysis.ephys.sweeps import unresponsive

REGULAR, BURSTING = "regular", "bursting"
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
_NEAR_RHEOBASE = 1.2
_LINEAR_RANGE_MV = 15.0
_SAG_STEP_PA = -100.0


def cell_properties(features: pd.DataFrame, burst_hz: float) -> dict[str, float | str]:
    """Return `firing` and the `PROPERTIES` of one cell. What its sweeps do not show is blank."""
    features = features.sort_values("step_pA", kind="stable")
    spiking = features[(features["Spikecount"] > 0) & (features["step_pA"] >= 0)]
    values = {
        "baseline_mV": features["voltage_base"].median(),
        "input_resistance_MOhm": input_resistance_mohm(features),
        "sag_ratio": _sag_ratio(features),
        "rheobase_pA": rheobase_pa(features),
        "initial_rate_Hz": _at_lowest_step(spiking[spiking["Spikecount"] > 1], "inv_first_ISI"),
        "gain_Hz_nA": _gain_hz_na(spiking),
    } | {name: _at_lowest_step(spiking, feature) for name, feature in _AT_FIRST_SPIKING_STEP.items()}
    return {"firing": _firing(spiking, values["rheobase_pA"], burst_hz)} | {
        name: values[name] for name in PROPERTIES
    }


def property_table(features: pd.DataFrame, burst_hz: float) -> pd.DataFrame:
    """Return a row of properties for each `recording` in a table of sweeps."""
    cells = features.groupby(["recording", "cell_type"], sort=False)
    return pd.DataFrame(
        [
            {"recording": name, "cell_type": kind} | cell_properties(sweeps, burst_hz)
            for (name, kind), sweeps in cells
        ]
    )


def input_resistance_mohm(features: pd.DataFrame) -> float:
    """Return the slope, through zero, of deflection against current in small steps without spikes.

    Hyperpolarising steps are used if there are any: depolarising ones recruit sodium current.
    """
    silent = features[
        (features["Spikecount"] == 0) & (features["step_pA"].abs() > 0) & ~unresponsive(features)
    ]
    negative = silent[silent["step_pA"] < 0]
    # A silent step above a spiking one is depolarisation block.
    first_spiking = features.loc[(features["Spikecount"] > 0) & (features["step_pA"] >= 0), "step_pA"].min()
    usable = negative if len(negative) else silent[~(silent["step_pA"] > first_spiking)]
    if usable.empty:
        return math.nan
    smallest = usable["step_pA"].abs() == usable["step_pA"].abs().min()
    usable = usable[smallest | (usable["deflection_mV"].abs() <= _LINEAR_RANGE_MV)]
    return float(1000 * (usable["step_pA"] * usable["deflection_mV"]).sum() / (usable["step_pA"] ** 2).sum())


def rheobase_pa(features: pd.DataFrame) -> float:
    """Return the lowest step that evokes a spike, if a lower one was seen not to or it is zero."""
    tried = features[features["step_pA"] >= 0]
    lowest = float(tried.loc[tried["Spikecount"] > 0, "step_pA"].min())
    silent_below = ((tried["Spikecount"] == 0) & (tried["step_pA"] <= lowest)).any()
    return lowest if silent_below or lowest == 0 else math.nan


def _firing(spiking: pd.DataFrame, rheobase: float, burst_hz: float) -> str:
    """Classify by the first interval near rheobase. Far above it, regular cells start fast too."""
    near = spiking[spiking["step_pA"] <= _NEAR_RHEOBASE * spiking["step_pA"].min()]
    fast = (near["inv_first_ISI"] > burst_hz).any()
    if near.empty or (fast and math.isnan(rheobase)):
        return ""
    return BURSTING if fast else REGULAR


def _at_lowest_step(sweeps: pd.DataFrame, feature: str) -> float:
    return float(sweeps.loc[sweeps["step_pA"] == sweeps["step_pA"].min(), feature].mean())


def _sag_ratio(features: pd.DataFrame) -> float:
    sagging = features.dropna(subset=["sag_ratio", "step_pA"])
    distance = (sagging["step_pA"] - _SAG_STEP_PA).abs()
    return float(sagging.loc[distance == distance.min(), "sag_ratio"].mean())


def _gain_hz_na(spiking: pd.DataFrame) -> float:
    """Return the slope of firing rate against current, up to the step with the highest rate."""
    rate = 1000 * spiking["Spikecount"] / spiking["step_ms"]
    rising = spiking["step_pA"] <= spiking.loc[rate == rate.max(), "step_pA"].min()
    if spiking.loc[rising, "step_pA"].nunique() < 2:
        return math.nan
    return float(1000 * np.polyfit(spiking.loc[rising, "step_pA"], rate[rising], 1)[0])
