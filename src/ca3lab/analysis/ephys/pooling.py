"""Fitting targets: the features of one cell type, pooled across its cells at a few steps."""

import logging
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ca3lab.analysis.ephys.checks import spontaneous
from ca3lab.analysis.ephys.features import SPIKE_THRESHOLD_MV
from ca3lab.analysis.ephys.spikes import SHAPES
from ca3lab.analysis.ephys.sweeps import FEATURES, POTENTIALS, unresponsive
from ca3lab.errors import Ca3labError

#: The least s.d. of each feature, in its own unit: about what can be told apart between two sweeps.
SD_FLOORS = (
    dict.fromkeys((*POTENTIALS, "AP_amplitude"), 2.0)
    | dict.fromkeys(("time_to_first_spike", "time_to_last_spike"), 2.0)
    | dict.fromkeys(("inv_first_ISI", "inv_second_ISI", "inv_third_ISI"), 1.0)
    | dict.fromkeys(("AP_rise_rate", "AP_fall_rate"), 2.0)
    | {"Spikecount": 0.5, "ISI_CV": 0.05, "adaptation_index2": 0.05, "spike_half_width": 0.05}
)
#: A sweep stands for a step that is this close, relative to the step.
_TOLERANCE = 0.03
#: The highest step over the lowest. The targets of Linaro et al. 2022 span 2.1 and 2.7.
_WIDEST_SPAN = 3.0
#: The share of cells that should fire at a step.
_FIRING_SHARE = 0.75
#: A feature that a sweep lacks counts as this far from its target.
_MISSING_ERROR_SD = 3
#: Among so many cells or more, one is named if it lies this many robust s.d. from their median.
_LEAST_COMPARED_CELLS = 3
_OUTLYING_SD = 5
_SD_PER_MEDIAN_DEVIATION = 1.4826
#: That s.d. is at least this share of the median. Healthy cells differ more in firing than in shape.
_SHAPE_SPREAD = 0.08
_FIRING_SPREAD = 0.4
_NAMED_FEATURES = 3


def pooled_targets(
    features: pd.DataFrame, count: int, sd_floor: float, steps_pa: Sequence[float] = ()
) -> pd.DataFrame:
    """Pool the sweeps of one cell type into fitting targets. Each cell counts once.

    Args:
        features: a row for each sweep, with its `recording` and `cell_type`.
        count: how many steps to choose, unless `steps_pa` names them.
        sd_floor: the least s.d. as a share of the mean, for all but potentials.
        steps_pa: the steps to pool at.

    Returns:
        The `mean` and `sd` of each feature at each step.
    """
    cell_type = features["cell_type"].iloc[0]
    features = _usual_duration(features[~unresponsive(features)], cell_type)
    step_ms = features["step_ms"].median()

    cells_by_step = {step: _cells_at(features, step) for step in steps_pa or choose_steps(features, count)}
    _name_outliers(cells_by_step, cell_type)

    rows = []
    for step, cells in cells_by_step.items():
        _check_coverage(features, cell_type, step, len(cells))
        for name in FEATURES:
            values = cells[name].dropna()
            if 2 * len(values) >= len(cells):  # else it describes a minority, and contradicts the spike count
                sd = _floored_sd(values, name, sd_floor)
                rows.append((cell_type, step, step_ms, name, values.mean(), sd))
    return pd.DataFrame(rows, columns=["cell_type", "step_pA", "step_ms", "feature", "mean", "sd"])


def choose_steps(features: pd.DataFrame, count: int) -> list[float]:
    """Return evenly spread steps that most cells had and fired at, short of depolarisation block."""
    steps = _step_summary(_evoked_only(features))
    least_firing = min(_FIRING_SHARE, steps["firing"].max())
    steps = steps[steps["firing"] >= least_firing]
    if not (steps["firing"] > 0).any():
        problem = f"no `{features['cell_type'].iloc[0]}` cell fires during a depolarising step"
        raise Ca3labError(problem, "Add such a recording: a model cannot be fitted without spikes.")

    return _evenly_spread(_preferred_sizes(steps, count), count)


def typical_sweeps(features: pd.DataFrame, targets: pd.DataFrame) -> dict[float, int]:
    """Return a sweep's row for each of a type's target steps: the most typical cell's, if it has them."""
    same_length = np.isclose(features["step_ms"], targets["step_ms"].iloc[0], rtol=_TOLERANCE)
    features = features[same_length]

    scores = []
    for step, step_targets in targets.groupby("step_pA"):
        sweeps = _sweeps_at(features, step)
        wanted = step_targets.set_index("feature")
        deviations = (sweeps[wanted.index] - wanted["mean"]) / wanted["sd"]
        error = deviations.abs().fillna(_MISSING_ERROR_SD).mean(axis=1)
        scores.append(sweeps[["recording"]].assign(target=step, error=error))

    table = pd.concat(scores)
    cells = table.groupby("recording")
    table = table.assign(
        lacking=-cells["target"].transform("nunique"),
        overall=cells["error"].transform("mean"),
    )
    ranked = table.sort_values(["lacking", "overall", "error"], kind="stable")
    best = ranked.drop_duplicates("target")
    return dict(sorted(zip(best["target"], best.index, strict=True)))


def _check_coverage(features: pd.DataFrame, cell_type: str, step: float, cells: int) -> None:
    """Refuse a step that no cell had, and warn of one that some lack."""
    if not cells:
        sizes = ", ".join(f"{size:g}" for size in sorted(features["step_pA"].unique()))
        problem = f"no `{cell_type}` cell has a step of {step:g} pA"
        raise Ca3labError(problem, f"Choose among {sizes}.", "config", "key `recordings.target_steps_pA`")

    recorded = features.loc[features["step_pA"] > 0, "recording"].nunique()
    if cells < recorded:
        logging.getLogger("ca3lab").warning(
            f"Only {cells} of the {recorded} `{cell_type}` cells give the targets at {step:g} pA."
        )


def _name_outliers(cells_by_step: dict[float, pd.DataFrame], cell_type: str) -> None:
    """Warn of each cell that stands far from the rest, with the features in which it does so most."""
    findings = defaultdict(list)
    for step, cells in cells_by_step.items():
        for name in FEATURES:
            values = cells[name].dropna()
            distances_sd = _robust_distances_sd(values, name)
            for cell in distances_sd.index[distances_sd > _OUTLYING_SD]:
                finding = f"{name} at {step:g} pA is {values[cell]:.3g} (median {values.median():.3g})"
                findings[cell].append((distances_sd[cell], finding))

    for cell, found in findings.items():
        worst = [finding for _, finding in sorted(found, reverse=True)[:_NAMED_FEATURES]]
        logging.getLogger("ca3lab").warning(
            f"`{cell}` stands far from the other `{cell_type}` cells: {'; '.join(worst)}. "
            "It is in the targets; look at its plot, and take it off the sheet if it is faulty."
        )


def _robust_distances_sd(values: pd.Series, feature: str) -> pd.Series:
    """Return each cell's distance from the median, in an s.d. that one wild cell does not inflate."""
    if len(values) < _LEAST_COMPARED_CELLS:
        return values[:0]

    deviations = (values - values.median()).abs()
    sd = max(_SD_PER_MEDIAN_DEVIATION * deviations.median(), SD_FLOORS[feature])
    if feature not in POTENTIALS:
        share = _SHAPE_SPREAD if feature in SHAPES else _FIRING_SPREAD
        sd = max(sd, share * abs(values.median()))
    return deviations / sd


def _evoked_only(features: pd.DataFrame) -> pd.DataFrame:
    """Return the sweeps with their spontaneous spikes uncounted."""
    strays = pd.concat([spontaneous(sweeps) for _, sweeps in features.groupby("recording")])
    return features.assign(Spikecount=features["Spikecount"].mask(strays, 0))


def _floored_sd(values: pd.Series, feature: str, sd_floor: float) -> float:
    floor = SD_FLOORS[feature]
    if feature not in POTENTIALS:
        floor = max(floor, sd_floor * abs(values.mean()))
    return float(np.fmax(values.std(), floor))


def _preferred_sizes(steps: pd.DataFrame, count: int) -> pd.Index:
    """Narrow the steps down by one wish after another. A wish is granted only if `count` steps are left."""
    cells = steps["cells"]
    coverages = [coverage for coverage in cells if (cells >= coverage).sum() >= count]
    steps = steps[cells >= max(coverages, default=0)]

    sizes = steps.index
    below_block = sizes[sizes <= steps["spikes"].idxmax()]
    without_plateau = sizes[steps["clean"]]
    near_lowest = sizes[sizes <= _WIDEST_SPAN * sizes[0]]
    for wish in (below_block, without_plateau, near_lowest):
        granted = sizes.intersection(wish)
        if len(granted) >= count:
            sizes = granted
    return sizes


def _evenly_spread(sizes: pd.Index, count: int) -> list[float]:
    chosen: list[float] = []
    for ideal in np.linspace(sizes.min(), sizes.max(), min(count, len(sizes))):
        free = sizes.difference(chosen).to_numpy()
        nearest = np.argmin(np.abs(free - ideal))
        chosen.append(float(free[nearest]))
    return sorted(chosen)


def _step_summary(features: pd.DataFrame) -> pd.DataFrame:
    """Return, for each depolarising step, how many cells had it and how they fired."""
    uses = Counter(features.loc[features["step_pA"] > 0, "step_pA"])
    commonest_first = sorted(uses, key=lambda size: (-uses[size], size))

    rows: dict[float, dict[str, float]] = {}
    for step in commonest_first:
        if any(abs(step - other) <= _TOLERANCE * other for other in rows):
            continue  # a commoner size stands for it
        spikes = _cells_at(features, step)["Spikecount"]
        thresholds_mv = _sweeps_at(features, step)["threshold_mV"]
        rows[step] = {
            "cells": len(spikes),
            "firing": (spikes > 0).mean(),
            "spikes": spikes.mean(),
            "clean": bool((thresholds_mv == SPIKE_THRESHOLD_MV).all()),
        }

    columns = ["cells", "firing", "spikes", "clean"]
    return pd.DataFrame(rows.values(), index=list(rows), columns=columns).sort_index()


def _sweeps_at(features: pd.DataFrame, step: float) -> pd.DataFrame:
    """Return each cell's sweeps nearest to a step, if they are near enough."""
    distance = (features["step_pA"] - step).abs()
    nearest = distance == distance.groupby(features["recording"]).transform("min")
    return features[nearest & (distance <= _TOLERANCE * abs(step))]


def _cells_at(features: pd.DataFrame, step: float) -> pd.DataFrame:
    return _sweeps_at(features, step).groupby("recording")[list(FEATURES)].mean()


def _usual_duration(features: pd.DataFrame, cell_type: str) -> pd.DataFrame:
    """Keep the steps of the commonest length: counts from steps of different lengths cannot be pooled."""
    spiking = features[features["Spikecount"] > 0]
    voters = spiking if len(spiking) else features
    usual_ms = voters["step_ms"].round().mode().max()

    kept = np.isclose(features["step_ms"], usual_ms, rtol=_TOLERANCE)
    if not kept.all():
        logging.getLogger("ca3lab").warning(
            f"The targets of `{cell_type}` leave out {(~kept).sum()} steps that are not {usual_ms:g} ms "
            "long. To pool them, set recordings.max_step_ms to the shortest step."
        )
    return features[kept]
