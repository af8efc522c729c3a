"""From the candidates of several runs to a population, and on to the individuals that later stages use."""

import numpy as np
import pandas as pd

from ca3lab.fit.scoring import MISSING
from ca3lab.fit.space import Space, distinct, spread

#: Individuals nearer than this are one and the same.
_SAME_DISTANCE = 1e-9
#: The flags of a fit to steps, by the name of their count.
_FLAGS = {
    "fire_at_rest": "fires_at_rest",
    "depolarisation_block": "depolarisation_block",
    "active_after_step": "active_after_step",
}


def numbered(candidates: pd.DataFrame, run: int) -> pd.DataFrame:
    """Return a run's candidates, best first, under names that no other run's have."""
    table = candidates.copy()
    table.insert(0, "run", run)
    table.insert(0, "individual", [f"{run}-{rank}" for rank in range(len(table))])
    return table


def accepted(candidates: pd.DataFrame, space: Space, below: float, least_distance: float) -> pd.DataFrame:
    """Return the candidates with every error below the limit, best first and without near-duplicates."""
    return _distinct(candidates[candidates["error_max"] < below], space, least_distance)


def usable(candidates: pd.DataFrame, chosen: pd.DataFrame, space: Space, needed: int) -> pd.DataFrame:
    """Return the accepted individuals, made up to `needed` with the best of the others."""
    others = candidates[~candidates["individual"].isin(chosen["individual"])]
    lacking = max(0, needed - len(chosen))
    filling = _distinct(others, space, _SAME_DISTANCE).head(lacking)
    return pd.concat([chosen.assign(accepted=True), filling.assign(accepted=False)], ignore_index=True)


def shortfall(candidates: pd.DataFrame, below: float) -> str:
    """Say what keeps the nearest candidate from being accepted, and what may help."""
    nearest = candidates.iloc[candidates["error_max"].to_numpy().argmin()]
    miss = "lacks" if nearest["error_max"] >= MISSING else f"is {nearest['error_max']:.1f} s.d. from"
    return (
        f"the fit nearest to acceptance {miss} the target {nearest['worst_target']}; the limit is {below:g} "
        "s.d. Check that target, change the model's bounds or channels, or raise fit.accept_below."
    )


def sample(population: pd.DataFrame, count: int, random: np.random.Generator) -> pd.DataFrame:
    """Return the best individual, then others at random, taking the runs in turn."""
    rest = population.iloc[1:]
    shuffled = pd.concat([population.head(1), rest.iloc[random.permutation(len(rest))]])
    turn = shuffled.groupby("run").cumcount()
    order = np.argsort(turn.to_numpy(), kind="stable")
    return shuffled.iloc[order[:count]]


def describe(chosen: pd.DataFrame, validation: pd.DataFrame, space: Space) -> dict[str, float]:
    """Return the size, quality and variety of an accepted population."""
    checked = validation[validation["individual"].isin(chosen["individual"])]
    return {
        "accepted": len(chosen),
        "runs": chosen["run"].nunique(),
        "best_error_sum": chosen["error_sum"].min(),
        "median_error_sum": chosen["error_sum"].median(),
        "spread": spread(space.points(chosen[space.names].to_numpy(float))),
        "median_unfitted_error": checked["unfitted_error_median"].median(),
    } | {count: checked[flag].sum() for count, flag in _FLAGS.items() if flag in checked.dropna(axis=1)}


def _distinct(table: pd.DataFrame, space: Space, least_distance: float) -> pd.DataFrame:
    ordered = table.sort_values(["error_sum", "individual"])
    points = space.points(ordered[space.names].to_numpy())
    return ordered.iloc[distinct(points, least_distance)]
