"""One independent run: screen, search, walk the accepted region, and confirm at a finer step."""

import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ca3lab import seeds
from ca3lab.fit import checkpoint
from ca3lab.fit.checkpoint import Generation
from ca3lab.fit.optimisers import OPTIMISERS, Search
from ca3lab.fit.sampler import RegionWalk
from ca3lab.fit.scoring import Scorer
from ca3lab.fit.space import Space, distinct
from ca3lab.progress import Progress

#: So many of the lowest summed errors are confirmed, however near each other they are.
_BEST_CONFIRMED = 16
_RECENT = 5


class Run:
    """Fits the cell of `scorer`, whose protocol is that of the confirming run."""

    def __init__(
        self, scorer: Scorer, settings: Mapping[str, Any], seed: int, path: Path, label: str = ""
    ) -> None:
        self.space = Space(scorer.cell.biophysics.free)
        self.generations: list[Generation] = []
        self._settings, self._seed, self._path = settings, seed, path
        self._stored = checkpoint.load(path)
        search, screen = (
            replace(scorer, protocol=replace(scorer.protocol, **settings[name], method="second-order"))
            for name in ("numerics", "screen_numerics")
        )
        screen = replace(screen, cell=replace(scorer.cell, coarsening=settings["screen_coarsening"]))
        self._scorers = {"screen": screen, "search": search, "walk": search, "confirm": scorer}
        self._own = settings[settings["optimiser"]]
        total = self._own["most_screened"] + self._own["generations"] + settings["walk"]["generations"] + 1
        self._progress = Progress(label, total, len(self._stored), 30 if label else float("inf"))

    def finish(self) -> pd.DataFrame:
        """Run what the checkpoint lacks. Return the confirmed candidates' values and errors, best first."""
        optimiser = OPTIMISERS[self._settings["optimiser"]](self.space, self._seed, self._own)
        self._screen(optimiser)
        optimiser.refining = True
        self._evolve(optimiser, "search", self._own["generations"])
        self._walk()
        confirmed = self._generation("confirm", self._candidates)
        table = pd.DataFrame(self.space.values(confirmed.points))
        table["error_sum"], table["error_max"] = confirmed.errors.sum(axis=1), confirmed.errors.max(axis=1)
        worst = self._scorers["confirm"].targets.iloc[confirmed.errors.argmax(axis=1)]
        table["worst_target"] = [f"{row.feature} at {row.step_pA:g} pA" for row in worst.itertuples()]
        return table.sort_values("error_sum", kind="stable", ignore_index=True)

    def history(self) -> pd.DataFrame:
        """Return the quartiles and the best of the summed error in each generation."""
        sums = [generation.errors.sum(axis=1) for generation in self.generations]
        table = pd.DataFrame([np.percentile(row, [0, 25, 50, 75]) for row in sums])
        table.columns = pd.Index(["best", "lower_quartile", "median", "upper_quartile"])
        table.insert(0, "evaluations", np.cumsum([len(row) for row in sums]))
        table.insert(0, "stage", [generation.stage for generation in self.generations])
        table.insert(0, "generation", np.arange(len(table)) + 1)
        return table

    def _evolve(self, search: Search, stage: str, generations: int) -> None:
        for _ in range(generations):
            points = search.ask()
            done = self._generation(stage, points.copy)
            search.tell(done.points, done.errors)

    def _generation(self, stage: str, points: Callable[[], np.ndarray]) -> Generation:
        if len(self.generations) < len(self._stored):
            self.generations.append(self._stored[len(self.generations)])
        else:
            started, chosen = time.process_time(), points()
            errors = self._scorers[stage].errors(self.space.values(chosen))
            self.generations.append(Generation(stage, chosen, errors, time.process_time() - started))
            checkpoint.save(self._path, self.generations)
            self._progress.advance()
        return self.generations[-1]

    def _screen(self, optimiser: Search) -> None:
        """Search on the coarser cell until half of a generation is accepted, so hard cells get longer."""
        for done in range(1, self._own["most_screened"] + 1):
            self._evolve(optimiser, "screen", 1)
            recent = np.vstack([generation.errors for generation in self.generations[-_RECENT:]])
            if (
                done >= self._own["least_screened"]
                and np.median(recent.max(axis=1)) < self._settings["accept_below"]
            ):
                self._progress.advance(self._own["most_screened"] - done)
                return

    def _walk(self) -> None:
        settings, limit = self._settings["walk"], self._settings["accept_below"]
        points, errors = self._evaluated("screen", "search")
        exact = len(self._evaluated("search")[0])
        walk = RegionWalk(seeds.derive(self._seed, "walk"), settings, limit, points, errors, exact)
        self._evolve(walk, "walk", settings["generations"])

    def _candidates(self) -> np.ndarray:
        """The best, then accepted individuals that differ from each other, latest first."""
        points, errors = self._evaluated("search", "walk")
        inside = errors.max(axis=1) < self._settings["accept_below"]
        best = RegionWalk.ranked(errors, self._settings["accept_below"])[:_BEST_CONFIRMED]
        order = np.concatenate([best[:1], np.flatnonzero(inside)[::-1]])
        varied = order[distinct(points[order], self._settings["least_distance"])]
        return points[pd.unique(np.concatenate([best, varied]))[: self._settings["confirmed"]]]

    def _evaluated(self, *stages: str) -> tuple[np.ndarray, np.ndarray]:
        some = [generation for generation in self.generations if generation.stage in stages]
        return np.vstack([item.points for item in some]), np.vstack([item.errors for item in some])
