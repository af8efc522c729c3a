"""The part of the study that needs no new fit: the authors' individuals, with their settings."""

from collections.abc import Sequence
from dataclasses import replace

from ca3lab.claims.study import Basis, Study
from ca3lab.errors import Ca3labError
from ca3lab.studies.linaro2022.plan import Plan

#: The kinds of input that it does not read, and the note on the claims that rest on them.
_UNREAD = {
    "recordings": "Rests on recordings, which `reproduction` does not read.",
    "counts": "Rests on read counts, which `reproduction` does not read.",
}


def published_part(study: Study, outputs: Sequence[str], measures: Sequence[str]) -> Study:
    """Return the study as far as the published individuals can test it."""
    unread = {kind: Basis(kind, "none", note, simulated=False) for kind, note in _UNREAD.items()}
    return replace(
        study,
        outputs=outputs,
        measures=measures,
        bases={**study.bases, **unread},
        populations=["published"],
        listed=[entry for entry in study.listed if entry["kind"] not in _UNREAD],
    )


def require_individuals(plan: Plan) -> None:
    """Refuse a plan in which fitted individuals would take the place of the published ones."""
    if "published" in plan.populations:
        return
    problem = "the target `reproduction` needs the authors' reconstructions and individuals"
    if any(cell.data == "own" for cell in plan.cells.values()):
        cure = "Run it in a folder without your own `cells` and `model`."
    else:
        cure = (
            "Run it online, with CA3LAB_OFFLINE unset and the default `data`, `cells` and `model`, or name a "
            "copy of the files in CA3LAB_MIRROR. Without them, `--config scale=quick` runs on stand-ins."
        )
    raise Ca3labError(f"{problem}, and this run does not have them", cure)
