"""Sheets that show what was read from a recording, and what was measured in it."""

import math
import textwrap
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ca3lab.analysis.ephys.sweeps import MeasuredSweep, spike_times_ms
from ca3lab.model.recording import LeftOut, Sweep, Trace
from ca3lab.plots.style import WARNING_COLOUR, WIDTH_IN

#: More sweeps than this are not legible on one sheet.
_MOST_PANELS = 60
#: A trace is drawn as the lowest and highest voltage in each of this many bins.
_BINS = 1500
_MOST_OVERLAID_SPIKES = 30
#: A close-up shows this long before each peak, and after it until the troughs but within these bounds.
_BEFORE_PEAK_MS = 3.0
_AFTER_PEAK_MS = (4.0, 15.0)
#: A sweep is shown for this many of its step's lengths on either side, and from the baseline on.
_AROUND_STEP = 1.5
#: Spontaneous activity is drawn in rows of at least this length, and in this many rows if it can be.
_LEAST_ROW_MS = 2000.0
_ROWS = 12
_ABOVE_REST_MV = 8.0

_STEP_COLOUR = "#e3edf7"
_LEFT_OUT_COLOUR = "#999999"
_BASELINE = {"color": "#00a6c8", "linewidth": 2.5, "solid_capstyle": "projecting"}
_MARKS: dict[str, dict[str, Any]] = {
    "threshold": {"marker": "o", "color": "#1a9641", "label": "threshold"},
    "peak": {"marker": "^", "color": "#d7191c", "label": "peak"},
    "trough": {"marker": "v", "color": "#2c5bb6", "label": "trough"},
}
_LEFT_OUT_MARKS: dict[str, dict[str, Any]] = {
    "outside": {"marker": "x", "color": WARNING_COLOUR, "label": "outside the step: not counted"},
    "doubtful": {"marker": "s", "color": WARNING_COLOUR, "label": "counted, but shape left out"},
}
_EPSP: dict[str, Any] = {"marker": "^", "color": "#1a9641", "label": "onset of an EPSP"}
_SPIKE: dict[str, Any] = {
    "marker": "x",
    "color": WARNING_COLOUR,
    "label": "spike: EPSPs near it are left out",
}

# The layout is by hand, in inches, because matplotlib takes many seconds over a hundred axes.
_HEAD_IN = 0.6
_FOOT_IN = 0.15
_LEFT_IN = 0.46
_RIGHT_IN = 0.2
_BELOW_IN = 0.3
_LINE_IN = 0.105
_CLOSE_UP_GAP_IN = 0.3
_CLOSE_UP_SHARE = 0.27
_LETTERS_PER_IN = 23
_MOST_TITLE_LETTERS = 95


class _Panel(NamedTuple):
    """A trace with its heading. `measured` is None for a sweep that was left out."""

    trace: Trace
    heading: str
    notes: list[str]
    measured: MeasuredSweep | None = None


def step_sheet(
    title: str, sweeps: Sequence[Sweep], measured: Sequence[MeasuredSweep], left_out: Sequence[LeftOut] = ()
) -> Figure:
    """Draw each sweep with its step, its baseline and its spikes' landmarks, beside its spikes close up.

    Args:
        title: Names the recording.
        sweeps: The sweeps that were measured.
        measured: What `measure_sweeps` returned for them.
        left_out: The sweeps that the reader left out. They are drawn in grey, with the reason.
    """
    panels = [_measured_panel(sweep, result) for sweep, result in zip(sweeps, measured, strict=True)]
    panels += [_Panel(trace, f"Sweep {trace.number}", [f"left out: {trace.reason}"]) for trace in left_out]
    panels.sort(key=lambda panel: panel.trace.number)
    shown = _chosen(panels)

    summary = f"Sweeps: {len(sweeps)} measured, {len(left_out)} left out.{_omission(shown, panels)}"
    columns = 1 if len(shown) <= 4 else 2
    figure, boxes = _sheet(title, summary, shown, columns, height_in=2.4 if len(shown) == 1 else 0.9)
    limits_mv = _voltage_limits(sweeps)
    for panel, box in zip(shown, boxes, strict=True):
        _draw_sweep(figure, panel, box, limits_mv)

    handles = [Patch(color=_STEP_COLOUR, label="step"), Line2D([], [], label="baseline", **_BASELINE)]  # type: ignore[arg-type]
    _legend(figure, [*handles, *map(_handle, (_MARKS | _LEFT_OUT_MARKS).values())])
    return figure


def epsp_sheet(title: str, traces: Sequence[Trace], epsps: Sequence[pd.DataFrame]) -> Figure:
    """Draw spontaneous activity in rows, with the onsets of its EPSPs and any spikes.

    Args:
        title: Names the recording.
        traces: Its stretches of voltage.
        epsps: What `detect_epsps` returned for each.
    """
    total_ms = sum(map(_duration_ms, traces))
    row_ms = max(_LEAST_ROW_MS, total_ms / _ROWS)
    rows = []
    for trace, events in zip(traces, epsps, strict=True):
        count = max(round(_duration_ms(trace) / row_ms), 1)
        edges_ms = np.linspace(0, _duration_ms(trace), count + 1)
        rows += [(trace, events, span_ms) for span_ms in pairwise(edges_ms)]
    shown = [rows[position] for position in _evenly(len(rows), _MOST_PANELS)]

    summary = f"{sum(map(len, epsps))} EPSPs in {total_ms / 1000:.4g} s."
    if len(shown) < len(rows):
        summary += f" {len(shown)} of {len(rows)} rows are drawn."
    panels = [_Panel(trace, f"Sweep {trace.number}", []) for trace, _, _ in shown]
    figure, boxes = _sheet(title, summary, panels, columns=1, height_in=0.7)
    for (trace, events, span_ms), box in zip(shown, boxes, strict=True):
        _draw_epsps(_axes(figure, box, "Time (ms)"), trace, events["onset_ms"].to_numpy(), span_ms)
    _legend(figure, [_handle(_EPSP), _handle(_SPIKE)])
    return figure


def _measured_panel(sweep: Sweep, measured: MeasuredSweep) -> _Panel:
    step = sweep.step
    size = "unknown size" if math.isnan(step.amplitude_pa) else f"{step.amplitude_pa:g} pA"
    if abs(step.holding_pa) >= 0.5:
        size += f" on {step.holding_pa:.0f} pA"
    count = round(measured.row["Spikecount"])
    heading = f"Sweep {sweep.number}: {size}, {count} spike{'' if count == 1 else 's'}"
    return _Panel(sweep, heading, measured.notes, measured)


def _chosen(panels: list[_Panel]) -> list[_Panel]:
    """Return all sweeps if they fit. Otherwise those with notes get up to half of the room, or more."""
    noted = [panel for panel in panels if panel.notes]
    plain = [panel for panel in panels if not panel.notes]
    room = max(_MOST_PANELS // 2, _MOST_PANELS - len(plain))
    chosen = [noted[position] for position in _evenly(len(noted), room)]
    chosen += [plain[position] for position in _evenly(len(plain), _MOST_PANELS - len(chosen))]
    return sorted(chosen, key=lambda panel: panel.trace.number)


def _evenly(count: int, most: int) -> np.ndarray:
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def _omission(shown: list[_Panel], panels: list[_Panel]) -> str:
    if len(shown) == len(panels):
        return ""
    return f" Only {len(shown)} are drawn; `ca3lab features --sweeps` chooses others."


def _sheet(
    title: str, summary: str, panels: list[_Panel], columns: int, height_in: float
) -> tuple[Figure, list[np.ndarray]]:
    """Return a figure with all its text, and each panel's left, bottom, width and height in inches."""
    width_in = WIDTH_IN / columns - _LEFT_IN - _RIGHT_IN
    notes = [_wrapped(panel.notes, width_in) for panel in panels]

    tops_in = []
    depth_in = _HEAD_IN
    for first in range(0, len(panels), columns):
        lines = 1 + max(map(len, notes[first : first + columns]))
        depth_in += (lines + 0.5) * _LINE_IN
        tops_in.append(depth_in)
        depth_in += height_in + _BELOW_IN
    figure = Figure(figsize=(WIDTH_IN, depth_in + _FOOT_IN))
    page_in = figure.get_figheight()
    _write(figure, _LEFT_IN, page_in - 0.2, title[-_MOST_TITLE_LETTERS:], fontsize=8, fontweight="bold")
    _write(figure, _LEFT_IN, page_in - 0.34, summary)

    boxes = []
    for position, (panel, lines_of_notes) in enumerate(zip(panels, notes, strict=True)):
        row, column = divmod(position, columns)
        left_in = _LEFT_IN + column * WIDTH_IN / columns
        top_in = page_in - tops_in[row]
        boxes.append(np.array([left_in, top_in - height_in, width_in, height_in]))

        heading_in = top_in + (len(lines_of_notes) + 0.3) * _LINE_IN
        _write(figure, left_in, heading_in, panel.heading, fontweight="bold")
        for number, line in enumerate(lines_of_notes, 1):
            _write(figure, left_in, heading_in - number * _LINE_IN, line, color=WARNING_COLOUR, fontsize=5.5)
    return figure, boxes


def _wrapped(notes: list[str], width_in: float) -> list[str]:
    lines = []
    for note in notes:
        lines += textwrap.wrap(f"{note[:1].upper()}{note[1:]}.", round(_LETTERS_PER_IN * width_in))
    return lines


def _write(figure: Figure, x_in: float, y_in: float, text: str, **style: Any) -> None:
    figure.text(x_in, y_in, text, transform=figure.dpi_scale_trans, parse_math=False, **style)


def _legend(figure: Figure, handles: list[Any]) -> None:
    corner = (_LEFT_IN / WIDTH_IN, 1 - 0.4 / figure.get_figheight())
    spacing = {"borderpad": 0, "borderaxespad": 0.3, "columnspacing": 1.2, "handletextpad": 0.4}
    figure.legend(handles=handles, loc="upper left", bbox_to_anchor=corner, ncols=len(handles), **spacing)


def _handle(style: dict[str, Any]) -> Line2D:
    return Line2D([], [], linestyle="", **_marker(style))


def _marker(style: dict[str, Any]) -> dict[str, Any]:
    """What is left out is drawn larger, and hollow so that it can surround another mark."""
    if style["color"] == WARNING_COLOUR:
        return style | {"markersize": 5, "markerfacecolor": "none", "markeredgewidth": 0.8}
    return style | {"markersize": 2.6, "markeredgewidth": 0}


def _mark(axes: Axes, times_ms: np.ndarray, voltages_mv: np.ndarray, style: dict[str, Any]) -> None:
    if len(times_ms):
        axes.plot(times_ms, voltages_mv, linestyle="", **_marker(style))


def _axes(figure: Figure, box_in: np.ndarray, time_label: str, ticks: int = 5) -> Axes:
    left, bottom, width, height = box_in / np.tile(figure.get_size_inches(), 2)
    axes = figure.add_axes((left, bottom, width, height))
    axes.xaxis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_locator(MaxNLocator(round(2 + 2.5 * box_in[3]), steps=[1, 2, 5, 10]))
    axes.tick_params(pad=1.5, labelsize=5.5)
    axes.ticklabel_format(useOffset=False, style="plain")

    # Text at fixed places, even where it is empty, spares measuring the ticks again and again.
    axes.set_title("", y=1)
    axes.xaxis.set_label_coords(0, 0)
    axes.yaxis.set_label_coords(0, 0)
    left_in, bottom_in, width_in, height_in = box_in
    _write(figure, left_in + width_in / 2, bottom_in - 0.23, time_label, ha="center", fontsize=5.5)
    if time_label == "Time (ms)":
        _write(
            figure, left_in - 0.41, bottom_in + height_in / 2, "mV", va="center", rotation=90, fontsize=5.5
        )
    return axes


def _voltage_limits(sweeps: Sequence[Sweep]) -> tuple[float, float]:
    """All sweeps share a scale, so that they can be compared."""
    lowest_mv = min(sweep.voltage_mv.min() for sweep in sweeps)
    highest_mv = max(sweep.voltage_mv.max() for sweep in sweeps)
    margin_mv = 0.07 * (highest_mv - lowest_mv) + 1
    return lowest_mv - margin_mv, highest_mv + margin_mv


def _draw_sweep(figure: Figure, panel: _Panel, box_in: np.ndarray, limits_mv: tuple[float, float]) -> None:
    close_up_in = _CLOSE_UP_SHARE * box_in[2]
    axes = _axes(figure, box_in - [0, 0, close_up_in + _CLOSE_UP_GAP_IN, 0], "Time (ms)")
    sweep = panel.trace
    measured = panel.measured
    if measured is None or not isinstance(sweep, Sweep):
        _draw_trace(axes, sweep, (0, _duration_ms(sweep)), _LEFT_OUT_COLOUR)
        return

    step = sweep.step
    baseline_ms = measured.baseline_ms or (step.start_ms, step.start_ms)
    first_ms = max(min(step.start_ms - _AROUND_STEP * step.duration_ms, baseline_ms[0]), 0)
    last_ms = min(step.stop_ms + _AROUND_STEP * step.duration_ms, _duration_ms(sweep))
    axes.axvspan(step.start_ms, step.stop_ms, color=_STEP_COLOUR, linewidth=0)
    _draw_trace(axes, sweep, (first_ms, last_ms), "black")
    axes.plot(baseline_ms, [measured.row["voltage_base"]] * 2, **_BASELINE)  # type: ignore[arg-type]
    for name, style in (_MARKS | _LEFT_OUT_MARKS).items():
        times_ms, voltages_mv = measured.marks[name]
        _mark(axes, times_ms, voltages_mv, style)
    axes.set_ylim(limits_mv)

    if measured.marks["peak"].size:
        left_in, bottom_in, width_in, height_in = box_in
        close_up = np.array([left_in + width_in - close_up_in, bottom_in, close_up_in, height_in])
        _draw_close_up(_axes(figure, close_up, "From the peak (ms)", ticks=3), sweep, measured.marks)


def _draw_close_up(axes: Axes, sweep: Sweep, marks: dict[str, np.ndarray]) -> None:
    """Overlay the spikes at their peaks."""
    shown = _evenly(marks["peak"].shape[1], _MOST_OVERLAID_SPIKES)
    peaks_ms = marks["peak"][0, shown]
    after_ms = _AFTER_PEAK_MS[0]
    if marks["trough"].size:
        latest_ms = np.nanmax(marks["trough"][0, shown] - peaks_ms, initial=0)
        after_ms = float(np.clip(latest_ms + 1, *_AFTER_PEAK_MS))

    # Each ends before the next begins, which would cover its trough.
    room_ms = np.diff(marks["peak"][0], append=np.inf)[shown] - 1
    lines = []
    for peak_ms, length_ms in zip(peaks_ms, np.clip(room_ms, 1, after_ms), strict=True):
        time_ms, voltage_mv = _envelope(sweep, (peak_ms - _BEFORE_PEAK_MS, peak_ms + length_ms))
        lines.append(np.column_stack([time_ms - peak_ms, voltage_mv]))
    axes.add_collection(LineCollection(lines, colors="black", linewidths=0.35, alpha=0.7))

    for name, style in _MARKS.items():
        if marks[name].size:
            times_ms, voltages_mv = marks[name][:, shown]
            _mark(axes, times_ms - peaks_ms, voltages_mv, style)
    axes.set_xlim(-_BEFORE_PEAK_MS, after_ms)


def _draw_epsps(axes: Axes, trace: Trace, onsets_ms: np.ndarray, span_ms: tuple[float, float]) -> None:
    """Mark EPSPs below the trace and spikes above it. Spikes run off the scale, which they would flatten."""
    _draw_trace(axes, trace, span_ms, "black")
    part = Trace(trace.number, trace.between(*span_ms), trace.dt_ms)
    spikes_ms = span_ms[0] + spike_times_ms(part)
    onsets_ms = onsets_ms[(onsets_ms >= span_ms[0]) & (onsets_ms < span_ms[1])]

    lowest_mv = part.voltage_mv.min()
    highest_mv = part.voltage_mv.max()
    if len(spikes_ms):
        highest_mv = min(highest_mv, np.median(part.voltage_mv) + _ABOVE_REST_MV)
    margin_mv = 0.08 * (highest_mv - lowest_mv) + 0.01
    _mark(axes, onsets_ms, np.full(len(onsets_ms), lowest_mv - margin_mv), _EPSP)
    _mark(axes, spikes_ms, np.full(len(spikes_ms), highest_mv), _SPIKE)
    axes.set_ylim(lowest_mv - 2 * margin_mv, highest_mv + margin_mv)


def _draw_trace(axes: Axes, trace: Trace, span_ms: tuple[float, float], colour: str) -> None:
    axes.plot(*_envelope(trace, span_ms), color=colour, linewidth=0.4)
    if span_ms[1] > span_ms[0]:
        axes.set_xlim(span_ms)


def _envelope(trace: Trace, span_ms: tuple[float, float]) -> tuple[np.ndarray, np.ndarray]:
    """Return a span's times and voltages. A long one keeps each bin's extremes, so no spike is lost."""
    voltage_mv = trace.between(*span_ms)
    first = max(round(span_ms[0] / trace.dt_ms), 0)
    width = len(voltage_mv) // _BINS
    if width <= 2:
        return (first + np.arange(len(voltage_mv))) * trace.dt_ms, voltage_mv

    starts = np.arange(0, len(voltage_mv), width)
    extremes_mv = [np.minimum.reduceat(voltage_mv, starts), np.maximum.reduceat(voltage_mv, starts)]
    middles_ms = (first + starts + width / 2) * trace.dt_ms
    return middles_ms.repeat(2), np.column_stack(extremes_mv).ravel()


def _duration_ms(trace: Trace) -> float:
    return len(trace.voltage_mv) * trace.dt_ms
