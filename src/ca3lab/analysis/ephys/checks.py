"""The last check on what was measured in a recording: values that no neuron has, and unevoked spikes."""

import numpy as np
import pandas as pd

#: No neuron has a value outside these, in the feature's own unit. They leave room for an uncorrected offset.
LIMITS = {
    "voltage_base": (-150, 0),
    "AP_begin_voltage": (-100, 20),
    "min_AHP_values": (-130, 30),
    "AP_amplitude": (5, 170),
    "AP_rise_rate": (1, 1500),
    "AP_fall_rate": (-1000, -0.5),
    "spike_half_width": (0.05, 25),
    "inv_first_ISI": (0, 1200),
    "inv_second_ISI": (0, 1200),
    "inv_third_ISI": (0, 1200),
    "sag_ratio": (0, 1),
    "input_resistance_MOhm": (1, 20_000),
}
_FROM_THRESHOLD = ("AP_begin_voltage", "AP_amplitude", "AP_rise_rate")
#: A cell that fires by itself rests at its threshold, give or take this.
_THRESHOLD_MARGIN_MV = 1.0
#: A silent cell above this potential may be in depolarisation block.
_BLOCKED_MV = -45.0
#: So many silent steps above a spiking one show even a burst to be spontaneous.
_SILENT_STEPS = 2


def beyond_limits(name: str, values: np.ndarray | float) -> np.ndarray:
    """Mark the values of a feature that lie outside its `LIMITS`, if it has any."""
    lowest, highest = LIMITS.get(name, (-np.inf, np.inf))
    return np.less(values, lowest) | np.greater(values, highest)


def limits_note(name: str) -> str:
    """Say why a value was left out."""
    lowest, highest = LIMITS[name]
    return f"a value of {name} is not between {lowest:g} and {highest:g}, and is left out"


def blank_impossible_spikes(
    shapes: dict[str, np.ndarray], peaks_ms: np.ndarray, baseline_mv: float
) -> tuple[np.ndarray, list[str]]:
    """Replace by NaN what no spike can have.

    Args:
        shapes: Features with a value for each spike. They are changed in place.
        peaks_ms: The times of those spikes.
        baseline_mv: The potential before the step.

    Returns:
        Which spikes lost a value, and a clause for each cause.
    """
    intervals_ms = np.diff(peaks_ms, prepend=-np.inf, append=np.inf)
    too_wide = shapes["spike_half_width"] > np.minimum(intervals_ms[:-1], intervals_ms[1:])
    too_low = shapes["AP_begin_voltage"] < baseline_mv - _THRESHOLD_MARGIN_MV
    faults = [
        (
            too_wide,
            ("spike_half_width",),
            "a half-width exceeds the interval between spikes, and is left out",
        ),
        (too_low, _FROM_THRESHOLD, "a threshold lies below the baseline, and is left out"),
    ]
    for name, values in shapes.items():
        impossible = beyond_limits(name, values)
        if impossible.any():
            faults.append((impossible, (name,), limits_note(name)))

    doubtful = np.zeros(len(peaks_ms), bool)
    notes = []
    for spikes, names, note in faults:
        if spikes.any():
            doubtful |= spikes
            notes.append(note)
            for name in names:
                shapes[name][spikes] = np.nan
    return doubtful, notes


def spontaneous(features: pd.DataFrame) -> pd.Series:
    """Mark the sweeps of one cell whose spikes the step did not evoke.

    These are a lone spike without any current, and spikes below steps that evoke none.
    """
    step_pa = features["step_pA"]
    count = features["Spikecount"]
    firing_pa = step_pa[count > 0]

    # Above the last step with spikes, a silent cell may be blocked.
    steady_mv = features["voltage_base"] + features["deflection_mV"]
    unblocked = (step_pa < firing_pa.max()) | (steady_mv < _BLOCKED_MV)
    silent_pa = np.unique(step_pa[(count == 0) & unblocked & ~step_pa.isin(firing_pa)])
    silent_above = len(silent_pa) - np.searchsorted(silent_pa, step_pa, "right")

    contradicted = silent_above >= np.minimum(count, _SILENT_STEPS)
    lone = (step_pa == 0) & (count == 1)
    return (count > 0) & (step_pa >= 0) & (contradicted | lone)
