"""The minimal model without noise: its doublets, and its resonance (Figure 7C and D)."""

import numpy as np
import pandas as pd
from scipy.signal import chirp

from ca3lab.analysis.ephys.resonance import sine_amplitude
from ca3lab.analysis.ephys.signals import Signal
from ca3lab.model.trial import SPIKE_THRESHOLD_MV
from ca3lab.studies.lowet2023.minimal import CODE_SODIUM, DT_MS, PAPER_SODIUM, MinimalModel, steps_ms

FREQUENCIES_HZ = (0.2, 0.5, *np.arange(1, 8, 0.5), *range(8, 21, 2))
BURSTING, CONTROL = "bursting", "soma_alone"
_OFFSET, _AMPLITUDE = -0.2, 0.02
_SETTLE_MS, _CHIRP_MS = 2000, 5000


def doublets() -> tuple[pd.DataFrame, dict[str, float]]:
    """Return traces under a steady input with either sodium conductance, and their spikes in 1-2 s."""
    traces = []
    found: dict[str, float] = {}
    for sodium in (CODE_SODIUM, PAPER_SODIUM):
        voltage = MinimalModel(sodium).run(np.ones_like(steps_ms(2000)))
        spikes = voltage.crossings_ms(SPIKE_THRESHOLD_MV)
        spikes = spikes[spikes >= 1000]
        found |= {
            f"spikes.gNa{sodium:g}": len(spikes),
            f"short_interval_ms.gNa{sodium:g}": np.diff(spikes).min(),
            f"long_interval_ms.gNa{sodium:g}": np.diff(spikes).max(),
        }
        trace = trace_table(voltage, spikes[0] - 15, 200)
        traces.append(trace.assign(time_ms=trace["time_ms"] - spikes[0], sodium_mS_cm2=sodium))
    return pd.concat(traces), found


def resonance(model: MinimalModel) -> pd.DataFrame:
    """Return the soma's amplitude under sinusoids, one frequency at a time, which avoids a chirp's ripple."""
    time, tables = steps_ms(_SETTLE_MS + 1000), []
    for name in (BURSTING, CONTROL):
        amplitudes = [
            sine_amplitude(_response(model, name, np.sin(2 * np.pi * hz * time / 1000)), hz, _SETTLE_MS)
            for hz in FREQUENCIES_HZ
        ]
        relative = np.array(amplitudes) / amplitudes[FREQUENCIES_HZ.index(1)]
        columns = {"frequency_Hz": FREQUENCIES_HZ, "amplitude_mV": amplitudes, "relative": relative}
        tables.append(pd.DataFrame({"model": name} | columns))
    return pd.concat(tables, ignore_index=True)


def chirps(model: MinimalModel) -> pd.DataFrame:
    """Return the soma's deflection under a chirp from 0.2 to 20 Hz."""
    seconds = np.maximum(steps_ms(_SETTLE_MS + _CHIRP_MS) - _SETTLE_MS, 0) / 1000
    wave = chirp(seconds, 0.2, _CHIRP_MS / 1000, 20, phi=-90)
    signals = {"input_uA_cm2": Signal(_AMPLITUDE * wave, DT_MS).averaged(1)} | {
        f"{name}_mV": _response(model, name, wave) for name in (BURSTING, CONTROL)
    }
    columns = {name: one.values[_SETTLE_MS:] - one.values[_SETTLE_MS - 1] for name, one in signals.items()}
    return pd.DataFrame({"time_ms": np.arange(_CHIRP_MS) + 0.5} | columns)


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
    used = model if name == BURSTING else MinimalModel(model.sodium, coupling=0, soma_current=0)
    return used.run(_OFFSET + _AMPLITUDE * wave, into_soma=name == CONTROL).averaged(1)
