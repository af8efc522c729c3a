"""The study's inputs, and which claims they can test."""

from dataclasses import replace

from ca3lab.claims.provenance import Inputs
from ca3lab.claims.study import Basis
from ca3lab.files import sha256
from ca3lab.readers.recordings.plan import RecordingPlan
from ca3lab.studies.linaro2022.counts_plan import ExpressionPlan
from ca3lab.studies.linaro2022.plan import Plan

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


def _checksums(path: str | None, name: str = "") -> dict[str, str]:
    return {name or path: sha256(path)} if path else {}
