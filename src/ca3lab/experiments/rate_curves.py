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
_AT_RHEOBASE = 5
_AT_PEAK = 11
#: Enough of the voltage to tell a block.
_SAMPLES_PER_TRIAL = 200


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
        more_na = _refined(curve)
        if more_na:
            curve = pd.concat([curve, _steps(simulator, cell, more_na, timing)])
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
    responses = _run(simulator, cell, currents_na, timing)
    tables = []
    for current_na, response in zip(currents_na, responses, strict=True):
        voltage = response.traces[0]
        columns = {
            "current_nA": current_na,
            "time_ms": timing.time_ms,
            "v_mV": voltage,
            "dv_mV_ms": np.gradient(voltage, timing.time_ms),
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def _run(simulator: Simulator, cell: Cell, currents_na: Sequence[float], timing: Timing) -> list[Response]:
    steps = (Step(1000 * current, 0, timing.duration_ms) for current in currents_na)
    trials = [Trial({}, (Injection(SOMA, step),), (Probe(SOMA),)) for step in steps]
    return simulator.run(cell, trials, timing)


def _steps(simulator: Simulator, cell: Cell, currents_na: Sequence[float], timing: Timing) -> pd.DataFrame:
    timing = replace(timing, sample_ms=timing.duration_ms / _SAMPLES_PER_TRIAL)
    responses = _run(simulator, cell, currents_na, timing)
    return pd.DataFrame(
        {
            "current_nA": currents_na,
            "rate_Hz": [1000 * len(response.spikes_ms) / timing.duration_ms for response in responses],
            "blocked": [is_blocked(response, timing) for response in responses],
        }
    )


def _refined(curve: pd.DataFrame) -> list[float]:
    """The rate rises until the cell blocks: it peaks below a best current that blocks, else above it."""
    rates = curve["rate_Hz"].to_numpy()
    if not rates.any():
        return []

    # Gap k lies just below row k of the curve.
    edges_na = [0, *curve["current_nA"], curve["current_nA"].iloc[-1]]
    rheobase_gap = int(np.argmax(rates > 0))
    fastest = int(rates.argmax())
    peak_gap = fastest if curve["blocked"].iloc[fastest] else fastest + 1

    more_na: set[float] = set()
    for gap, count in ((rheobase_gap, _AT_RHEOBASE), (peak_gap, _AT_PEAK)):
        with_ends = np.linspace(edges_na[gap], edges_na[gap + 1], count + 2)
        more_na.update(with_ends[1:-1].round(5).tolist())
    return sorted(more_na - set(edges_na))
