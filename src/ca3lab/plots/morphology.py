"""Drawings of reconstructions."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Circle

from ca3lab.model.morphology import Morphology
from ca3lab.plots.style import pale, scale_bars


def draw_cell(axes: Axes, morphology: Morphology, colour: str, scale_um: float = 100) -> None:
    """Draw a cell from above, with line widths that follow diameters and the axon paler."""
    for branch in morphology.branches[1:]:
        shade = pale(colour, 0.3) if branch.region == "axon" else colour
        width = line_width(branch.mean_diameter_um)
        axes.add_collection(LineCollection([branch.points[:, :2]], colors=[shade], linewidths=width))
    x, y, _, diameter = morphology.branches[0].at(0.5)
    axes.add_patch(Circle((x, y), diameter / 2, color=colour, zorder=3))
    axes.set_aspect("equal")
    axes.autoscale_view()
    scale_bars(axes, scale_um, f"{scale_um:g} µm")


def line_width(diameter_um: float) -> float:
    """Return the width in points that shows a diameter: thin branches must stay visible."""
    return float(np.clip(0.25 + 0.35 * diameter_um, 0.3, 2.0))
