"""Fitting targets: the features of one cell type, pooled across its cells at a few steps."""

import logging
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ca3lab.analysis.ephys.features import SPIKE_THRESHOLD_MV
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
#: The paper's targets span 2.1 and 2.7 times their lowest step.
_WIDEST_SPAN = 3.0


def pooled_targets(
    features: pd.DataFrame, count: int, sd_floor: float, steps_pa: Sequence[float] = ()
) -> pd.DataFrame:
    """Return one type's targets at `steps_pa`, or at `count` steps chosen from its sweeps.

    Each cell counts once. `sd_floor` is the least s.d. as a share of the mean, for all but potentials.
    """
    cell_type = features["cell_type"].iloc[0]
    features = _usual_duration(features[~unresponsive(features)], cell_type)
    recorded = features.loc[features["step_pA"] > 0, "recording"].nunique()
    rows = []
    for step in steps_pa or choose_steps(features, count):
        cells = _cells_at(features, step)
        if cells.empty:
            had = ", ".join(f"{size:g}" for size in sorted(features["step_pA"].unique()))
            problem = f"no `{cell_type}` cell has a step of {step:g} pA"
            raise Ca3labError(problem, f"Choose among {had}.", "config", "key `recordings.target_steps_pA`")
        if len(cells) < recorded:
            logging.getLogger("ca3lab").warning(
                f"Only {len(cells)} of the {recorded} `{cell_type}` cells give the targets at {step:g} pA."
            )
        for name in FEATURES:
            values = cells[name].dropna()
            if 2 * len(values) >= len(cells):  # else it describes a minority, and contradicts the spike count
                floor = max(SD_FLOORS[name], 0 if name in POTENTIALS else sd_floor * abs(values.mean()))
                sd = float(np.fmax(values.std(), floor))
                rows.append((cell_type, step, features["step_ms"].median(), name, values.mean(), sd))
    return pd.DataFrame(rows, columns=["cell_type", "step_pA", "step_ms", "feature", "mean", "sd"])


def choose_steps(features: pd.DataFrame, count: int) -> list[float]:
    """Return evenly spread steps that most cells had and fired at, short of depolarisation block."""
    steps = _step_summary(features)
    steps = steps[steps["firing"] >= min(0.75, steps["firing"].max())]
    if not (steps["firing"] > 0).any():
        problem = f"no `{features['cell_type'].iloc[0]}` cell fires during a depolarising step"
        raise Ca3labError(problem, "Add such a recording: a model cannot be fitted without spikes.")
    # Each wish is granted only if enough steps are left.
    covered = [size for size in steps["cells"] if (steps["cells"] >= size).sum() >= count]
    steps = steps[steps["cells"] >= max(covered, default=0)]
    wishes = (
        steps[steps.index <= steps["spikes"].idxmax()],
        steps[steps["clean"]],
        steps[steps.index <= _WIDEST_SPAN * steps.index[0]],
    )
    sizes = steps.index
    for wish in wishes:
        if len(granted := sizes.intersection(wish.index)) >= count:
            sizes = granted
    chosen: list[float] = []
    for ideal in np.linspace(sizes.min(), sizes.max(), min(count, len(sizes))):
        free = sizes.difference(chosen).to_numpy()
        chosen.append(float(free[np.argmin(np.abs(free - ideal))]))
    return sorted(chosen)


def typical_sweeps(features: pd.DataFrame, targets: pd.DataFrame) -> dict[float, int]:
    """Return a sweep's row for each of a type's target steps: the most typical cell's, if it has them."""
    features = features[np.isclose(features["step_ms"], targets["step_ms"].iloc[0], rtol=_TOLERANCE)]
    scores = []
    for step, wanted in targets.groupby("step_pA"):
        sweeps, wanted = _sweeps_at(features, step), wanted.set_index("feature")
        errors = ((sweeps[wanted.index] - wanted["mean"]) / wanted["sd"]).abs().fillna(3)
        scores.append(sweeps[["recording"]].assign(target=step, error=errors.mean(axis=1)))
    table = pd.concat(scores)
    cells = table.groupby("recording")
    table = table.assign(
        lacking=-cells["target"].transform("nunique"), overall=cells["error"].transform("mean")
    )
    best = table.sort_values(["lacking", "overall", "error"], kind="stable").drop_duplicates("target")
    return dict(sorted(zip(best["target"], best.index, strict=True)))


def _step_summary(features: pd.DataFrame) -> pd.DataFrame:
    """Return, for each depolarising step, how many cells had it and how they fired."""
    rows: dict[float, tuple[int, float, float, bool]] = {}
    uses = Counter(features.loc[features["step_pA"] > 0, "step_pA"])
    for step in sorted(uses, key=lambda size: (-uses[size], size)):  # the commonest size names its neighbours
        if not any(abs(step - other) <= _TOLERANCE * other for other in rows):
            spikes = _cells_at(features, step)["Spikecount"]
            clean = (_sweeps_at(features, step)["threshold_mV"] == SPIKE_THRESHOLD_MV).all()
            rows[step] = len(spikes), (spikes > 0).mean(), spikes.mean(), bool(clean)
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
    usual = (spiking if len(spiking) else features)["step_ms"].round().mode().max()
    kept = np.isclose(features["step_ms"], usual, rtol=_TOLERANCE)
    if not kept.all():
        logging.getLogger("ca3lab").warning(
            f"The targets of `{cell_type}` leave out {(~kept).sum()} steps that are not {usual:g} ms long. "
            "To pool them, set recordings.max_step_ms to the shortest step."
        )
    return features[kept]
