"""Fitting an exponential integrate-and-fire model to a dynamic I-V curve (Badel et al. 2008)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ca3lab.analysis.ephys.onset import between_spikes, phase_plane
from ca3lab.errors import Ca3labError

_LOWEST_MV, _BIN_MV, _BINS, _LEAST_SAMPLES = -90.0, 0.5, 140, 6
_SLOPES_MV = np.geomspace(0.1, 15, 1000)


@dataclass(frozen=True)
class IntegrateAndFire:
    """dV/dt = (e_l - V + delta_t exp((V - v_t) / delta_t)) / tau + I / C."""

    tau_ms: float
    e_l_mv: float
    v_t_mv: float
    delta_t_mv: float
    capacitance_pf: float
    reset_mv: float = -80.0
    refractory_ms: float = 2.0
    peak_mv: float = 0.0

    def drift(self, voltage_mv: np.ndarray) -> np.ndarray:
        """Return dV/dt without input, in mV/ms."""
        rise = self.delta_t_mv * np.exp((voltage_mv - self.v_t_mv) / self.delta_t_mv)
        return (self.e_l_mv - voltage_mv + rise) / self.tau_ms

    def voltage(self, current_pa: np.ndarray, dt_ms: float, start_mv: float) -> np.ndarray:
        """Return the voltage before and after each Euler step. A spike is one sample at the peak."""
        trace, held = [start_mv], 0
        for drive in (current_pa / self.capacitance_pf).tolist():
            v = trace[-1]
            held = round(self.refractory_ms / dt_ms) if v >= self.peak_mv else held - 1
            rise = self.delta_t_mv * math.exp(min((v - self.v_t_mv) / self.delta_t_mv, 50))
            free = v + dt_ms * ((self.e_l_mv - v + rise) / self.tau_ms + drive)
            trace.append(self.reset_mv if held > 0 else min(free, self.peak_mv))
        return np.array(trace)


def dynamic_iv(
    sweeps: Iterable[tuple[np.ndarray, np.ndarray]],
    sample_ms: float,
    capacitance_pf: float,
    after_spike_ms: float = 10.0,
) -> pd.DataFrame:
    """Return the mean of dV/dt - I/C in bins of voltage, leaving out the time after each spike.

    A sweep is its voltage in mV and its current in pA, at the same samples or between them.
    """
    counts, sums, places = np.zeros((3, _BINS))
    for voltage_mv, current_pa in sweeps:
        voltage, slope = phase_plane(voltage_mv, sample_ms)
        between = (current_pa[:-1] + current_pa[1:]) / 2 if len(current_pa) > len(slope) else current_pa
        if len(between) != len(slope) or not capacitance_pf > 0:
            problem = (
                f"{len(voltage_mv)} voltages, {len(current_pa)} currents and {capacitance_pf:g} pF do not fit"
            )
            raise Ca3labError(problem, "Give a current for each voltage, and a positive capacitance.")
        index = np.floor((voltage - _LOWEST_MV) / _BIN_MV).astype(int)
        used = between_spikes(voltage_mv, sample_ms, 0, after_spike_ms)[1:] & (index >= 0) & (index < _BINS)
        counts += np.bincount(index[used], minlength=_BINS)
        sums += np.bincount(index[used], (slope - between / capacitance_pf)[used], _BINS)
        places += np.bincount(index[used], voltage[used], _BINS)
    kept = counts >= _LEAST_SAMPLES
    return pd.DataFrame(
        {
            "voltage_mV": places[kept] / counts[kept],
            "drift_mV_per_ms": sums[kept] / counts[kept],
            "samples": counts[kept].astype(int),
        }
    )


def fit_curve(curve: pd.DataFrame, capacitance_pf: float, stop_mv_ms: float = 40.0) -> IntegrateAndFire:
    """Fit the bins before the first whose drift exceeds `stop_mv_ms`, with equal weights.

    The model is linear in all but delta_t, which is scanned; a free fit fails for sharp onsets.
    Real upstrokes are not exponential for long, so the result depends on the stop.
    """
    voltage, drift = fitted_part(curve, stop_mv_ms)[["voltage_mV", "drift_mV_per_ms"]].to_numpy().T
    cure = "Give a longer response to noise, with spikes, and check the units and the capacitance."
    if len(voltage) < 8:
        raise Ca3labError(f"the dynamic I-V curve has only {len(voltage)} bins", cure)

    def solve(delta_mv: float) -> tuple[float, ...]:
        terms = np.column_stack([np.ones(len(voltage)), -voltage, np.exp((voltage - voltage[-1]) / delta_mv)])
        weights = np.linalg.lstsq(terms, drift)[0]
        return float(np.sum((terms @ weights - drift) ** 2)), float(delta_mv), *weights.tolist()

    _, delta, offset, leak, rise = min(map(solve, _SLOPES_MV))
    if leak <= 0 or rise <= 0 or drift[-1] <= 0 or delta in _SLOPES_MV[[0, -1]]:
        raise Ca3labError("the dynamic I-V curve does not fall and then rise exponentially", cure)
    v_t = float(voltage[-1] - delta * np.log(rise / (leak * delta)))
    return IntegrateAndFire(1 / leak, offset / leak, v_t, delta, capacitance_pf)


def fitted_part(curve: pd.DataFrame, stop_mv_ms: float = 40.0) -> pd.DataFrame:
    """Return the bins that `fit_curve` uses."""
    return curve[curve["drift_mV_per_ms"].cummax() <= stop_mv_ms]


def nearest_offsets_ms(spikes_ms: np.ndarray, others_ms: np.ndarray) -> np.ndarray:
    """Return how much later than each spike the nearest of the others comes; infinite if there is none."""
    padded = np.concatenate([[-np.inf], np.sort(others_ms), [np.inf]])
    after = np.searchsorted(padded, spikes_ms)
    early, late = padded[after - 1] - spikes_ms, padded[after] - spikes_ms
    return np.where(-early < late, early, late)
