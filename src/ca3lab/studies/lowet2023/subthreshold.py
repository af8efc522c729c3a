"""The minimal model without noise: its doublets, and its resonance (Figure 7C and D)."""

import numpy as np
import pandas as pd
from scipy.signal import chirp

from ca3lab.analysis.ephys.resonance import sine_amplitude
from ca3lab.analysis.ephys.signals import Signal
from ca3lab.model.trial import SPIKE_THRESHOLD_MV
from ca3lab.studies.lowet2023.minimal import CODE_SODIUM, DT_MS, PAPER_SODIUM, MinimalModel, steps_ms

FREQUENCIES_HZ = (0.2, 0.5, *np.arange(1, 8, 0.5), *range(8, 21, 2))
BURSTING = "bursting"
CONTROL = "soma_alone"
_OFFSET_UA_CM2 = -0.2
_AMPLITUDE_UA_CM2 = 0.02
_SETTLE_MS = 2000
_CHIRP_MS = 5000


def doublets() -> tuple[pd.DataFrame, dict[str, float]]:
    """Return traces under a steady input with either sodium conductance, and their spikes in 1-2 s."""
    traces = []
    values: dict[str, float] = {}
    steady = np.ones_like(steps_ms(2000))
    for sodium in (CODE_SODIUM, PAPER_SODIUM):
        voltage = MinimalModel(sodium).run(steady)
        spikes = voltage.crossings_ms(SPIKE_THRESHOLD_MV)
        spikes = spikes[spikes >= 1000]
        intervals = np.diff(spikes)
        values[f"spikes.gNa{sodium:g}"] = len(spikes)
        values[f"short_interval_ms.gNa{sodium:g}"] = intervals.min()
        values[f"long_interval_ms.gNa{sodium:g}"] = intervals.max()

        trace = trace_table(voltage, start_ms=spikes[0] - 15, duration_ms=200)
        traces.append(trace.assign(time_ms=trace["time_ms"] - spikes[0], sodium_mS_cm2=sodium))
    return pd.concat(traces), values


def resonance(model: MinimalModel) -> pd.DataFrame:
    """Return the soma's amplitude under sinusoids, one frequency at a time, which avoids a chirp's ripple."""
    time = steps_ms(_SETTLE_MS + 1000)
    tables = []
    for name in (BURSTING, CONTROL):
        amplitudes = []
        for hz in FREQUENCIES_HZ:
            wave = np.sin(2 * np.pi * hz * time / 1000)
            amplitudes.append(sine_amplitude(_response(model, name, wave), hz, _SETTLE_MS))

        relative = np.array(amplitudes) / amplitudes[FREQUENCIES_HZ.index(1)]
        columns = {"frequency_Hz": FREQUENCIES_HZ, "amplitude_mV": amplitudes, "relative": relative}
        tables.append(pd.DataFrame({"model": name} | columns))
    return pd.concat(tables, ignore_index=True)


def chirps(model: MinimalModel) -> pd.DataFrame:
    """Return the soma's deflection under a chirp from 0.2 to 20 Hz."""
    seconds = np.maximum(steps_ms(_SETTLE_MS + _CHIRP_MS) - _SETTLE_MS, 0) / 1000
    wave = chirp(seconds, 0.2, _CHIRP_MS / 1000, 20, phi=-90)
    signals = {"input_uA_cm2": Signal(_AMPLITUDE_UA_CM2 * wave, DT_MS).averaged(1)}
    for name in (BURSTING, CONTROL):
        signals[f"{name}_mV"] = _response(model, name, wave)

    table = pd.DataFrame({"time_ms": np.arange(_CHIRP_MS) + 0.5})
    for column, signal in signals.items():
        baseline = signal.values[_SETTLE_MS - 1]
        table[column] = signal.values[_SETTLE_MS:] - baseline
    return table


def measures(table: pd.DataFrame) -> dict[str, float]:
    """Return the place and height of the resonance, and the control's greatest height."""
    curves = table.pivot(index="frequency_Hz", columns="model", values="relative")
    return {
        "resonance_Hz": curves[BURSTING].idxmax(),
        "resonance_height": curves[BURSTING].max(),
        "control_height": curves[CONTROL].max(),
    }


def trace_table(voltage: Signal, start_ms: float, duration_ms: float) -> pd.DataFrame:
    """Return a stretch of a voltage, every 0.1 ms."""
    time = start_ms + 0.1 * np.arange(round(10 * duration_ms))
    return pd.DataFrame({"time_ms": time, "soma_mV": np.interp(time, voltage.time_ms, voltage.values)})


def _response(model: MinimalModel, name: str, wave: np.ndarray) -> Signal:
    current = _OFFSET_UA_CM2 + _AMPLITUDE_UA_CM2 * wave
    if name == BURSTING:
        return model.run(current).averaged(1)
    soma_alone = MinimalModel(model.sodium, coupling=0, soma_current=0)
    return soma_alone.run(current, into_soma=True).averaged(1)
