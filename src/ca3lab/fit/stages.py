"""The cell and the numerics on which each stage of a run scores its points."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ca3lab.fit.protocol_scoring import ProtocolScorer
from ca3lab.fit.scoring import Scorer
from ca3lab.model.cell import Cell
from ca3lab.model.lumping import lumped

#: Lumps may change an individual's errors by this much, as a mean over the targets.
_TOLERANCE_SD = 0.2
_LUMPED = " with lumped "

Regions = tuple[str, ...]


def stage_name(kind: str, regions: Regions) -> str:
    """Return what a checkpoint calls a stage, such as `walk with lumped apical, basal`."""
    return f"{kind}{_LUMPED}{', '.join(regions)}" if regions else kind


def kind_of(stage: str) -> str:
    """Return a stage's name less its lumps."""
    return stage.partition(_LUMPED)[0]


class StageScorers(dict[str, Scorer]):
    """The scorer of each stage by its name. Those of lumped cells are made on first use.

    The search takes longer steps than the confirming run, and the screen a coarser cell too.

    Args:
        scorer: That of the confirming run.
        settings: The `fit` section of the settings.
    """

    def __init__(self, scorer: Scorer, settings: Mapping[str, Any]) -> None:
        search_protocol = replace(scorer.protocol, **settings["numerics"], method="second-order")
        screen_protocol = replace(scorer.protocol, **settings["screen_numerics"], method="second-order")
        coarse_cell = replace(scorer.cell, coarsening=settings["screen_coarsening"])
        search = replace(scorer, protocol=search_protocol)
        screen = replace(scorer, protocol=screen_protocol, cell=coarse_cell)
        super().__init__(screen=screen, search=search, walk=search, confirm=scorer)

        own = settings[settings["optimiser"]]
        self._lumps = own.get("lumps", 0)
        if self._lumps:
            self["compare"] = search
        if own.get("polished"):
            self["polish"] = scorer

    def __missing__(self, stage: str) -> Scorer:
        kind, _, regions = stage.partition(_LUMPED)
        if kind not in self or not self._lumps:
            raise KeyError(stage)
        whole = self[kind]
        cell = lumped(whole.cell, self._lumps, regions.split(", "), _sites(whole))
        self[stage] = replace(whole, cell=cell)
        return self[stage]

    def lumpable(self) -> Regions:
        """Return the regions that lumps would make smaller. NEURON cannot run a lumped cell."""
        scorer = self["search"]
        if not self._lumps or scorer.simulator.backend_for(scorer.cell.biophysics) != "batch":
            return ()
        return _regions_over(self._lumps, scorer.cell)


def faithful_regions(regions: Regions, errors_with: Callable[[Regions], np.ndarray]) -> Regions:
    """Return those of the regions that may stay lumped, giving up the most harmful until the errors agree.

    Args:
        regions: Those that are lumped so far.
        errors_with: Scores the same individuals with these regions lumped, and with none on the whole cell.
    """
    exact = errors_with(())

    def change_sd(some: Regions) -> float:
        return float(np.median(np.abs(errors_with(some) - exact).mean(axis=1)))

    change = change_sd(regions)
    while change > _TOLERANCE_SD and len(regions) > 1:
        change, regions = min((change_sd(fewer), fewer) for fewer in _less_one(regions))
    return regions if change <= _TOLERANCE_SD else ()


def _less_one(regions: Regions) -> list[Regions]:
    return [tuple(region for region in regions if region != dropped) for dropped in regions]


def _regions_over(count: int, cell: Cell) -> Regions:
    regions, sizes = np.unique(cell.segments.region, return_counts=True)
    return tuple(regions[sizes > count].tolist())


def _sites(scorer: Scorer) -> Sequence[int]:
    if not isinstance(scorer, ProtocolScorer):
        return ()
    protocols = scorer.target_set.protocols
    return [segment for protocol in protocols for segment in protocol.segments(scorer.cell).values()]
