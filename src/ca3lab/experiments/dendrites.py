"""Input resistance and spine amplitude ratio, segment by segment, under TTX."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ca3lab.experiments.steps import Values
from ca3lab.experiments.volleys import SITES
from ca3lab.model.cell import SOMA, Cell
from ca3lab.model.stimuli import Epsc, Step
from ca3lab.model.trial import Head, Injection, Probe, Spine, Timing, Trial
from ca3lab.simulate.interface import Simulator

STEP = Step(-50.0, 0.0, 500.0)
HEAD_EPSP_MV = 20.0
#: Nothing is fast under TTX, and backward Euler cannot ring where the step enters a short segment.
_STEP_TIMING = Timing(600.0, dt_ms=0.5, sample_ms=1.0, method="backward-euler", most_stride=4)
_EPSP_TIMING = Timing(40.0, dt_ms=0.1)
#: As a share of the EPSP at the head.
_EPSP_TOLERANCE = 0.02
_MOST_RESCALINGS = 8
#: The first guess of the current takes a brief EPSC to meet this share of the input resistance.
_TRANSIENT_SHARE = 0.75


def step_responses(simulator: Simulator, cell: Cell, values: Values, segments: Sequence[int]) -> np.ndarray:
    """Return each segment's voltage while the step is injected there."""
    trials = [Trial(values, (Injection(site, STEP),), (Probe(site),)) for site in segments]
    responses = simulator.run(cell.with_ttx(), trials, _STEP_TIMING)
    return np.array([response.traces[0] for response in responses])


def input_resistances_mohm(traces: np.ndarray) -> np.ndarray:
    """Return the deflection at the end of the step over its current."""
    end = int(np.searchsorted(_STEP_TIMING.time_ms, STEP.stop_ms))
    deflections_mv = traces[:, end] - traces[:, 0]
    return 1000 * deflections_mv / STEP.amplitude_pa


def spine_epsps(
    simulator: Simulator, cell: Cell, values: Values, segments: Sequence[int], resistances_mohm: np.ndarray
) -> np.ndarray:
    """Return the deflections for a 20 mV EPSP in a spine on each segment.

    Args:
        simulator: runs the trials.
        cell: its sodium channels are blocked here.
        values: the individual's parameters.
        segments: where the spine goes, one at a time.
        resistances_mohm: their input resistances, for the first guess of the current.

    Returns:
        Millivolts from rest, by segment, site (head, dendrite, soma) and time.
    """
    blocked = cell.with_ttx()
    neck_mohm = np.array([_neck_mohm(cell, values, Spine(site)) for site in segments])
    peaks_pa = 1000 * HEAD_EPSP_MV / (neck_mohm + _TRANSIENT_SHARE * resistances_mohm)

    epsps = np.zeros((len(segments), len(SITES), len(_EPSP_TIMING.time_ms)))
    waiting = np.arange(len(segments))
    for _ in range(_MOST_RESCALINGS):
        trials = [_epsp_trial(values, segments[row], peaks_pa[row]) for row in waiting.tolist()]
        responses = simulator.run(blocked, trials, _EPSP_TIMING)
        for row, response in zip(waiting, responses, strict=True):
            epsps[row] = response.traces - response.traces[:, :1]

        reached = epsps[:, 0].max(axis=1) / HEAD_EPSP_MV
        peaks_pa = peaks_pa / reached
        waiting = np.flatnonzero(np.abs(reached - 1) > _EPSP_TOLERANCE)
    return epsps


def survey(simulator: Simulator, cell: Cell, values: Values) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return a row per somatic and dendritic segment, and the traces of a typical one in each region."""
    sites = np.flatnonzero(cell.segments.region != "axon").tolist()
    steps = step_responses(simulator, cell, values, sites)
    resistances_mohm = input_resistances_mohm(steps)
    epsps = spine_epsps(simulator, cell, values, sites, resistances_mohm)
    head_mv, dendrite_mv, _ = epsps.max(axis=2).T

    table = _places(cell, sites)
    table["rest_mV"] = steps[:, 0]
    table["input_resistance_MOhm"] = resistances_mohm
    table["head_mV"] = head_mv
    table["amplitude_ratio"] = np.where(table["region"] == "soma", np.nan, head_mv / dendrite_mv)
    table["neck_resistance_MOhm"] = (table["amplitude_ratio"] - 1) * table["input_resistance_MOhm"]
    return table, _examples(table, steps, epsps)


def _places(cell: Cell, sites: list[int]) -> pd.DataFrame:
    segments = cell.segments
    table = pd.DataFrame({"segment": sites})
    table["region"] = segments.region[sites]
    table["branch"] = segments.branch[sites]
    table[["x_um", "y_um", "z_um"]] = segments.xyz_um[sites]
    table["path_um"] = segments.path_um[sites]
    table["diameter_um"] = segments.diameter_um[sites]
    table["along_branch_um"] = table["path_um"] - cell.morphology.start_um[table["branch"]]
    table["tip_branch"] = table["branch"].isin(cell.morphology.tips("apical", "basal"))
    return table


def _examples(table: pd.DataFrame, steps: np.ndarray, epsps: np.ndarray) -> pd.DataFrame:
    """Take each region's segment of median input resistance."""
    regions = table.sort_values("input_resistance_MOhm").groupby("region")
    typical = {region: rows.index[len(rows) // 2] for region, rows in regions}

    traces = []
    for region, row in typical.items():
        deflection_mv = steps[row] - steps[row, 0]
        traces.append(_trace("step", region, table["segment"][row], _STEP_TIMING, deflection_mv))

    row = typical.get("apical", typical.get("basal", SOMA))
    for site, deflection_mv in zip(SITES, epsps[row], strict=True):
        traces.append(_trace("epsp", site, table["segment"][row], _EPSP_TIMING, deflection_mv))
    return pd.concat(traces)


def _trace(stimulus: str, site: str, segment: int, timing: Timing, deflection_mv: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "stimulus": stimulus,
            "site": site,
            "segment": segment,
            "time_ms": timing.time_ms,
            "deflection_mV": deflection_mv,
        }
    )


def _epsp_trial(values: Values, segment: int, peak_pa: float) -> Trial:
    return Trial(
        values,
        injections=(Injection(Head(0), Epsc(peak_pa)),),
        probes=(Probe(Head(0)), Probe(segment), Probe(SOMA)),
        spines=(Spine(segment),),
    )


def _neck_mohm(cell: Cell, values: Values, spine: Spine) -> float:
    resistivity_ohm_cm = cell.value("Ra", spine.segment, values)
    cross_section_um2 = np.pi * spine.shape.neck_diameter_um**2 / 4
    return resistivity_ohm_cm * spine.shape.neck_length_um / cross_section_um2 / 100
