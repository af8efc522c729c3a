"""A plotting rule's inputs and parameters as library objects."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ca3lab.files import read_result
from ca3lab.plots import style
from ca3lab.plots.context import Context, ShownCell
from ca3lab.readers.loading import shape_from
from ca3lab.sources.origins import MORPHOLOGY, STAND_IN, stated_origin

_SHOWN = {
    ("published",): "Published individuals, with the authors' settings.",
    ("fitted",): "Fitted individuals, with equal spines and calibrated weights.",
}


def context(snakemake: Any) -> Context:
    """Return the cells of a figure. The rule has the parameter `context`, and may have `morphologies`."""
    given = snakemake.params.context
    paths = snakemake.input.get("morphologies", [])
    cells = []
    for (name, cell_type, stand_in), path in zip_longest(_as_read(given["cells"]), paths):
        shape = path and shape_from(path, given["axons"].get(name, "keep"), given["as_listed"])
        cells.append(ShownCell(name, cell_type, stand_in, shape))
    return Context(cells, style.type_colours(given["cell_types"]))


def tables(snakemake: Any, *names: str) -> list[pd.DataFrame]:
    """Read the inputs of these names."""
    return [read_result(snakemake.input[name]) for name in names]


def save(snakemake: Any, figure: Figure, notes: Sequence[str] = ()) -> None:
    """Write a figure, with what a reader must know about its data."""
    given = snakemake.params.context
    used = read_result(*snakemake.input.populations)
    notes = [*_stand_in_notes(_as_read(given["cells"])), *notes, *given["notes"], *_acceptance_notes(used)]
    if given["subjects"]:
        title = _SHOWN[tuple(given["populations"])]
        figure.suptitle(title, x=0.995, ha="right", fontsize=6, color="0.35")
    style.save(figure, [snakemake.output.pdf, snakemake.output.png], notes)


def save_named(snakemake: Any, name: str, figure: Figure, notes: Sequence[str]) -> None:
    """Write one of the figures that `study_figures` named among a rule's outputs."""
    style.save(figure, [snakemake.output[f"{name}_{suffix}"] for suffix in ("pdf", "png")], notes)


def _as_read(cells: Sequence[Sequence[Any]]) -> list[tuple[str, str, bool]]:
    """Mark a cell as a stand-in if its file says that it is one, whatever was planned."""
    return [
        (name, cell_type, planned or stated_origin(MORPHOLOGY.format(cell=name)) == STAND_IN)
        for name, cell_type, planned in cells
    ]


def _stand_in_notes(cells: Sequence[Sequence[Any]]) -> list[str]:
    names = [name for name, _, stand_in in cells if stand_in]
    return [f"Generated stand-in cells take the place of {' and '.join(names)}."] if names else []


def _acceptance_notes(used: pd.DataFrame) -> list[str]:
    others = int((~used["accepted"]).sum()) if "accepted" in used else 0
    if not others:
        return []
    return [f"Too few fits were accepted: {others} of the {len(used)} individuals are only the best found."]
