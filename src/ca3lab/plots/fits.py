"""One sheet that shows how a fit went."""

import math
from collections.abc import Sequence
from itertools import chain, cycle
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from ca3lab.analysis.ephys.plain_efel import feature_unit
from ca3lab.errors import Ca3labError
from ca3lab.model.biophysics import Parameter
from ca3lab.model.cell import Cell
from ca3lab.model.fitted import Fit
from ca3lab.model.protocols import SOMA_SITE, step_name
from ca3lab.plots import style
from ca3lab.plots.morphology import draw_cell

_SWEEPS_PER_ROW = 4
_SWEEP_ROW_IN = 2.0
_LINE_IN = 0.115
_MARGINS_IN = 0.65
_LEAST_BAND_IN = 2.2
#: Beyond these a sheet could not be read. The tables have everything.
_MOST_SWEEPS = 24
_MOST_TARGETS = 200
_LONGEST_LABEL = 44
_SCALE_UM = 100
#: Errors beyond so many times the limit of acceptance are drawn there, and their value is written.
_FARTHEST_SHOWN = 2
#: Told apart with any kind of colour blindness (Okabe and Ito).
_SITE_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_BEST_COLOUR = "#d55e00"
_FITTED_COLOUR = "#0072b2"
_VALIDATION_COLOUR = "#e69f00"
#: A legend above its axes, where no data can run into it.
_ABOVE: dict = {"loc": "lower center", "bbox_to_anchor": (0.5, 0.97), "ncols": 2}


def plot_fit(fit: Fit, path: str | Path | None = None) -> Figure:
    """Draw a fit: the best individual's sweeps and errors, the cell, the search, and the parameters.

    Args:
        fit: From `fit_cell`.
        path: A file to write, whose ending gives the format, such as `.pdf`, `.svg` or `.png`.

    Returns:
        The Matplotlib figure, as wide as a journal's page.
    """
    if path is not None:
        _check_format(path)
    return save_sheet(fit, [] if path is None else [path])


def save_sheet(fit: Fit, paths: Sequence[str | Path], title: str = "", notes: Sequence[str] = ()) -> Figure:
    """Draw a fit as `plot_fit` does, with any warnings about its data, and write it to each path."""
    sweeps, targets = _by_protocol(fit)
    notes = [*notes, *_notes(fit, sweeps, targets)]
    sweeps = sweeps[sweeps["protocol"].isin(sweeps["protocol"].unique()[:_MOST_SWEEPS])]
    targets = targets.loc[targets["error_sd"].nlargest(_MOST_TARGETS).index.sort_values()]
    free = fit.cell.biophysics.free
    heights_in = [
        _SWEEP_ROW_IN * math.ceil(sweeps["protocol"].nunique() / _SWEEPS_PER_ROW),
        _LINE_IN * max(map(len, _columns(targets))) + _MARGINS_IN,
        max(_LEAST_BAND_IN, _LINE_IN * len(free) + _MARGINS_IN),
    ]

    with mpl.rc_context({"text.parse_math": False}):  # names are the user's
        figure = style.new_figure(sum(heights_in))
        upper, middle, lower = style.bands(figure, heights_in)
        cell, search, parameters = lower.subfigures(1, 3, width_ratios=[0.5, 1, 1.7], squeeze=False)[0]
        _draw_sweeps(upper, sweeps, set(targets["protocol"][targets["validation"]]))
        _draw_errors(middle, targets, fit.accept_below)
        _draw_sites(cell.subplots(), fit.cell, sweeps)
        _draw_search(search.subplots(), fit.history)
        _draw_parameters(parameters.subplots(), fit.individuals, free)
        style.lettered([upper, middle, cell, search, parameters])
        figure.suptitle(_summary(fit, title), fontsize=7)
        style.save(figure, paths, notes)
    return figure


def _check_format(path: str | Path) -> None:
    endings = {f".{name}" for name in Figure().canvas.get_supported_filetypes()}
    if Path(path).suffix.lower() not in endings:
        raise Ca3labError("names no format of picture", "End it in .pdf, .svg or .png.", path)


def _by_protocol(fit: Fit) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the sweeps and the targets. Those of a table of steps get the columns that protocols have."""
    if "protocol" in fit.targets:
        return fit.sweeps, fit.targets

    def named(table: pd.DataFrame) -> pd.DataFrame:
        names = list(map(step_name, table["step_pA"], table["step_ms"]))
        return table.assign(protocol=names, site=SOMA_SITE)

    is_on = fit.sweeps["time_ms"].between(0, fit.sweeps["step_ms"])
    sweeps = named(fit.sweeps).assign(current_pA=fit.sweeps["step_pA"] * is_on)
    targets = named(fit.targets.sort_values(["step_ms", "step_pA"], ignore_index=True))
    return sweeps, targets.assign(validation=False, weight=1.0)


def _summary(fit: Fit, title: str) -> str:
    best = fit.individuals.iloc[0]
    text = (
        f"Best individual {best['individual']}: {best['error_sum']:.1f} s.d. in all. {fit.accepted} accepted."
    )
    return f"{title}. {text}" if title else text


def _notes(fit: Fit, sweeps: pd.DataFrame, targets: pd.DataFrame) -> list[str]:
    notes = [] if fit.accepted else ["No individual was accepted: this is only the best that was found."]
    if sweeps["protocol"].nunique() > _MOST_SWEEPS:
        notes.append(f"Only the first {_MOST_SWEEPS} of {sweeps['protocol'].nunique()} protocols are drawn.")
    if len(targets) > _MOST_TARGETS:
        notes.append(f"Only the largest {_MOST_TARGETS} of {len(targets)} errors are drawn.")
    return notes


def _short(name: str) -> str:
    return name if len(name) <= _LONGEST_LABEL else name[: _LONGEST_LABEL - 1] + "…"


def _draw_sweeps(band: SubFigure, sweeps: pd.DataFrame, for_validation: set[str]) -> None:
    protocols = sweeps.groupby("protocol", sort=False)
    rows = math.ceil(protocols.ngroups / _SWEEPS_PER_ROW)
    columns = math.ceil(protocols.ngroups / rows)
    grid = band.add_gridspec(2 * rows, columns, height_ratios=[4, 1] * rows)
    colours = _site_colours(sweeps)
    first_voltage = None
    first_current = None
    for number, (name, sweep) in enumerate(protocols):
        row, column = divmod(number, columns)
        voltage = band.add_subplot(grid[2 * row, column], sharey=first_voltage)
        current = band.add_subplot(grid[2 * row + 1, column], sharex=voltage, sharey=first_current)
        first_voltage = first_voltage or voltage
        first_current = first_current or current
        _draw_sweep(voltage, current, sweep, colours)
        voltage.set_title(_short(name) + " (validation)" * (name in for_validation))
        if column == 0:
            voltage.set_ylabel("Model (mV)")
            current.set_ylabel("Input\n(pA)")
    band.align_ylabels()


def _site_colours(sweeps: pd.DataFrame) -> dict[str, str]:
    """The soma, which comes first, is black."""
    return dict(zip(sweeps["site"].unique(), chain(["black"], cycle(_SITE_COLOURS)), strict=False))


def _draw_sites(axes: Axes, cell: Cell, sweeps: pd.DataFrame) -> None:
    is_small = cell.segments.path_um.max() < _SCALE_UM
    draw_cell(axes, cell.morphology, "0.25", _SCALE_UM / 10 if is_small else _SCALE_UM)
    if "segment" not in sweeps:
        return
    colours = _site_colours(sweeps)
    for site, segment in sweeps[["site", "segment"]].drop_duplicates().to_numpy():
        if site != SOMA_SITE:
            x_um, y_um, _ = cell.segments.xyz_um[segment]
            axes.plot(x_um, y_um, "o", color=colours[site], markersize=4.5, markeredgecolor="white")


def _draw_sweep(voltage: Axes, current: Axes, sweep: pd.DataFrame, colours: dict[str, str]) -> None:
    for site, trace in sweep.groupby("site", sort=False):
        line: dict = {"color": colours[site], "linewidth": 0.6}
        voltage.plot(trace["time_ms"], trace["voltage_mV"], **line)
        if site == SOMA_SITE or trace["current_pA"].any():
            current.plot(trace["time_ms"], trace["current_pA"], **line)
    if sweep["site"].nunique() > 1:
        voltage.legend(voltage.lines, map(_short, sweep["site"].unique()), loc="best", handlelength=1)
    if sweep["voltage_mV"].isna().all():
        text = "No sweep: it diverged, or a\ncurrent was not found."
        voltage.text(0.5, 0.5, text, transform=voltage.transAxes, ha="center", color=style.WARNING_COLOUR)
    voltage.tick_params(labelbottom=False)
    current.set(xlabel="Time (ms)", xlim=(sweep["time_ms"].min(), sweep["time_ms"].max()))
    current.margins(y=0.15)


def _columns(targets: pd.DataFrame) -> list[list[tuple[str, pd.Series | None]]]:
    """Return two columns of lines: a protocol's name, then a label and a row for each of its targets."""
    lines: list[tuple[str, pd.Series | None]] = []
    starts = []
    for name, rows in targets.groupby("protocol", sort=False):
        starts.append(len(lines))
        lines.append((_short(name) + " (validation)" * bool(rows["validation"].any()), None))
        lines += [(_target_label(row), row) for _, row in rows.iterrows()]
    middle = min(starts, key=lambda start: abs(2 * start - len(lines)))
    return [column for column in (lines[:middle], lines[middle:]) if column]


def _target_label(target: pd.Series) -> str:
    site = "" if target["site"] == SOMA_SITE else f"{target['site']}: "
    weight = "" if target["weight"] == 1 else f" (×{target['weight']:g})"
    return _short(site + target["feature"]) + weight


def _draw_errors(band: SubFigure, targets: pd.DataFrame, accept_below: float) -> None:
    columns = _columns(targets)
    farthest_sd = min(_FARTHEST_SHOWN * accept_below, 1.1 * max(accept_below, targets["error_sd"].max()))
    for axes, lines in zip(band.subplots(1, len(columns), squeeze=False)[0], columns, strict=True):
        for height, (_, target) in enumerate(lines):
            if target is not None:
                _draw_error(axes, height, target, farthest_sd)
        axes.set_yticks(range(len(lines)), [label for label, _ in lines])
        for label, (_, target) in zip(axes.get_yticklabels(), lines, strict=True):
            label.set_fontweight("bold" if target is None else "normal")
        axes.tick_params(axis="y", length=0)
        axes.axvline(accept_below, color="0.4", linestyle="--")
        _write_beside(axes, 0, "Model (target ± s.d.)", fontweight="bold")
        limits = {"xlim": (0, farthest_sd), "ylim": (max(map(len, columns)) - 0.4, -0.5)}
        axes.set(xlabel="Error (s.d.); dashed, the limit of acceptance", **limits)


def _draw_error(axes: Axes, height: int, target: pd.Series, farthest_sd: float) -> None:
    colour = _VALIDATION_COLOUR if target["validation"] else _FITTED_COLOUR
    axes.barh(height, min(target["error_sd"], farthest_sd), height=0.7, color=colour)
    is_missing = np.isnan(target.get("value", 0))
    if target["error_sd"] > farthest_sd:
        text = f"{target['error_sd']:.0f} "
        axes.text(farthest_sd, height, text, ha="right", va="center_baseline", color="white", fontsize=5)
    value = "none" if is_missing else _rounded(target["value"], 3) if "value" in target else ""
    wanted = f"{_rounded(target['mean'], 3)} ± {_rounded(target['sd'], 2)}"
    _write_beside(axes, height, f"{value} ({wanted}) {feature_unit(target['feature'])}")


def _rounded(number: float, digits: int) -> str:
    """Return so many significant digits, with 1200 in place of 1.2e+03."""
    return f"{float(f'{number:.{digits}g}'):g}"


def _write_beside(axes: Axes, height: float, text: str, fontweight: str = "normal") -> None:
    place: dict = {"xycoords": axes.get_yaxis_transform(), "textcoords": "offset points", "va": "center"}
    axes.annotate(text.replace("-", "−"), (1, height), (4, 0), fontsize=5.5, fontweight=fontweight, **place)


def _draw_search(axes: Axes, history: pd.DataFrame) -> None:
    for number, (_, run) in enumerate(history.groupby("run")):
        is_first = number == 0
        # The later stages seek variety, not a low median.
        search = run[run["stage"].isin(["screen", "search"])]
        axes.plot(search["evaluations"], search["median"], color="0.7", label="median" if is_first else None)
        axes.plot(run["evaluations"], run["best"], color="black", label="best" if is_first else None)
    axes.set(xlabel="Evaluations", ylabel="Summed error (s.d.)", yscale="log")
    style.plain_numbers(axes.yaxis, subs=(1, 3))
    axes.legend(title="Of each generation and run", columnspacing=0.8, **_ABOVE)


def _draw_parameters(axes: Axes, individuals: pd.DataFrame, free: Sequence[Parameter]) -> None:
    others = individuals.iloc[1:]
    others = others[others["accepted"]]
    for height, parameter in enumerate(free):
        low, high = parameter.bounds
        best = individuals[parameter.name].iloc[0]
        heights = height + 0.6 * style.spread(len(others))
        axes.plot((others[parameter.name] - low) / (high - low), heights, ".", color="0.6", markersize=1.5)
        axes.plot((best - low) / (high - low), height, "D", color=_BEST_COLOUR, markersize=2.5)
        _write_beside(axes, height, f"{_rounded(best, 3)} ({low:g} to {high:g}) {parameter.unit}")
    _write_beside(axes, -1, "Best (bounds)", fontweight="bold")
    axes.set_yticks(range(len(free)), [_short(parameter.name) for parameter in free])
    axes.set_xticks([0, 1], ["lower", "upper"])
    axes.set(xlim=(-0.04, 1.04), ylim=(len(free) - 0.4, -1.5), xlabel="Place between the bounds")
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="y", color="0.92")
    if len(others):
        axes.legend(
            axes.lines[:2],
            ["accepted", "best"],
            columnspacing=0.8,
            handletextpad=0,
            markerscale=1.5,
            **_ABOVE,
        )
