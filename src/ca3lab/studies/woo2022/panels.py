"""What the figures of the models share."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import pandas as pd
from matplotlib.axes import Axes

from ca3lab.model.morphology import Morphology
from ca3lab.plots.style import stand_in_mark
from ca3lab.studies.woo2022.features import PRIMARY

COLOURS = {"CA1": "#000000", "CA3": "#d7191c", "DG": "#1a9641"}


@dataclass(frozen=True)
class Shown:
    """Every shape, each role's name, and the table of their structural features."""

    shapes: Mapping[str, Morphology]
    names: Mapping[str, str]
    structure: pd.DataFrame

    def title(self, role: str) -> str:
        """Return a role with the cell that fills it."""
        return f"{role} ({self.names[role]})"

    def relative(self, cell: str) -> pd.Series:
        """Return a cell's primary features as multiples of the CA1 cell's."""
        values = self.structure.pivot(index="label", columns="cell", values="value").loc[PRIMARY]
        return values[cell] / values["CA1"]

    def mark(self, panels: Iterable[Axes], *roles: str) -> None:
        """Label panels that rest on a stand-in in one of these roles, or in any."""
        if any(self.names[role] == "stand-in" for role in roles or self.names):
            for axes in panels:
                stand_in_mark(axes, "stand-in")
