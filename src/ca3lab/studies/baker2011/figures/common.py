"""What the study's figures share."""

import pandas as pd
from matplotlib.axes import Axes

from ca3lab.plots.context import Tables

LAYER_COLOURS = {"SO": "#1a9641", "SL": "#999999", "SR": "#2c7bb6", "SLM": "#d7191c"}
LABELS = {
    "peak": "Peak current (pA)",
    "peak_pA": "Peak current (pA)",
    "time_to_peak_ms": "Time to peak (ms)",
    "half_width_ms": "Half-height width (ms)",
}


def recorded(tables: Tables, condition: str, layer: str) -> pd.Series:
    """Return the paper's summary of its recordings."""
    paper = tables["paper"].set_index(["kind", "condition", "layer"])
    return paper.loc["experiment", condition, layer]


def panel_traces(tables: Tables, panel: str) -> pd.DataFrame:
    """Return the traces of one of the paper's panels, such as `2a`."""
    traces = tables["traces"]
    return traces[traces["panel"] == panel]


def recorded_band(axes: Axes, summary: pd.Series, column: str, colour: str) -> None:
    """Shade a recorded mean and its standard error."""
    mean = summary[column]
    error = summary[f"sem_{column}"]
    axes.axhspan(mean - error, mean + error, color=colour, alpha=0.15, linewidth=0)


def site_title(trace: pd.DataFrame) -> str:
    """Return where a trace's synapse is."""
    first = trace.iloc[0]
    return f"{first['cell']}, {first['layer']}, {first['path_um']:.0f} µm"
