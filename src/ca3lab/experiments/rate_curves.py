"""Firing rate against somatic current, from silence to depolarisation block, and phase portraits."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ca3lab.model.cell import SOMA, Cell
from ca3lab.model.stimuli import Step
from ca3lab.model.trial import Injection, Probe, Response, Timing, Trial
from ca3lab.simulate.interface import Simulator

#: No cell that fires, or rests, stays above this voltage.
BLOCKED_MV = -45.0
#: Currents that a refinement adds below the first that fires, and beside the fastest: 16 lanes in all.
_AT_RHEOBASE, _AT_PEAK = 5, 11


def is_blocked(response: Response, timing: Timing) -> bool:
    """Return whether the soma, the first probe, is depolarised and silent for a trial's last tenth."""
    late_ms = 0.9 * timing.duration_ms
    held = response.traces[0, timing.time_ms >= late_ms] > BLOCKED_MV
    return bool(held.all() and not np.any(response.spikes_ms >= late_ms))


def rate_curve(
    simulator: Simulator, cell: Cell, currents_na: Iterable[float], timing: Timing, refinements: int = 1
) -> pd.DataFrame:
    """Return the mean rate at each current, and at more around the rheobase and the highest rate."""
    curve = _steps(simulator, cell, sorted(set(currents_na)), timing)
    for _ in range(refinements):
        if more := _refined(curve):
            curve = pd.concat([curve, _steps(simulator, cell, more, timing)])
            curve = curve.sort_values("current_nA", ignore_index=True)
    return curve


def landmarks(curve: pd.DataFrame) -> dict[str, float]:
    """Return the lowest currents that fire and that block, and the highest rate with its current."""
    peak = curve.loc[curve["rate_Hz"].idxmax()]
    return {
        "rheobase_nA": curve.loc[curve["rate_Hz"] > 0, "current_nA"].min(),
        "peak_Hz": peak["rate_Hz"],
        "peak_nA": peak["current_nA"] if peak["rate_Hz"] else np.nan,
        "block_nA": curve.loc[curve["blocked"], "current_nA"].min(),
    }


def phase_portraits(
    simulator: Simulator, cell: Cell, currents_na: Sequence[float], timing: Timing
) -> pd.DataFrame:
    """Return the soma's voltage and its slope at each current."""
    tables = []
    for current, response in zip(currents_na, _run(simulator, cell, currents_na, timing), strict=True):
        voltage = response.traces[0]
        columns = {
            "time_ms": timing.time_ms,
            "v_mV": voltage,
            "dv_mV_ms": np.gradient(voltage, timing.time_ms),
        }
        tables.append(pd.DataFrame({"current_nA": current} | columns))
    return pd.concat(tables, ignore_index=True)


def _run(simulator: Simulator, cell: Cell, currents_na: Sequence[float], timing: Timing) -> list[Response]:
    steps = (Step(1000 * current, 0, timing.duration_ms) for current in currents_na)
    trials = [Trial({}, (Injection(SOMA, step),), (Probe(SOMA),)) for step in steps]
    return simulator.run(cell, trials, timing)


def _steps(simulator: Simulator, cell: Cell, currents_na: Sequence[float], timing: Timing) -> pd.DataFrame:
    timing = replace(timing, sample_ms=timing.duration_ms / 200)
    responses = _run(simulator, cell, currents_na, timing)
    return pd.DataFrame(
        {
            "current_nA": currents_na,
            "rate_Hz": [1000 * len(one.spikes_ms) / timing.duration_ms for one in responses],
            "blocked": [is_blocked(one, timing) for one in responses],
        }
    )


def _refined(curve: pd.DataFrame) -> list[float]:
    """The rate rises until the cell blocks: it peaks below a best current that blocks, else above it."""
    rates = curve["rate_Hz"].to_numpy()
    if not rates.any():
        return []
    edges = [0, *curve["current_nA"], curve["current_nA"].iloc[-1]]
    first, best = int(np.argmax(rates > 0)), int(rates.argmax())
    below_peak = best if curve["blocked"].iloc[best] else best + 1
    gaps = ((first, _AT_RHEOBASE), (below_peak, _AT_PEAK))
    more = np.concatenate([np.linspace(edges[k], edges[k + 1], count + 2)[1:-1] for k, count in gaps])
    return sorted(set(more.round(5).tolist()) - set(edges))
