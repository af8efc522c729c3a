"""Find what keeps the thorny cell's fits from their targets: the search, the bounds or the targets.

python benchmarks/fit_limits.py [--seeds 1 2] [--trials longer "wider bounds"]

Each trial changes one or two things about the default fit, and makes no population. Some change the problem
itself, so their errors explain the default fits and do not compete with them.
"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from fits import scorer_of

from ca3lab.fit.run import Run
from ca3lab.fit.scoring import scored_targets, target_names
from ca3lab.settings import load_settings, merge

LOWEST_PA = 350
#: Wider bounds are this many times further out, or this far for a potential.
WIDENING = 3
WIDENING_MV = 10
NO_POPULATION = {"fit": {"walk": {"generations": 0}, "confirmed": 4}}
LONGER = {"fit": {"cmaes": {"generations": 150}}}
#: Makes the search lower the worst errors at the others' cost.
STRICT = {"fit": {"accept_below": 3.7, "cmaes": {"most_screened": 30, "penalty_above": 3.7, "penalty": 20}}}


class Trial(NamedTuple):
    """Changes to the settings, and features that are no targets at the lowest step."""

    changes: dict[str, Any]
    dropped: tuple[str, ...] = ()


def wider_bounds() -> dict[str, Any]:
    """Return settings in which every free parameter has more room on both sides."""
    parameters = {}
    for name, entry in load_settings()["model"]["parameters"].items():
        if "bounds" not in entry:
            continue
        low, high = entry["bounds"]
        if entry.get("unit") == "mV":
            parameters[name] = {"bounds": [low - WIDENING_MV, high + WIDENING_MV]}
        elif name == "ca_free":  # a share, which cannot pass 1
            parameters[name] = {"bounds": [low / WIDENING, high]}
        else:
            parameters[name] = {"bounds": [low / WIDENING, high * WIDENING]}
    return {"model": {"parameters": parameters}}


TRIALS = {
    "longer": Trial(LONGER),
    "strict": Trial(STRICT),
    "wider bounds": Trial(wider_bounds()),
    "strict, wider bounds": Trial(merge(STRICT, wider_bounds())),
    "no ISI_CV": Trial({}, dropped=("ISI_CV",)),
}


def outcome(trial: Trial, seed: int) -> dict[str, Any]:
    """Return what the best individual of one run is like."""
    settings = load_settings(merge(NO_POPULATION, trial.changes))
    scorer = scorer_of("thorny", settings)
    targets = scorer.targets
    is_dropped = (targets["step_pA"] == LOWEST_PA) & targets["feature"].isin(trial.dropped)
    scorer = replace(scorer, targets=targets[~is_dropped].reset_index(drop=True))
    with tempfile.TemporaryDirectory() as scratch:
        run = Run(scorer, settings["fit"], seed, Path(scratch) / "run.npz")
        best = run.finish().iloc[0]

    scored = scored_targets(scorer, best[run.space.names].to_dict())
    scored.index = pd.Index(target_names(scored))
    worst = scored.nlargest(4, "error_sd")
    fractions = run.space.to_log(run.space.points(best[run.space.names].to_numpy(float)))
    return {
        "error_sum": round(float(best["error_sum"]), 1),
        "spikes_at_lowest": int(scored["value"][f"Spikecount at {LOWEST_PA} pA"]),
        "near_a_bound": int((abs(fractions - 0.5) > 0.45).sum()),
        "worst": "; ".join(
            f"{row.Index} = {row.value:.2f}: {row.error_sd:.1f}" for row in worst.itertuples()
        ),
    }


def main() -> None:
    """Print a line for each trial and seed."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--trials", nargs="+", choices=list(TRIALS), default=list(TRIALS))
    arguments = parser.parse_args()
    for seed in arguments.seeds:
        for name in arguments.trials:
            print(f"{name}, seed {seed}:", outcome(TRIALS[name], seed), flush=True)


if __name__ == "__main__":
    main()
