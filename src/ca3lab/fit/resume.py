"""Whether a run may go on from a checkpoint: only if the stored scores still come out."""

import logging
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.fit import checkpoint
from ca3lab.fit.checkpoint import Generation
from ca3lab.fit.identity import Identity
from ca3lab.fit.scoring import Scorer, target_names
from ca3lab.fit.space import Space

#: So many of the best points of each stage's last generation are scored again.
_POINTS_PER_STAGE = 8
#: Another processor rounds otherwise, which moves a spike by a sample now and then, and can change a
#: burst altogether. So it is each target's median over the points that must stay within this.
_TOLERANCE_SD = 0.02

_log = logging.getLogger("ca3lab")


class Resumed(NamedTuple):
    """The file that a run writes, and the generations that it need not score again."""

    path: Path
    generations: list[Generation]


def resume(
    path: Path, identity: Identity, scorers: Mapping[str, Scorer], former_paths: Sequence[Path] = ()
) -> Resumed:
    """Find the latest checkpoint of a fit whose scores still hold. The others stay as they are.

    Args:
        path: The fit's checkpoint. If that no longer holds, its successors are `NAME-2.npz` and on.
        identity: The fit.
        scorers: What scores each stage.
        former_paths: Where an earlier release kept this fit. Such a file is copied, never changed.
    """
    own_paths, free_path = _succession(path)
    stored_paths = [*reversed(own_paths), *filter(Path.exists, former_paths)]
    objections = []
    for stored_path in stored_paths:
        generations = checkpoint.load(stored_path)
        objection = _objection(generations, checkpoint.identity_of(stored_path), identity, scorers)
        if objection:
            objections.append((stored_path, objection))
        elif stored_path in own_paths:
            return Resumed(stored_path, generations)
        else:
            checkpoint.save(free_path, generations, identity)
            return Resumed(free_path, generations)

    for stored_path, objection in objections[:1] or _other_fit(path, identity):
        _log.warning("%s is kept, but this run starts afresh: %s.", stored_path, objection)
    return Resumed(free_path, [])


def _succession(path: Path) -> tuple[list[Path], Path]:
    """Return a fit's checkpoints, oldest first, and the name of the next."""
    numbered = {1: path} if path.exists() else {}
    for sibling in path.parent.glob("*"):
        if match := re.fullmatch(rf"{re.escape(path.stem)}-(\d{{1,4}})", sibling.stem):
            numbered[int(match[1])] = sibling
    free_path = path.with_stem(f"{path.stem}-{max(numbered) + 1}") if numbered else path
    return [numbered[number] for number in sorted(numbered)], free_path


def _objection(
    generations: list[Generation], stored: Identity | None, identity: Identity, scorers: Mapping[str, Scorer]
) -> str:
    """Say why these generations are no part of this fit; nothing if they are."""
    if stored and identity.differences(stored):
        return _changed(identity.differences(stored))
    if not all(_has_shape(generation, scorers) for generation in generations):
        return "it has other stages, parameters or targets"

    last_of_stage = {generation.stage: generation for generation in generations}
    changes_sd = np.vstack([_rescored(last, scorers[stage]) for stage, last in last_of_stage.items()])
    typical_sd = np.median(changes_sd, axis=0)
    if typical_sd.max() <= _TOLERANCE_SD:
        return ""
    target = target_names(scorers["confirm"].targets)[typical_sd.argmax()]
    return f"its error in {target} is now {typical_sd.max():.2g} s.d. different. {_cause(stored, identity)}"


def _has_shape(generation: Generation, scorers: Mapping[str, Scorer]) -> bool:
    try:
        scorer = scorers[generation.stage]
    except KeyError:
        return False
    shapes = (generation.points.shape[1:], generation.errors.shape[1:])
    return shapes == ((len(scorer.cell.biophysics.free),), (len(scorer.targets),))


def _rescored(generation: Generation, scorer: Scorer) -> np.ndarray:
    """Return how far the errors of a generation's best points are from the stored ones, in s.d."""
    best = np.argsort(generation.errors.sum(axis=1), kind="stable")[:_POINTS_PER_STAGE]
    individuals = Space(scorer.cell.biophysics.free).values(generation.points[best])
    return np.abs(scorer.errors(individuals) - generation.errors[best])


def _cause(stored: Identity | None, identity: Identity) -> str:
    if stored is None:
        return (
            "It is from an earlier release: either that measured this feature wrongly, or a library changed"
        )
    if upgrades := identity.upgrades(stored):
        return f"Since then, these changed: {', '.join(upgrades)}. With the earlier ones, it would go on"
    return "Its libraries are the same, so look for a change to ca3lab's own code or to the compiler"


def _other_fit(path: Path, identity: Identity) -> list[tuple[Path, str]]:
    """Return this run's latest checkpoint under another name, and what sets it apart."""
    run = re.match(r"run\d+-", path.name)
    others = list(path.parent.glob(f"{run[0]}*.npz")) if run else []
    if not others:
        return []
    latest = max(others, key=lambda other: other.stat().st_mtime)
    try:
        stored = checkpoint.identity_of(latest)
    except Ca3labError:  # damage to another fit's file must not stop this one
        stored = None
    if stored is None:
        return [(latest, "it has another cell, model, targets, bounds, seed or search settings")]
    return [(latest, _changed(identity.differences(stored) or ["the file's name"]))]


def _changed(parts: list[str]) -> str:
    return f"it differs in {' and '.join(parts)}"
