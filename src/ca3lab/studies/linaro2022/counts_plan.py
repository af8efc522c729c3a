"""Which read counts a run uses. This is decided while the workflow is planned, so it imports little."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ca3lab.errors import Ca3labError
from ca3lab.settings import Settings
from ca3lab.sources import input_plan
from ca3lab.sources.allen_locations import available, extract_source
from ca3lab.sources.origins import COUNTS, stated_origin

TEN_X_PATTERNS = ("*.mtx", "*.mtx.gz", "*.tsv", "*.tsv.gz")
_CLUSTERS = "results/tables/figure3_clusters.csv"


@dataclass(frozen=True)
class ExpressionPlan:
    """`kind` is "published", "own" or "stand-in"; `source` holds just the settings that shape the counts."""

    kind: str
    source: dict[str, Any]
    files: tuple[str, ...] = ()

    @property
    def stand_in(self) -> bool:
        """Whether the counts are generated."""
        return self.kind == "stand-in"

    @property
    def notes(self) -> list[str]:
        """What a figure that shows these counts must say."""
        return counts_notes(self.stand_in)

    @property
    def downloads(self) -> list[dict[str, Any]]:
        """What is fetched for these counts, as a rule's parameter."""
        return [asdict(extract_source(self.source))] if self.kind == "published" else []


def counts_notes(stand_in: bool) -> list[str]:
    """Return what a figure must say about the counts that it shows."""
    return ["Read counts are a generated stand-in with two planted clusters."] if stand_in else []


def plan_expression(settings: Settings) -> ExpressionPlan:
    """Choose the lab's own counts if it names any, else the Allen cells or a stand-in, as `data` says."""
    expression = settings["expression"]
    if expression["own"]["counts"]:
        return _plan_own(expression["own"])
    if any(expression["own"][key] for key in ("labels", "layer")):
        cure = "Name the counts too, or remove `labels` and `layer`."
        raise Ca3labError("is empty", cure, "config", "key `expression.own.counts`")

    allen = expression["allen"]
    if input_plan.current().is_real(
        "read counts",
        expression["data"] or settings["data"],
        [extract_source(allen)],
        has_real_result=lambda: "published" in map(stated_origin, (COUNTS, _CLUSTERS)),
        is_within_reach=lambda: available(allen),
    ):
        return ExpressionPlan("published", allen)

    panel_genes = set().union(*expression["panel_genes"].values())
    source = {**expression["stand_in"], "named": sorted(panel_genes), "seed": settings["seed"]}
    return ExpressionPlan("stand-in", source)


def _plan_own(own: dict[str, Any]) -> ExpressionPlan:
    counts = _existing(own, "counts")
    files = [counts]
    if counts.is_dir():
        files = sorted(file for pattern in TEN_X_PATTERNS for file in counts.glob(pattern))
    source = {**own, "counts": str(counts)}

    # Beside an .h5ad file, `labels` may name one of its columns instead of a file.
    labels = Path(own["labels"]).expanduser()
    if own["labels"] and (counts.suffix.lower() != ".h5ad" or labels.is_file()):
        files.append(_existing(own, "labels"))
        source["labels"] = str(labels)
    return ExpressionPlan("own", source, tuple(map(str, files)))


def _existing(own: dict[str, Any], key: str) -> Path:
    path = Path(own[key]).expanduser()
    if "{" in str(path):  # Snakemake would take it for a wildcard
        raise Ca3labError(f"`{path}` has a brace", "Rename it.", "config", f"key `expression.own.{key}`")
    if not path.exists():
        cure = f"Correct the path; a relative one starts from {Path.cwd()}."
        raise Ca3labError(f"`{path}` does not exist", cure, "config", f"key `expression.own.{key}`")
    return path
