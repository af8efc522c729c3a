"""One independent run: screen, search, walk the accepted region, and confirm at a finer step."""

import logging
import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ca3lab import seeds
from ca3lab.errors import Ca3labError
from ca3lab.fit import checkpoint
from ca3lab.fit.checkpoint import Generation
from ca3lab.fit.identity import identify
from ca3lab.fit.optimisers import OPTIMISERS, Search
from ca3lab.fit.protocol_scoring import ProtocolScorer
from ca3lab.fit.resume import resume
from ca3lab.fit.sampler import RegionWalk
from ca3lab.fit.scoring import Scorer, summed, target_names
from ca3lab.fit.space import Space, distinct
from ca3lab.model.cell import Cell
from ca3lab.progress import Progress

#: So many of the lowest summed errors are confirmed, however near each other they are.
_BEST_CONFIRMED = 16
#: Screening is judged by so many of its last generations.
_RECENT_GENERATIONS = 5
_PROGRESS_EVERY_S = 30
_PERCENTILES = {"best": 0, "lower_quartile": 25, "median": 50, "upper_quartile": 75}


class Run:
    """Fits a cell once, and goes on from its checkpoint if the scores there still hold.

    Args:
        scorer: The cell and its targets. Its protocol is that of the confirming run.
        settings: The `fit` section of the settings.
        seed: Of the search.
        path: The checkpoint.
        label: With one, the run prints its progress under it.
        former_paths: Where an earlier release would have kept this run's checkpoint.
    """

    def __init__(
        self,
        scorer: Scorer,
        settings: Mapping[str, Any],
        seed: int,
        path: Path,
        label: str = "",
        former_paths: Sequence[Path] = (),
    ) -> None:
        _check_parameters(scorer.cell)
        scorer = scorer.fitted()
        # Fits to a table of steps keep the scale that their checkpoints were made with.
        self.space = Space(scorer.cell.biophysics.free, log_from_zero=isinstance(scorer, ProtocolScorer))
        self._weights = scorer.weights
        self.generations: list[Generation] = []
        self._settings = settings
        self._optimiser_settings = settings[settings["optimiser"]]
        self._accept_below = settings["accept_below"]
        self._seed = seed
        self._scorers = _stage_scorers(scorer, settings)
        self._identity = identify(scorer, settings, seed)
        self._path, self._stored = resume(path, self._identity, self._scorers, former_paths)

        every_s = _PROGRESS_EVERY_S if label else math.inf
        self._progress = Progress(label, self._most_generations(), len(self._stored), every_s)

    def finish(self) -> pd.DataFrame:
        """Run what the checkpoint lacks. Return the confirmed candidates' values and errors, best first."""
        make_optimiser = OPTIMISERS[self._settings["optimiser"]]
        optimiser = make_optimiser(self.space, self._seed, self._optimiser_settings, self._weights)
        self._screen(optimiser)
        optimiser.refining = True
        self._evolve(optimiser, "search", self._optimiser_settings["generations"])
        self._walk()
        return self._table(self._generation("confirm", self._candidates))

    def history(self) -> pd.DataFrame:
        """Return the quartiles and the best of the summed error in each generation."""
        error_sums = [summed(generation.errors, self._weights) for generation in self.generations]
        percentiles = [np.percentile(sums, list(_PERCENTILES.values())) for sums in error_sums]
        table = pd.DataFrame(percentiles, columns=list(_PERCENTILES))
        table.insert(0, "evaluations", np.cumsum([len(sums) for sums in error_sums]))
        table.insert(0, "stage", [generation.stage for generation in self.generations])
        table.insert(0, "generation", np.arange(len(table)) + 1)
        return table

    def _most_generations(self) -> int:
        searched = self._optimiser_settings["most_screened"] + self._optimiser_settings["generations"]
        return searched + self._settings["walk"]["generations"] + 1

    def _screen(self, optimiser: Search) -> None:
        """Search on the coarser cell until half of a generation is accepted, so hard cells get longer."""
        least = self._optimiser_settings["least_screened"]
        most = self._optimiser_settings["most_screened"]
        for done in range(1, most + 1):
            self._evolve(optimiser, "screen", 1)
            if done >= least and self._half_are_accepted():
                self._progress.advance(most - done)
                return

    def _half_are_accepted(self) -> bool:
        recent = self.generations[-_RECENT_GENERATIONS:]
        errors = np.vstack([generation.errors for generation in recent])
        return bool(np.median(errors.max(axis=1)) < self._accept_below)

    def _walk(self) -> None:
        settings = self._settings["walk"]
        points, errors = self._evaluated("screen", "search")
        exact_points, _ = self._evaluated("search")
        seed = seeds.derive(self._seed, "walk")
        walk = RegionWalk(
            seed, settings, self._accept_below, points, errors, len(exact_points), self._weights
        )
        self._evolve(walk, "walk", settings["generations"])

    def _candidates(self) -> np.ndarray:
        """The best, then accepted individuals that differ from each other, latest first."""
        points, errors = self._evaluated("search", "walk")
        best = RegionWalk.ranked(errors, self._accept_below, self._weights)[:_BEST_CONFIRMED]
        accepted = np.flatnonzero(errors.max(axis=1) < self._accept_below)
        preferred = np.concatenate([best[:1], accepted[::-1]])
        varied = preferred[distinct(points[preferred], self._settings["least_distance"])]
        chosen = pd.unique(np.concatenate([best, varied]))
        return points[chosen[: self._settings["confirmed"]]]

    def _evolve(self, search: Search, stage: str, generations: int) -> None:
        for _ in range(generations):
            # A search is asked even for what is stored, so that its random numbers move on.
            proposed = search.ask()
            generation = self._generation(stage, proposed.copy)
            search.tell(generation.points, generation.errors)

    def _generation(self, stage: str, propose: Callable[[], np.ndarray]) -> Generation:
        """Add the next generation: the stored one, or else a new one."""
        if len(self.generations) < len(self._stored):
            self.generations.append(self._replayed(stage))
        else:
            self.generations.append(self._scored(stage, propose()))
            checkpoint.save(self._path, self.generations, self._identity)
            self._progress.advance()
        return self.generations[-1]

    def _replayed(self, stage: str) -> Generation:
        generation = self._stored[len(self.generations)]
        if generation.stage != stage:
            cure = "Go back to those settings, or name another checkpoint."
            raise Ca3labError("was made with other numbers of generations", cure, self._path)
        return generation

    def _scored(self, stage: str, points: np.ndarray) -> Generation:
        started = time.process_time()
        errors = self._scorers[stage].errors(self.space.values(points))
        return Generation(stage, points, errors, time.process_time() - started)

    def _evaluated(self, *stages: str) -> tuple[np.ndarray, np.ndarray]:
        generations = [generation for generation in self.generations if generation.stage in stages]
        points = np.vstack([generation.points for generation in generations])
        errors = np.vstack([generation.errors for generation in generations])
        return points, errors

    def _table(self, confirmed: Generation) -> pd.DataFrame:
        names = target_names(self._scorers["confirm"].targets)
        table = pd.DataFrame(self.space.values(confirmed.points))
        table["error_sum"] = summed(confirmed.errors, self._weights)
        table["error_max"] = confirmed.errors.max(axis=1)
        table["worst_target"] = [names[column] for column in confirmed.errors.argmax(axis=1)]
        return table.sort_values("error_sum", kind="stable", ignore_index=True)


def _stage_scorers(scorer: Scorer, settings: Mapping[str, Any]) -> dict[str, Scorer]:
    """The search takes longer steps than the confirming run, and the screen a coarser cell too."""
    search_protocol = replace(scorer.protocol, **settings["numerics"], method="second-order")
    screen_protocol = replace(scorer.protocol, **settings["screen_numerics"], method="second-order")
    coarse_cell = replace(scorer.cell, coarsening=settings["screen_coarsening"])
    search = replace(scorer, protocol=search_protocol)
    screen = replace(scorer, protocol=screen_protocol, cell=coarse_cell)
    return {"screen": screen, "search": search, "walk": search, "confirm": scorer}


def _check_parameters(cell: Cell) -> None:
    free = cell.biophysics.free
    if not free:
        cure = "Give at least one parameter `bounds` in place of its `value`."
        raise Ca3labError("the model has nothing to fit", cure, "config", "key `model.parameters`")
    regions = {branch.region for branch in cell.morphology.branches}
    if idle := [parameter.name for parameter in free if regions.isdisjoint(parameter.regions)]:
        logging.getLogger("ca3lab").warning(
            "The cell has none of the regions of %s, so the fitted values will mean nothing. Give each a "
            "`value`, or for the axon's choose the axon `stub`.",
            ", ".join(idle),
        )
