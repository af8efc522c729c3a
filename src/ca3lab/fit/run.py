"""One independent run: screen, search, polish, walk the accepted region, and confirm at a finer step."""

import logging
import math
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from ca3lab import seeds
from ca3lab.errors import Ca3labError
from ca3lab.fit import checkpoint
from ca3lab.fit.checkpoint import Generation
from ca3lab.fit.identity import identify
from ca3lab.fit.optimisers import OPTIMISERS, CmaEs, Ibea, Search
from ca3lab.fit.polish import Polish
from ca3lab.fit.protocol_scoring import ProtocolScorer
from ca3lab.fit.resume import resume
from ca3lab.fit.sampler import GuidedWalk, RegionWalk, varied_starts
from ca3lab.fit.scoring import Scorer, summed, target_names
from ca3lab.fit.space import Space, distinct
from ca3lab.fit.stages import Regions, StageScorers, faithful_regions, kind_of, stage_name
from ca3lab.fit.surrogate import Cost, Surrogate
from ca3lab.model.cell import Cell
from ca3lab.progress import Progress

#: So many of the lowest summed errors are confirmed, however near each other they are.
_BEST_CONFIRMED = 16
#: The same after polishing, which leaves no doubt about which are the best.
_BEST_POLISHED = 4
#: Screening is judged by so many of its last generations.
_RECENT_GENERATIONS = 5
#: It ends once this share of them is accepted. The surrogate needs fewer to find the way in.
_ENOUGH = 0.5
_ENOUGH_IF_GUIDED = 0.3
#: Lumps are compared with the whole cell after so many generations, and after each stage as long.
_COMPARED_AFTER = 8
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
        self._is_guided = self._optimiser_settings.get("preselection", 1) > 1
        self._seed = seed
        self._scorers = StageScorers(scorer, settings)
        self._lumped = self._scorers.lumpable()
        self._identity = identify(scorer, settings, seed)
        self._path, self._stored = resume(path, self._identity, self._scorers, former_paths)

        every_s = _PROGRESS_EVERY_S if label else math.inf
        self._progress = Progress(label, self._most_generations(), len(self._stored), every_s)

    @property
    def goes_on(self) -> bool:
        """Whether a checkpoint spares it any work."""
        return bool(self._stored)

    def finish(self) -> pd.DataFrame:
        """Run what the checkpoint lacks. Return the confirmed candidates' values and errors, best first."""
        # The surrogate's matrices are small, so more threads would only spin, and round otherwise.
        with threadpool_limits(1, user_api="blas"):
            optimiser = self._optimiser()
            self._screen(optimiser)
            optimiser.refining = True
            self._search(optimiser)
            self._walk()
            if isinstance(optimiser, CmaEs):
                self._polish(optimiser)
        return self._table(self._generation("confirm", self._candidates))

    def history(self) -> pd.DataFrame:
        """Return the quartiles and the best of the summed error in each generation."""
        error_sums = [summed(generation.errors, self._weights) for generation in self.generations]
        percentiles = [np.percentile(sums, list(_PERCENTILES.values())) for sums in error_sums]
        table = pd.DataFrame(percentiles, columns=list(_PERCENTILES))
        table.insert(0, "evaluations", np.cumsum([len(sums) for sums in error_sums]))
        table.insert(0, "stage", [kind_of(generation.stage) for generation in self.generations])
        table.insert(0, "generation", np.arange(len(table)) + 1)
        return table

    def _most_generations(self) -> int:
        own = self._optimiser_settings
        searched = own["most_screened"] + own["generations"] + own.get("polished", 0)
        return searched + self._settings["walk"]["generations"] + 1

    def _optimiser(self) -> CmaEs | Ibea:
        make_optimiser = OPTIMISERS[self._settings["optimiser"]]
        optimiser = make_optimiser(self.space, self._seed, self._optimiser_settings, self._weights)
        if isinstance(optimiser, CmaEs) and self._is_guided:
            optimiser.promising = partial(self._promising, optimiser)
        return optimiser

    def _promising(self, optimiser: CmaEs, candidates: np.ndarray) -> np.ndarray:
        """Order candidates by the cost that the surrogate expects."""
        costs = self._guess(("screen", "search", "polish"), optimiser.cost, candidates)
        return np.argsort(costs, kind="stable")

    def _guess(self, kinds: Sequence[str], cost: Cost, candidates: np.ndarray) -> np.ndarray:
        """Return what the latest generations of these kinds suggest for a cost."""
        cap_sd = self._optimiser_settings["error_cap"]
        surrogate = Surrogate(self.space, self._scorers["confirm"].targets, cap_sd)
        return surrogate.costs(candidates, self._of_kind(*kinds), cost)

    def _screen(self, optimiser: Search) -> None:
        """Search on the coarser cell until enough of a generation is accepted, so hard cells get longer."""
        least = self._optimiser_settings["least_screened"]
        most = self._optimiser_settings["most_screened"]
        done = 0
        while done < most and not (done >= max(least, 1) and self._enough_are_accepted()):
            self._evolve(optimiser, stage_name("screen", self._lumped), 1)
            done += 1
            if done == _COMPARED_AFTER:
                self._compare()
        self._progress.advance(most - done)
        if done and done != _COMPARED_AFTER:
            self._compare()

    def _enough_are_accepted(self) -> bool:
        recent = self._of_kind("screen")[-_RECENT_GENERATIONS:]
        errors = np.vstack([generation.errors for generation in recent])
        share = _ENOUGH_IF_GUIDED if self._is_guided else _ENOUGH
        return bool(np.quantile(errors.max(axis=1), share) < self._accept_below)

    def _search(self, optimiser: Search) -> None:
        generations = self._optimiser_settings["generations"]
        self._evolve(optimiser, stage_name("search", self._lumped), generations)
        if generations >= _COMPARED_AFTER:
            self._compare()

    def _compare(self) -> None:
        """Give up the lumps that change the errors of the last generation's better half."""
        if not self._lumped:
            return
        last = self.generations[-1]
        points = last.points[self._ranked(last.errors)[: len(last.points) // 2]]

        def errors_with(regions: Regions) -> np.ndarray:
            generation = self._generation(stage_name("compare", regions), points.copy)
            return np.minimum(generation.errors, self._optimiser_settings["error_cap"])

        self._lumped = faithful_regions(self._lumped, errors_with)

    def _walk(self) -> None:
        settings = self._settings["walk"]
        if not settings["generations"]:
            return
        stage = stage_name("walk", self._lumped)
        points, errors = self._evaluated("screen", "search")
        searched, searched_errors = self._evaluated("search")

        make_walk: Callable[..., RegionWalk] = RegionWalk
        if self._is_guided:
            make_walk = partial(GuidedWalk, partial(self._guess, ("screen", "search", "walk")))
            # A walker never leaves a start that only the screen accepts, and its failures shorten all steps.
            starts = varied_starts(points, errors, self._accept_below, settings["walkers"])
            tried = self._generation(stage, starts.copy)
            points = np.vstack([tried.points, searched])
            errors = np.vstack([tried.errors, searched_errors])

        seed = seeds.derive(self._seed, "walk")
        walk = make_walk(seed, settings, self._accept_below, points, errors, len(searched), self._weights)
        self._evolve(walk, stage, settings["generations"])

    def _polish(self, optimiser: CmaEs) -> None:
        own = self._optimiser_settings
        points, errors = self._evaluated("search", "walk")
        recent = self._of_kind("search")[-_RECENT_GENERATIONS:]
        polish = Polish(
            self.space,
            seeds.derive(self._seed, "polish"),
            starts=points[self._ranked(errors)[: own["individuals"]]],
            searched=np.vstack([generation.points for generation in recent]),
            ranked=self._ranked,
            promising=partial(self._promising, optimiser),
            preselection=own.get("preselection", 1),
        )
        self._evolve(polish, "polish", own.get("polished", 0))

    def _candidates(self) -> np.ndarray:
        """The best, then accepted individuals that differ from each other, latest first."""
        points, errors = self._evaluated("search", "walk")
        accepted = points[errors.max(axis=1) < self._accept_below]
        count = _BEST_CONFIRMED
        if self._of_kind("polish"):
            points, errors = self._evaluated("polish")
            count = _BEST_POLISHED
        best = points[self._ranked(errors)[:count]]

        preferred = np.vstack([best[:1], accepted[::-1]])
        varied = preferred[distinct(preferred, self._settings["least_distance"])]
        chosen = pd.DataFrame(np.vstack([best, varied])).drop_duplicates()
        return chosen.to_numpy()[: self._settings["confirmed"]]

    def _ranked(self, errors: np.ndarray) -> np.ndarray:
        return RegionWalk.ranked(errors, self._accept_below, self._weights)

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
            self._progress.advance(int(kind_of(stage) != "compare"))
        return self.generations[-1]

    def _replayed(self, stage: str) -> Generation:
        generation = self._stored[len(self.generations)]
        if generation.stage != stage:
            cure = "Go back to those settings, or name another checkpoint."
            raise Ca3labError("was made with other numbers of generations", cure, self._path)
        return generation

    def _scored(self, stage: str, points: np.ndarray) -> Generation:
        started = time.process_time()
        values, errors = self._scorers[stage].scores(self.space.values(points))
        return Generation(stage, points, errors, time.process_time() - started, values)

    def _of_kind(self, *kinds: str) -> list[Generation]:
        return [generation for generation in self.generations if kind_of(generation.stage) in kinds]

    def _evaluated(self, *kinds: str) -> tuple[np.ndarray, np.ndarray]:
        generations = self._of_kind(*kinds)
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
