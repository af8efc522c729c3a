"""Figure 10: models of cells whose channels are not blocked."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ca3lab.plots.context import Tables
from ca3lab.plots.style import lettered, new_figure, pale
from ca3lab.studies.baker2011.figures import common
from ca3lab.studies.baker2011.figures.common import LABELS, LAYER_COLOURS
from ca3lab.studies.baker2011.tables import PATHWAYS

_RECORDED = {"ampa_vc_active": "(1) Paper's recordings, active", "ampa_vc": "(2) Paper's recordings, passive"}
_MODELS = {
    "ampa_vc": "(3) Passive",
    "ampa_vc_hemond": "(4) Channels of Hemond et al.",
    "ampa_vc_kdr_ka": "(5) K$_\\mathrm{DR}$ and K$_\\mathrm{A}$, as released",
    "ampa_vc_gradient": "(5) K$_\\mathrm{DR}$ and K$_\\mathrm{A}$, as described",
    "ampa_vc_kdr_ka_spine": "(6) With spine K, as released",
    "ampa_vc_gradient_spine": "(6) With spine K, as described",
    "ampa_vc_ra198": "(7) 198 Ω cm",
    "ampa_vc_ra198_spine": "(8) 198 Ω cm with spine K",
}


def draw_variants(tables: Tables) -> Figure:
    """Return each model's mean peak beside the recorded ones, and single responses."""
    figure = new_figure(4.8)
    grid = figure.subplots(2, 2, height_ratios=[1.4, 1])
    for (bars, traces), layer, panel in zip(grid.T, PATHWAYS, ("10c", "10d"), strict=True):
        _peaks(bars, tables, layer)
        _traces(traces, common.panel_traces(tables, panel), layer)
    lettered(grid.ravel())
    return figure


def _peaks(axes: Axes, tables: Tables, layer: str) -> None:
    variants = tables["variants"]
    models = variants[variants["layer"] == layer].set_index("condition")
    rows = {label: common.recorded(tables, name, layer) for name, label in _RECORDED.items()}
    rows |= {label: models.loc[name] for name, label in _MODELS.items() if name in models.index}
    model_colour = pale(LAYER_COLOURS[layer], 0.55)
    colours = ["0.75" if label in _RECORDED.values() else model_colour for label in rows]

    table = pd.DataFrame(rows.values())
    axes.barh(list(rows), table["peak"], 0.7, xerr=table["sem_peak"], color=colours)
    axes.axvline(table["peak"].iloc[0], color="0.3", linestyle=":")
    axes.set(xlabel=LABELS["peak"], title=f"AMPA synapses in {layer}")
    axes.invert_yaxis()


def _traces(axes: Axes, traces: pd.DataFrame, layer: str) -> None:
    colour = LAYER_COLOURS[layer]
    by_condition = traces.groupby("condition", sort=False)
    for style, (condition, trace) in zip(("-", "--"), by_condition, strict=True):
        axes.plot(trace["time_ms"], trace["clamp_change_pA"], style, color=colour, label=_MODELS[condition])
    axes.set(xlim=(-2, 70), xlabel="Time (ms)", ylabel="Somatic EPSC (pA)", title=common.site_title(traces))
    axes.legend(loc="lower right")
