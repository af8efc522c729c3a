"""A plotting rule's inputs and parameters as library objects."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ca3lab.files import read_result
from ca3lab.model.morphology import with_axon_stub
from ca3lab.plots import style
from ca3lab.plots.context import Context, ShownCell
from ca3lab.readers.morphology import read_morphology

_SHOWN = {
    ("published",): "Published individuals, with the authors' settings.",
    ("fitted",): "Fitted individuals, with equal spines and calibrated weights.",
}


def context(snakemake: Any) -> Context:
    """Return the cells of a figure. The rule has the parameter `context`, and may have `morphologies`."""
    given = snakemake.params.context
    shapes = [read_morphology(path) for path in snakemake.input.get("morphologies", [])]
    cells = [
        ShownCell(
            name, cell_type, stand_in, with_axon_stub(shape) if shape and name in given["stubs"] else shape
        )
        for (name, cell_type, stand_in), shape in zip_longest(given["cells"], shapes)
    ]
    return Context(cells, style.type_colours(given["cell_types"]))


def tables(snakemake: Any, *names: str) -> list[pd.DataFrame]:
    """Read the inputs of these names."""
    return [read_result(snakemake.input[name]) for name in names]


def save(snakemake: Any, figure: Figure, notes: Sequence[str] = ()) -> None:
    """Write a figure, with what a reader must know about its data."""
    given = snakemake.params.context
    notes = [*notes, *given["notes"]]
    if stand_ins := [name for name, _, stand_in in given["cells"] if stand_in]:
        notes.insert(0, f"Generated stand-in cells take the place of {' and '.join(stand_ins)}.")
    used = read_result(*snakemake.input.populations)
    if "accepted" in used and (others := int((~used["accepted"]).sum())):
        notes.append(
            f"Too few fits were accepted: {others} of the {len(used)} individuals are only the best found."
        )
    if given["subjects"]:
        figure.suptitle(_SHOWN[tuple(given["populations"])], x=0.995, ha="right", fontsize=6, color="0.35")
    style.save(figure, [snakemake.output.pdf, snakemake.output.png], notes)


def save_named(snakemake: Any, name: str, figure: Figure, notes: Sequence[str]) -> None:
    """Write one of the figures that `study_figures` named among a rule's outputs."""
    style.save(figure, [snakemake.output[f"{name}_{suffix}"] for suffix in ("pdf", "png")], notes)
