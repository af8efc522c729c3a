"""What a run's results rest on."""

import platform
import re
from dataclasses import replace
from importlib.metadata import requires, version
from typing import Any

from ca3lab.files import sha256
from ca3lab.pipeline.expression import ExpressionPlan
from ca3lab.pipeline.plan import Plan
from ca3lab.pipeline.recordings import RecordingPlan
from ca3lab.pipeline.study import Basis
from ca3lab.settings import Settings

Inputs = list[dict[str, Any]]
_WHY_STAND_IN = {
    "models": "The cells are generated stand-ins: the published reconstructions were not fetched.",
    "recordings": "The recordings are simulated stand-ins: the paper's are not in its deposit.",
    "counts": "The read counts are a generated stand-in: the Allen Institute's were not fetched.",
}


def describe_inputs(plan: Plan, recordings: RecordingPlan, expression: ExpressionPlan) -> Inputs:
    """Return each input's kind, its name, its origin (`published`, `own` or `stand-in`) and its files."""
    inputs = []
    for cell in plan.cells.values():
        files = {cell.source.url: cell.source.sha256} if cell.source else _checksums(cell.file)
        inputs.append(("models", f"morphology of {cell.name}", cell.data, files))
        if cell.individuals:
            files = {source.url: source.sha256 for source in cell.individuals.values()}
            inputs.append(("individuals", f"{len(files)} individuals of {cell.name}", "published", files))
    inputs += [
        (
            "models",
            "fitting targets",
            "own" if plan.own_targets else "published",
            _checksums(plan.targets, "targets"),
        ),
        ("recordings", "recordings", "own" if recordings.own else "stand-in", _checksums(recordings.sheet)),
        ("counts", "read counts", expression.kind, dict.fromkeys(expression.files, "")),
    ]
    return [dict(zip(("kind", "name", "data", "sha256"), entry, strict=True)) for entry in inputs]


def main_bases(inputs: Inputs) -> dict[str, Basis]:
    """Pool the inputs by kind. One stand-in, or one file of the user's, decides the origin of its kind."""
    bases = {}
    for kind, why in _WHY_STAND_IN.items():
        origins = {entry["data"] for entry in inputs if entry["kind"] == kind}
        origin = next(name for name in ("stand-in", "own", "published") if name in origins)
        bases[kind] = Basis(kind, origin, why if origin == "stand-in" else "", simulated=kind == "models")
    # Most claims need accepted models; those on acceptance itself do not.
    return bases | {"accepted models": replace(bases["models"], accepted=True)}


def record(title: str, inputs: Inputs, settings: Settings) -> dict[str, Any]:
    """Return a study's inputs, the versions of ca3lab and what it needs, and the settings with their seed."""
    needed = [re.split(r"[^\w-]", line)[0] for line in requires("ca3lab") or [] if "extra ==" not in line]
    versions = {"python": platform.python_version()} | {name: version(name) for name in ("ca3lab", *needed)}
    return {"title": title, "inputs": inputs, "versions": versions, "settings": settings}


def _checksums(path: str | None, name: str = "") -> dict[str, str]:
    return {name or path: sha256(path)} if path else {}
