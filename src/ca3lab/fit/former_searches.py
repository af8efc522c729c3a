"""A run that was begun under earlier defaults goes on by the search that began it."""

import copy
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ca3lab.fit import checkpoint
from ca3lab.fit.identity import identify
from ca3lab.fit.run import Run
from ca3lab.fit.scoring import Scorer
from ca3lab.settings import load_settings

Search = Mapping[str, Any]
#: A section of `fit`, and a key in it.
Key = tuple[str, str]

#: The defaults of 67f8e02 that have changed since. None stands for a key that it lacked.
_SHARED: dict[Key, float | None] = {
    ("numerics", "most_stride"): 20,
    ("numerics", "stride_tolerance"): None,
    ("screen_numerics", "dt_ms"): 0.05,
    ("screen_numerics", "slow_ms"): 0.1,
    ("screen_numerics", "most_stride"): 10,
    ("screen_numerics", "stride_tolerance"): None,
    ("walk", "parameters_per_move"): 4,
    ("cmaes", "lumps"): None,
    ("cmaes", "preselection"): None,
    ("cmaes", "polished"): None,
}
_OF_FULL_SCALE: dict[Key, float | None] = {
    ("cmaes", "least_screened"): 50,
    ("cmaes", "generations"): 25,
    ("walk", "walkers"): 24,
    ("walk", "climbers"): 8,
    ("walk", "generations"): 34,
}
_FORMER_DEFAULTS = {"full": _SHARED | _OF_FULL_SCALE, "quick": _SHARED}


def run_in(
    folder: Path,
    number: int,
    scorer: Scorer,
    settings: Search,
    seed: int,
    label: str = "",
    format_1_names: Callable[[Search], Sequence[str]] = lambda settings: (),
) -> Run:
    """Return a run that goes on from what a folder of checkpoints has of it, or else starts there.

    Args:
        folder: Of the cell's checkpoints.
        number: The run's.
        scorer: The cell and its targets.
        settings: The `fit` section of the settings.
        seed: Of the search.
        label: With one, the run prints its progress under it.
        format_1_names: Gives what 67f8e02 called this run under such a section.
    """

    def paths_of(search: Search) -> list[Path]:
        names = [identify(scorer, search, seed).name, *format_1_names(search)]
        return [checkpoint.path_for(folder, number, name) for name in names]

    path, *former_paths = paths_of(settings)
    if not path.exists() and any(folder.glob(f"run{number}-*.npz")):
        for search in former_searches(settings):
            paths = paths_of(search)
            if any(map(Path.exists, paths)):
                run = Run(scorer, search, seed, paths[0], label, paths[1:])
                if run.goes_on:
                    return run
    return Run(scorer, settings, seed, path, label, former_paths)


def former_searches(settings: Search) -> Iterator[Search]:
    """Yield what the `fit` section may have been with the same config file, before the defaults changed.

    A value may be at today's default because the file gives it, so each in turn is also left as it is.
    Whoever changed a key that did not exist then wants today's search.
    """
    for scale, former in _FORMER_DEFAULTS.items():
        defaults = load_settings({"scale": scale})["fit"]
        at_default = {(part, key) for part, key in former if settings[part].get(key) == defaults[part][key]}
        new_keys = {key for key, value in former.items() if value is None}
        if new_keys <= at_default:
            for given in (None, *sorted(at_default - new_keys)):
                yield _changed(settings, {key: former[key] for key in at_default if key != given})


def _changed(settings: Search, changes: Mapping[Key, float | None]) -> Search:
    search = copy.deepcopy(dict(settings))
    for (part, key), value in changes.items():
        if value is None:
            del search[part][key]
        else:
            search[part][key] = value
    return search
