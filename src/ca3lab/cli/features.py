"""`ca3lab features`: a recording's features as CSV."""

import argparse
import sys
from pathlib import Path
from typing import Any

from ca3lab.cli.arguments import add_command
from ca3lab.errors import Ca3labError
from ca3lab.readers.recordings.overrides import NUMBERS, TEXTS, Overrides, flag, parse_overrides

_PLOT_SUFFIXES = (".png", ".pdf", ".svg")


def register(subparsers: Any) -> None:
    """Add the command."""
    summary = "print the features of a current-clamp recording, a row for each sweep"
    parser = add_command(subparsers, "features", summary, run)
    parser.add_argument(
        "recording",
        nargs="+",
        help="an ABF, NWB, text, xlsx or other rig's file; Igor waves or their folder; or an archive's file",
    )
    instead = parser.add_mutually_exclusive_group()
    instead.add_argument(
        "--cell", action="store_true", help="one row instead: input resistance, rheobase, sag, firing"
    )
    instead.add_argument("--epsps", action="store_true", help="a row for each spontaneous EPSP instead")
    parser.add_argument(
        "--plot", type=_plot_path, metavar="FILE", help="also draw what was detected, as .png, .pdf or .svg"
    )
    said = parser.add_argument_group("what the file does not say, or says wrongly")
    for column, meaning in NUMBERS.items():
        said.add_argument(flag(column), dest=column, type=float, metavar="N", help=meaning)
    for column, meaning in TEXTS.items():
        several = column in ("step_pA", "sweeps")
        said.add_argument(flag(column), dest=column, nargs="+" if several else 1, metavar="X", help=meaning)


def run(args: argparse.Namespace) -> None:
    """Print the table that was asked for."""
    from ca3lab.files import csv_text

    flags = vars(args)
    texts = {name: " ".join(flags[name] or ()) for name in TEXTS}
    try:
        overrides = parse_overrides(flags | texts)
    except ValueError as error:
        raise Ca3labError(str(error), "See `ca3lab features --help`.") from error
    paths = _paths(args.recording)
    if args.epsps:
        table = _epsps(paths, overrides, args.plot)
    else:
        table = _features(paths, overrides, args.cell, args.plot)
    sys.stdout.write(csv_text(table, digits=6))


def _plot_path(text: str) -> Path:
    if Path(text).suffix.lower() not in _PLOT_SUFFIXES:
        raise argparse.ArgumentTypeError(f"`{text}` must end in one of {', '.join(_PLOT_SUFFIXES)}")
    return Path(text)


def _settings() -> Any:
    """As the workflow in this folder has them."""
    from ca3lab.settings import load_settings, with_project_file

    return load_settings(with_project_file({}))["recordings"]


def _paths(names: list[str]) -> list[Path]:
    from ca3lab.readers.recordings.igor import with_other_channels
    from ca3lab.readers.recordings.locate import is_remote, locate
    from ca3lab.sources.fetch import fetch
    from ca3lab.sources.names import named_source

    if len(names) == 1:
        source = named_source(names[0], "nwb") if is_remote(names[0]) else None
        return [fetch(source)] if source else locate(names[0])
    paths = [path for name in names for path in locate(name)]
    if any(path.suffix.lower() != ".ibw" for path in paths):
        raise Ca3labError("only Igor waves combine into one recording", "Give one file at a time.")
    return with_other_channels(paths)


def _features(paths: list[Path], overrides: Overrides, whole_cell: bool, plot: Path | None) -> Any:
    import pandas as pd

    from ca3lab.analysis.ephys.intrinsic import cell_properties
    from ca3lab.analysis.ephys.sweeps import as_table, measure_sweeps
    from ca3lab.readers.recordings.load import read_sweeps_and_left_out, require_amplitudes

    sweeps, left_out = read_sweeps_and_left_out(paths, overrides)
    measured = measure_sweeps(sweeps, str(paths[0]))
    if plot:
        from ca3lab.plots.recordings import step_sheet
        from ca3lab.plots.style import save

        save(step_sheet(paths[0].name, sweeps, measured, left_out), [plot])

    table = as_table(measured)
    if not whole_cell:
        return table
    require_amplitudes(sweeps, paths[0])
    return pd.DataFrame([cell_properties(table, _settings()["burst_Hz"])])


def _epsps(paths: list[Path], overrides: Overrides, plot: Path | None) -> Any:
    import pandas as pd

    from ca3lab.analysis.ephys.epsps import MEASURES, detect_epsps
    from ca3lab.readers.recordings.load import read_traces

    settings = _settings()["epsps"]
    traces = read_traces(paths, overrides)
    tables = []
    for trace in traces:
        epsps = detect_epsps(trace, settings["threshold_sd"], settings["min_amplitude_mV"])
        tables.append(epsps.assign(sweep=trace.number))
    if plot:
        from ca3lab.plots.recordings import epsp_sheet
        from ca3lab.plots.style import save

        save(epsp_sheet(paths[0].name, traces, tables), [plot])
    return pd.concat(tables)[["sweep", "onset_ms", *MEASURES]]
