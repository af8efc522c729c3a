"""The cells that a figure shows."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ca3lab.model.morphology import Morphology
from ca3lab.plots.style import stand_in_mark

Tables = Mapping[str, pd.DataFrame]
_MARKERS = "o^DvPX<>"


@dataclass(frozen=True)
class ShownCell:
    """A cell, with its shape if the figure draws it."""

    name: str
    cell_type: str
    stand_in: bool
    morphology: Morphology

    @property
    def title(self) -> str:
        """The type, and the cell's name unless a stand-in took its place."""
        return f"{self.cell_type} ({'stand-in' if self.stand_in else self.name})"

    def rows(self, table: pd.DataFrame) -> pd.DataFrame:
        """Return this cell's rows, or its type's in a table that pools cells."""
        if "cell" in table:
            return table[table["cell"] == self.name]
        return table[table["cell_type"] == self.cell_type]


@dataclass(frozen=True)
class Context:
    """The cells, and each type's colour."""

    cells: list[ShownCell]
    colours: dict[str, str]

    @property
    def examples(self) -> list[ShownCell]:
        """The first cell of each type."""
        return [self._cells_of(cell_type)[0] for cell_type in self.types]

    @property
    def types(self) -> list[str]:
        """The types that are shown."""
        return list(dict.fromkeys(cell.cell_type for cell in self.cells))

    def marker(self, cell: ShownCell) -> str:
        """Return the shape that tells a cell from the others of its colour."""
        names = [other.name for other in self._cells_of(cell.cell_type)]
        return _MARKERS[names.index(cell.name) % len(_MARKERS)]

    def cell_handles(self) -> list[Line2D]:
        """Return a legend entry per cell, or per type where that says as much or shapes have run out."""
        if len(self.cells) == len(self.types) or len(self.cells) > len(_MARKERS):
            return self.type_handles()
        return [
            key(cell.title, color=self.colours[cell.cell_type], marker=self.marker(cell))
            for cell in self.cells
        ]

    def mark(
        self, panels: Axes | Iterable[Axes], cell: ShownCell | None = None, raised_pt: float = 0
    ) -> None:
        """Label panels that show a stand-in: this cell, or else any."""
        shown = [cell] if cell else self.cells
        if not any(shown_cell.stand_in for shown_cell in shown):
            return
        if isinstance(panels, Axes):
            panels = [panels]
        for axes in panels:
            stand_in_mark(axes, "stand-in", raised_pt)

    def type_handles(self) -> list[Line2D]:
        """Return a legend entry per type."""
        return [key(name, color=self.colours[name], marker="o") for name in self.types]

    def _cells_of(self, cell_type: str) -> list[ShownCell]:
        return [cell for cell in self.cells if cell.cell_type == cell_type]


def key(label: str, **look: object) -> Line2D:
    """Return a legend entry."""
    handle = Line2D([], [], label=label, color="0.35")
    handle.set(**look)
    return handle
