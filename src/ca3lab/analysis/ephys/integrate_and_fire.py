"""Fitting an exponential integrate-and-fire model to a dynamic I-V curve (Badel et al. 2008)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ca3lab.analysis.ephys.onset import between_spikes, phase_plane
from ca3lab.errors import Ca3labError

_LOWEST_MV = -90.0
_BIN_MV = 0.5
_BINS = 140
_LEAST_SAMPLES = 6
_LEAST_BINS = 8
#: Keeps the exponential finite during a spike.
_LARGEST_EXPONENT = 50
#: The values of delta_t that are tried.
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
        trace = [start_mv]
        held_steps = 0
        for drive in (current_pa / self.capacitance_pf).tolist():
            v = trace[-1]
            if v >= self.peak_mv:
                held_steps = round(self.refractory_ms / dt_ms)
            else:
                held_steps -= 1

            if held_steps > 0:
                trace.append(self.reset_mv)
            else:
                exponent = min((v - self.v_t_mv) / self.delta_t_mv, _LARGEST_EXPONENT)
                rise = self.delta_t_mv * math.exp(exponent)
                slope = (self.e_l_mv - v + rise) / self.tau_ms + drive
                trace.append(min(v + dt_ms * slope, self.peak_mv))
        return np.array(trace)


class _LinearFit(NamedTuple):
    """drift = offset - leak V + rise exp((V - V_last) / delta). Fits sort by their error."""

    squared_error: float
    delta_mv: float
    offset: float
    leak: float
    rise: float


def dynamic_iv(
    sweeps: Iterable[tuple[np.ndarray, np.ndarray]],
    sample_ms: float,
    capacitance_pf: float,
    after_spike_ms: float = 10.0,
) -> pd.DataFrame:
    """Average dV/dt - I/C in bins of voltage.

    Args:
        sweeps: pairs of a voltage in mV and a current in pA, at the same samples or between them.
        sample_ms: the sampling interval.
        capacitance_pf: the cell's capacitance.
        after_spike_ms: how long after each spike is left out.

    Returns:
        `voltage_mV`, `drift_mV_per_ms` and `samples` of each bin that has enough samples.
    """
    counts = np.zeros(_BINS)
    drift_sums = np.zeros(_BINS)
    voltage_sums = np.zeros(_BINS)
    for voltage_mv, current_pa in sweeps:
        voltage, drift = _sampled_drift(voltage_mv, current_pa, sample_ms, capacitance_pf)
        bins = np.floor((voltage - _LOWEST_MV) / _BIN_MV).astype(int)
        recovered = between_spikes(voltage_mv, sample_ms, 0, after_spike_ms)[1:]
        used = recovered & (bins >= 0) & (bins < _BINS)

        counts += np.bincount(bins[used], minlength=_BINS)
        drift_sums += np.bincount(bins[used], drift[used], minlength=_BINS)
        voltage_sums += np.bincount(bins[used], voltage[used], minlength=_BINS)

    kept = counts >= _LEAST_SAMPLES
    return pd.DataFrame(
        {
            "voltage_mV": voltage_sums[kept] / counts[kept],
            "drift_mV_per_ms": drift_sums[kept] / counts[kept],
            "samples": counts[kept].astype(int),
        }
    )


def fit_curve(curve: pd.DataFrame, capacitance_pf: float, stop_mv_ms: float = 40.0) -> IntegrateAndFire:
    """Fit the bins before the first whose drift exceeds `stop_mv_ms`, with equal weights.

    The model is linear in all but delta_t, which is scanned; a free fit fails for sharp onsets.
    Real upstrokes are not exponential for long, so the result depends on the stop.
    """
    bins = fitted_part(curve, stop_mv_ms)
    voltage, drift = bins[["voltage_mV", "drift_mV_per_ms"]].to_numpy().T
    cure = "Give a longer response to noise, with spikes, and check the units and the capacitance."
    if len(voltage) < _LEAST_BINS:
        raise Ca3labError(f"the dynamic I-V curve has only {len(voltage)} bins", cure)

    best = min(_fit_at(delta_mv, voltage, drift) for delta_mv in _SLOPES_MV)
    at_scan_end = best.delta_mv in (_SLOPES_MV[0], _SLOPES_MV[-1])
    if best.leak <= 0 or best.rise <= 0 or drift[-1] <= 0 or at_scan_end:
        raise Ca3labError("the dynamic I-V curve does not fall and then rise exponentially", cure)

    past_threshold_mv = best.delta_mv * np.log(best.rise / (best.leak * best.delta_mv))
    return IntegrateAndFire(
        tau_ms=1 / best.leak,
        e_l_mv=best.offset / best.leak,
        v_t_mv=float(voltage[-1] - past_threshold_mv),
        delta_t_mv=best.delta_mv,
        capacitance_pf=capacitance_pf,
    )


def fitted_part(curve: pd.DataFrame, stop_mv_ms: float = 40.0) -> pd.DataFrame:
    """Return the bins that `fit_curve` uses."""
    return curve[curve["drift_mV_per_ms"].cummax() <= stop_mv_ms]


def nearest_offsets_ms(spikes_ms: np.ndarray, others_ms: np.ndarray) -> np.ndarray:
    """Return how much later than each spike the nearest of the others comes; infinite if there is none."""
    padded = np.concatenate([[-np.inf], np.sort(others_ms), [np.inf]])
    following = np.searchsorted(padded, spikes_ms)
    early = padded[following - 1] - spikes_ms
    late = padded[following] - spikes_ms
    return np.where(-early < late, early, late)


def _sampled_drift(
    voltage_mv: np.ndarray, current_pa: np.ndarray, sample_ms: float, capacitance_pf: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the voltage between each two samples, and dV/dt - I/C there."""
    voltage, slope = phase_plane(voltage_mv, sample_ms)
    between_pa = current_pa
    if len(current_pa) > len(slope):
        between_pa = (current_pa[:-1] + current_pa[1:]) / 2

    if len(between_pa) != len(slope) or not capacitance_pf > 0:
        raise Ca3labError(
            f"{len(voltage_mv)} voltages, {len(current_pa)} currents and {capacitance_pf:g} pF do not fit",
            "Give a current for each voltage, and a positive capacitance.",
        )
    return voltage, slope - between_pa / capacitance_pf


def _fit_at(delta_mv: float, voltage: np.ndarray, drift: np.ndarray) -> _LinearFit:
    exponential = np.exp((voltage - voltage[-1]) / delta_mv)
    terms = np.column_stack([np.ones(len(voltage)), -voltage, exponential])
    weights = np.linalg.lstsq(terms, drift)[0]
    squared_error = np.sum((terms @ weights - drift) ** 2)
    return _LinearFit(float(squared_error), float(delta_mv), *weights.tolist())
