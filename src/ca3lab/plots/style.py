"""The one style of every figure, and the marks that all of them share."""

import string
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from itertools import cycle, islice
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter
from matplotlib.transforms import offset_copy
from matplotlib.typing import ColorType

from ca3lab.files import atomic

WIDTH_IN = 7.5
WARNING_COLOUR = "#b45f06"
#: Cell types, or clusters, take these in order: the first black, the second red.
TYPE_COLOURS = ("#000000", "#d7191c", "#2c7bb6", "#1a9641", "#8e44ad", "#e08214", "#01847f", "#8c510a")
SITE_COLOURS = {"soma": "#c51b8a", "dendrite": "#1a9641", "head": "#2c7bb6"}

mpl.rcParams.update(
    {
        "font.size": 6.5,
        "axes.titlesize": 7,
        "axes.labelsize": 6.5,
        "xtick.labelsize": 6,
        "ytick.labelsize": 6,
        "legend.fontsize": 6,
        "legend.frameon": False,
        "legend.handlelength": 1.5,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.linewidth": 0.6,
        "xtick.major.width": 0.6,
        "ytick.major.width": 0.6,
        "xtick.major.size": 2.5,
        "ytick.major.size": 2.5,
        "lines.linewidth": 0.8,
        "lines.markersize": 3,
        "pdf.fonttype": 42,
        "savefig.dpi": 220,
    }
)


def new_figure(height_in: float) -> Figure:
    """Return an empty figure as wide as a journal's page."""
    return Figure(figsize=(WIDTH_IN, height_in), layout="constrained")


def bands(figure: Figure, heights: Sequence[float]) -> list[SubFigure]:
    """Split a figure into rows of these relative heights."""
    return list(figure.subfigures(len(heights), height_ratios=heights, squeeze=False)[:, 0])


def type_colours(cell_types: Iterable[str]) -> dict[str, str]:
    """Give each cell type its colour, in the order of first appearance."""
    return dict(zip(dict.fromkeys(cell_types), cycle(TYPE_COLOURS)))


def pale(colour: ColorType, strength: float = 0.4) -> tuple[float, float, float]:
    """Return the lighter shade that marks experiments and predictions."""
    red, green, blue = 1 - strength * (1 - np.array(mpl.colors.to_rgb(colour)))
    return red, green, blue


def letter(panel: Axes | SubFigure, text: str) -> None:
    """Put a panel's letter at its top left."""
    if isinstance(panel, SubFigure):
        panel.suptitle(text, x=0.005, ha="left", fontsize=10, fontweight="bold")
    else:
        where = offset_copy(panel.transAxes, panel.get_figure(root=True), -24, 5, units="points")
        panel.text(0, 1, text, transform=where, fontsize=10, fontweight="bold")


def letters() -> Iterator[str]:
    """Yield panel letters: A to Z, then AA, BB and on."""
    for repeat in range(1, 100):
        for character in string.ascii_uppercase:
            yield character * repeat


def lettered(panels: Iterable[Axes | SubFigure], skip: int = 0) -> None:
    """Letter these panels in order."""
    for panel, text in zip(panels, islice(letters(), skip, None), strict=False):
        letter(panel, text)


def plain_numbers(axis: Axis, subs: Sequence[float] = (1,)) -> None:
    """Label a logarithmic axis with 10 and 100 rather than powers, at these multiples of each."""
    axis.set(
        major_locator=LogLocator(subs=subs),
        major_formatter=StrMethodFormatter("{x:g}"),
        minor_formatter=NullFormatter(),
    )


def log_frequency(axes: Axes, **settings: object) -> None:
    """Make x a logarithmic axis of frequency, and apply further settings."""
    axes.set_xscale("log")
    axes.set(xlabel="Frequency (Hz)", **settings)
    plain_numbers(axes.xaxis)


def spread(count: int) -> np.ndarray:
    """Return offsets within ±0.5 that keep neighbouring dots apart, the same ones every time."""
    golden_ratio = 0.618  # its multiples fill an interval most evenly
    return (np.arange(count) * golden_ratio + 0.5) % 1 - 0.5


def stand_in_mark(axes: Axes, text: str = "stand-in data", raised_pt: float = 0) -> None:
    """Say on a panel that it shows generated data: in its top right corner, or this far above that."""
    where = offset_copy(axes.transAxes, axes.get_figure(root=True), 0, raised_pt, units="points")
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.75, "pad": 0.6}
    mark = axes.text(1, 1, text, transform=where, ha="right", va="top", bbox=box, zorder=20)
    mark.set(color=WARNING_COLOUR, fontsize=5, fontstyle="italic", in_layout=False)


def scale_bars(axes: Axes, x: float, x_label: str, y: float = 0, y_label: str = "") -> None:
    """Replace the axes' frame by scale bars at the lower right. Call it after plotting."""
    axes.set_axis_off()
    left, right = axes.get_xlim()
    bottom, top = axes.get_ylim()
    axes.plot([right - x, right, right], [bottom, bottom, bottom + y], color="black", clip_on=False)

    common: dict = {"textcoords": "offset points", "fontsize": 6, "annotation_clip": False}
    axes.annotate(x_label, (right - x / 2, bottom), (0, -2), ha="center", va="top", **common)
    if y:
        axes.annotate(y_label, (right, bottom + y / 2), (2, 0), ha="left", va="center", **common)
    axes.set(xlim=(left, right), ylim=(bottom, top))


def save(figure: Figure, paths: Iterable[str | Path], notes: Sequence[str] = ()) -> None:
    """Write a figure in each path's format, with any warnings about its data underneath."""
    if notes:
        text = textwrap.fill(" ".join(notes), 165)
        figure.supxlabel(text, color=WARNING_COLOUR, fontsize=6, parse_math=False)
    for path in paths:
        with atomic(path) as scratch:
            undated = {"CreationDate": None} if scratch.suffix == ".pdf" else None
            figure.savefig(scratch, metadata=undated)
        figure.set_layout_engine(None)  # one layout serves every format, and "none" would still rehearse it
