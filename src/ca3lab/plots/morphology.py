"""Drawings of reconstructions."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.patches import Circle
from matplotlib.typing import ColorType

from ca3lab.model.morphology import Morphology
from ca3lab.plots.style import pale, scale_bars


def draw_cell(axes: Axes, morphology: Morphology, colour: ColorType, scale_um: float = 100) -> None:
    """Draw a cell from above, with line widths that follow diameters and the axon paler."""
    branches = morphology.branches[1:]
    shades = [pale(colour, 0.3) if branch.region == "axon" else colour for branch in branches]
    widths = [line_width(branch.mean_diameter_um) for branch in branches]
    lines = [branch.points[:, :2] for branch in branches]
    axes.add_collection(LineCollection(lines, colors=shades, linewidths=widths))
    _finish(axes, morphology, colour, scale_um)


def paint_cell(
    axes: Axes, morphology: Morphology, segments: pd.DataFrame, column: str, norm: Normalize
) -> LineCollection:
    """Draw the dendrites with each segment coloured by a value. `segments` lists each branch's in order."""
    dendrites = segments[segments["region"] != "soma"]
    pieces = []
    values = []
    for number, rows in dendrites.groupby("branch"):
        branch = morphology.branches[number]
        count = len(rows)
        pieces += [branch.piece(k / count, (k + 1) / count) for k in range(count)]
        values += list(rows[column])

    paths = [piece.points[:, :2] for piece in pieces]
    widths = [0.25 + line_width(piece.mean_diameter_um) for piece in pieces]
    lines = LineCollection(paths, linewidths=widths, cmap="turbo", norm=norm)
    lines.set_array(np.array(values))
    axes.add_collection(lines)
    _finish(axes, morphology, colour="0.2", scale_um=100)
    return lines


def same_scale(axes: Axes, morphology: Morphology, all_shown: Sequence[Morphology]) -> None:
    """Fix the axes' limits so that cells drawn in panels of one size share a scale."""
    extents = [np.ptp(_outline(other), axis=0) for other in all_shown]
    size = 1.04 * np.max(extents, axis=0)
    outline = _outline(morphology)
    centre = (outline.min(axis=0) + outline.max(axis=0)) / 2
    left, bottom = centre - size / 2
    right, top = centre + size / 2
    axes.set(xlim=(left, right), ylim=(bottom, top))


def _outline(morphology: Morphology) -> np.ndarray:
    return np.vstack([branch.points[:, :2] for branch in morphology.branches if branch.region != "axon"])


def _finish(axes: Axes, morphology: Morphology, colour: ColorType, scale_um: float) -> None:
    x, y, _, diameter = morphology.branches[0].at(0.5)
    axes.add_patch(Circle((x, y), diameter / 2, color=colour, zorder=3))
    axes.set_aspect("equal")
    axes.autoscale_view()
    scale_bars(axes, scale_um, f"{scale_um:g} µm")


def line_width(diameter_um: float) -> float:
    """Return the width in points that shows a diameter: thin branches must stay visible."""
    return float(np.clip(0.25 + 0.35 * diameter_um, 0.3, 2.0))
