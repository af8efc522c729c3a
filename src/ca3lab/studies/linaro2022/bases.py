"""The study's inputs, and which claims they can test."""

from dataclasses import replace
from typing import Any

from ca3lab.claims.provenance import Inputs
from ca3lab.claims.study import Basis
from ca3lab.files import sha256
from ca3lab.readers.recordings.plan import RecordingPlan
from ca3lab.sources.origins import COUNTS, MORPHOLOGY
from ca3lab.studies.linaro2022.counts_plan import ExpressionPlan
from ca3lab.studies.linaro2022.plan import Plan

_WHY_STAND_IN = {
    "models": "The cells are generated stand-ins: the published reconstructions were not fetched.",
    "recordings": "The recordings are simulated stand-ins: the paper's are not in its deposit.",
    "counts": "The read counts are a generated stand-in: the Allen Institute's were not fetched.",
}


def describe_inputs(plan: Plan, recordings: RecordingPlan, expression: ExpressionPlan) -> Inputs:
    """Return each input's kind, its name, its origin (`published`, `own` or `stand-in`) and its files.

    `result` is the file through which it enters the results, if that states its own origin.
    """
    inputs = []
    for cell in plan.cells.values():
        files = {cell.source.url: cell.source.sha256} if cell.source else _checksums(cell.file)
        morphology = _input("models", f"morphology of {cell.name}", cell.data, files)
        inputs.append(morphology | {"result": MORPHOLOGY.format(cell=cell.name)})
        if cell.individuals:
            files = {source.url: source.sha256 for source in cell.individuals.values()}
            inputs.append(
                _input("individuals", f"{len(files)} individuals of {cell.name}", "published", files)
            )

    targets_origin = "own" if plan.own_targets else "published"
    recordings_origin = "own" if recordings.own else "stand-in"
    return [
        *inputs,
        _input("models", "fitting targets", targets_origin, _checksums(plan.targets, "targets")),
        _input("recordings", "recordings", recordings_origin, _checksums(recordings.sheet)),
        _input("counts", "read counts", expression.kind, dict.fromkeys(expression.files, ""))
        | {"result": COUNTS},
    ]


def _input(kind: str, name: str, origin: str, checksums: dict[str, str]) -> dict[str, Any]:
    return {"kind": kind, "name": name, "data": origin, "sha256": checksums}


def main_bases(inputs: Inputs) -> dict[str, Basis]:
    """Pool the inputs by kind. One stand-in, or one file of the user's, decides the origin of its kind."""
    bases = {}
    for kind, why in _WHY_STAND_IN.items():
        origins = {entry["data"] for entry in inputs if entry["kind"] == kind}
        origin = next(name for name in ("stand-in", "own", "published") if name in origins)
        obstacle = why if origin == "stand-in" else ""
        bases[kind] = Basis(kind, origin, obstacle, simulated=kind == "models")
    # Most claims need accepted models; those on acceptance itself do not.
    return bases | {"accepted models": replace(bases["models"], accepted=True)}


def _checksums(path: str | None, name: str = "") -> dict[str, str]:
    return {name or path: sha256(path)} if path else {}
