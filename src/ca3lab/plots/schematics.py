"""Schematics of the synaptic experiments, drawn from a cell's own geometry."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Polygon

from ca3lab.model.morphology import Morphology
from ca3lab.plots.style import SITE_COLOURS, scale_bars

SPINE_COLOUR = "#2c7bb6"
_DRAWN_SPINE_UM = 4.0
_MARGIN_UM = 12


def mark_spines(axes: Axes, spines: pd.DataFrame) -> None:
    """Dot the spines on a drawing of their cell."""
    axes.scatter(spines["x_um"], spines["y_um"], s=7, color=SPINE_COLOUR, lw=0, zorder=5)


def pipette(axes: Axes, tip_um: np.ndarray, length_um: float, side: int, site: str) -> None:
    """Draw a labelled recording pipette that points at a place from the left (-1) or the right (1)."""
    along = np.array([side * 0.94, 0.34]) * length_um
    across = np.array([-along[1], along[0]]) * 0.08
    corners = [tip_um, tip_um + along + across, tip_um + along - across]
    axes.add_patch(Polygon(corners, fc=SITE_COLOURS[site], ec="none", zorder=6, clip_on=False))
    axes.annotate(
        site,
        tip_um + along,
        (0, 4),
        textcoords="offset points",
        color=SITE_COLOURS[site],
        ha="center",
        fontsize=6,
        annotation_clip=False,
    )


def draw_spiny_branch(axes: Axes, morphology: Morphology, spines: pd.DataFrame, colour: str) -> None:
    """Draw the stimulated stretch of dendrite, with its spines enlarged and numbered in firing order."""
    places = spines[["x_um", "y_um"]].to_numpy()
    points = morphology.branches[spines["branch"].iloc[0]].points[:, :2]
    reach = 0.5 * np.ptp(places, axis=0).max() + _MARGIN_UM
    centre = (places.min(axis=0) + places.max(axis=0)) / 2

    axes.plot(*points.T, color=colour, lw=2.2, solid_capstyle="round")
    _draw_spines(axes, places)
    pipette(axes, places[0], 0.55 * reach, side=-1, site="dendrite")
    axes.set(
        xlim=centre[0] + np.array([-0.75, 0.75]) * reach,
        ylim=centre[1] + np.array([-1, 1]) * reach,
        aspect="equal",
    )
    scale_bars(axes, 10, "10 µm")


def _draw_spines(axes: Axes, places: np.ndarray) -> None:
    """Draw numbered spines that stand at right angles to their row, on its right."""
    along = places[-1] - places[0] + [0, 1e-9]  # spines in one place still need a direction
    normal = np.array([along[1], -along[0]]) / np.linalg.norm(along)
    if normal[0] < 0:
        normal = -normal

    for number, place in enumerate(places, start=1):
        head = place + _DRAWN_SPINE_UM * normal
        x, y = np.transpose([place, head])
        axes.plot(x, y, color=SPINE_COLOUR, marker="o", markevery=[1], ms=3.5)
        beside = head + 3 * normal
        axes.annotate(str(number), beside, ha="center", va="center", fontsize=5.5, color=SPINE_COLOUR)
