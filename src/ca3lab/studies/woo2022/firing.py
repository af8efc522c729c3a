"""Current steps into the three cells and the altered CA1 cells (the paper's Figures 4 and 5)."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from ca3lab.experiments.rate_curves import phase_portraits, rate_curve
from ca3lab.model.morphology import Morphology
from ca3lab.model.trial import Timing
from ca3lab.simulate.interface import Simulator
from ca3lab.studies.woo2022.membrane import REST_MS, SPIKE_MV, build_cell
from ca3lab.studies.woo2022.protocols import STRONG_NA, WEAK_NA
from ca3lab.studies.woo2022.shapes import ROLES


def papers_timing(duration_ms: float) -> Timing:
    """Return the paper's numerics: NEURON's default method at 0.01 ms."""
    return Timing(
        duration_ms,
        dt_ms=0.01,
        sample_ms=0.01,
        rest_ms=REST_MS,
        method="backward-euler",
        threshold_mv=SPIKE_MV,
    )


def run_steps(
    simulator: Simulator, shapes: Mapping[str, Morphology], settings: Mapping[str, Any]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return every cell's current-frequency curve and its phase portraits."""
    timing = replace(papers_timing(settings["duration_ms"]), dt_ms=settings["dt_ms"], method="second-order")
    currents = [WEAK_NA, STRONG_NA, *settings["currents_nA"]]
    portrait_timing = papers_timing(settings["portrait_ms"])
    curves = {}
    portraits = {}
    for name, shape in shapes.items():
        role = name if name in ROLES else "CA1"
        cell = build_cell(shape, role, settings["segment_um"])
        curves[name] = rate_curve(simulator, cell, currents, timing, settings["refinements"])
        portraits[name] = phase_portraits(simulator, cell, _portrait_currents_na(name), portrait_timing)
    return _stacked(curves), _thinned(_stacked(portraits))


def _portrait_currents_na(name: str) -> list[float]:
    """The CA1 cell is compared both with its alterations and with the other cell types."""
    if name == "CA1":
        return [WEAK_NA, STRONG_NA]
    return [STRONG_NA] if name in ROLES else [WEAK_NA]


def _thinned(portraits: pd.DataFrame) -> pd.DataFrame:
    """Keep every sample of a spike, and every tenth between spikes."""
    in_spike = portraits["dv_mV_ms"].abs() > 5
    return portraits[in_spike | (portraits.index % 10 == 0)]


def _stacked(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, names=["cell"]).reset_index("cell")
