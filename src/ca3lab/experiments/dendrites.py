"""Input resistance and spine amplitude ratio, segment by segment, under TTX (Figure 4)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ca3lab.experiments.steps import Values
from ca3lab.model.cell import SOMA, Cell
from ca3lab.model.stimuli import Epsc, Step
from ca3lab.model.trial import Head, Injection, Probe, Spine, Timing, Trial
from ca3lab.simulate.interface import Simulator

STEP = Step(-50.0, 0.0, 500.0)
HEAD_EPSP_MV = 20.0
#: Nothing is fast under TTX, and backward Euler cannot ring where the step enters a short segment.
_STEP_TIMING = Timing(600.0, dt_ms=0.5, sample_ms=1.0, method="backward-euler", most_stride=4)
_EPSP_TIMING = Timing(40.0, dt_ms=0.1)
_EPSP_TOLERANCE, _MOST_RESCALINGS = 0.02, 8


def step_responses(simulator: Simulator, cell: Cell, values: Values, segments: Sequence[int]) -> np.ndarray:
    """Return each segment's voltage while the step is injected there."""
    trials = [Trial(values, (Injection(site, STEP),), (Probe(site),)) for site in segments]
    return np.array([response.traces[0] for response in simulator.run(cell.with_ttx(), trials, _STEP_TIMING)])


def input_resistances_mohm(traces: np.ndarray) -> np.ndarray:
    """Return the deflection at the end of the step over its current."""
    end = int(np.searchsorted(_STEP_TIMING.time_ms, STEP.stop_ms))
    return 1000 * (traces[:, end] - traces[:, 0]) / STEP.amplitude_pa


def spine_epsps(
    simulator: Simulator, cell: Cell, values: Values, segments: Sequence[int], resistances_mohm: np.ndarray
) -> np.ndarray:
    """Return the head, dendrite and soma deflections for a 20 mV EPSP in a spine on each segment."""
    blocked = cell.with_ttx()
    neck_mohm = np.array([_neck_mohm(cell, values, Spine(site)) for site in segments])
    peaks_pa = 1000 * HEAD_EPSP_MV / (neck_mohm + 0.75 * resistances_mohm)
    epsps = np.zeros((len(segments), 3, len(_EPSP_TIMING.time_ms)))
    waiting = np.arange(len(segments))
    for _ in range(_MOST_RESCALINGS):
        trials = [_epsp_trial(values, segments[k], peaks_pa[k]) for k in waiting.tolist()]
        for k, response in zip(waiting, simulator.run(blocked, trials, _EPSP_TIMING), strict=True):
            epsps[k] = response.traces - response.traces[:, :1]
        share = epsps[:, 0].max(axis=1) / HEAD_EPSP_MV
        peaks_pa, waiting = peaks_pa / share, np.flatnonzero(np.abs(share - 1) > _EPSP_TOLERANCE)
    return epsps


def survey(simulator: Simulator, cell: Cell, values: Values) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return a row per somatic and dendritic segment, and the traces of a typical one in each region."""
    sites = [int(site) for site in np.flatnonzero(cell.segments.region != "axon")]
    steps = step_responses(simulator, cell, values, sites)
    table = _places(cell, sites).assign(
        rest_mV=steps[:, 0], input_resistance_MOhm=input_resistances_mohm(steps)
    )
    epsps = spine_epsps(simulator, cell, values, sites, table["input_resistance_MOhm"].to_numpy())
    peaks = epsps.max(axis=2)
    table["head_mV"] = peaks[:, 0]
    table["amplitude_ratio"] = np.where(table["region"] == "soma", np.nan, peaks[:, 0] / peaks[:, 1])
    table["neck_resistance_MOhm"] = (table["amplitude_ratio"] - 1) * table["input_resistance_MOhm"]
    return table, _examples(table, steps, epsps)


def _places(cell: Cell, sites: list[int]) -> pd.DataFrame:
    segments = cell.segments
    table = pd.DataFrame(
        {"segment": sites, "region": segments.region[sites], "branch": segments.branch[sites]}
    )
    table[["x_um", "y_um", "z_um"]] = segments.xyz_um[sites]
    table["path_um"], table["diameter_um"] = segments.path_um[sites], segments.diameter_um[sites]
    table["along_branch_um"] = table["path_um"] - cell.morphology.start_um[table["branch"]]
    table["tip_branch"] = table["branch"].isin(cell.morphology.tips("apical", "basal"))
    return table


def _examples(table: pd.DataFrame, steps: np.ndarray, epsps: np.ndarray) -> pd.DataFrame:
    """Take each region's segment of median input resistance."""
    ordered = table.sort_values("input_resistance_MOhm")
    typical = {region: rows.index[len(rows) // 2] for region, rows in ordered.groupby("region")}
    traces = [
        ("step", region, row, _STEP_TIMING, steps[row] - steps[row, 0]) for region, row in typical.items()
    ]
    row = typical.get("apical", typical.get("basal", SOMA))
    traces += [
        ("epsp", site, row, _EPSP_TIMING, epsps[row, k])
        for k, site in enumerate(("head", "dendrite", "soma"))
    ]
    return pd.concat(
        pd.DataFrame(
            {
                "stimulus": name,
                "site": site,
                "segment": table["segment"][row],
                "time_ms": timing.time_ms,
                "deflection_mV": trace,
            }
        )
        for name, site, row, timing, trace in traces
    )


def _epsp_trial(values: Values, segment: int, peak_pa: float) -> Trial:
    probes = (Probe(Head(0)), Probe(segment), Probe(SOMA))
    return Trial(values, (Injection(Head(0), Epsc(peak_pa)),), probes, (Spine(segment),))


def _neck_mohm(cell: Cell, values: Values, spine: Spine) -> float:
    cross_section = np.pi * spine.shape.neck_diameter_um**2 / 4
    return cell.value("Ra", spine.segment, values) * spine.shape.neck_length_um / cross_section / 100
