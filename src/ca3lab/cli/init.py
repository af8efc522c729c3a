"""`ca3lab init`: settings and sheets to edit, in the current folder."""

import argparse
from pathlib import Path
from typing import Any

from ca3lab.cli.arguments import add_command
from ca3lab.paths import ROOT

_HEAD = """\
## Your settings. `ca3lab run` reads this file from its folder; `--config` still comes last.
## Every default is listed. To change one, remove the "# " before it and before the keys that it is under.
cells: cells.csv
"""
_RECORDINGS = (
    "file,cell_type,recording,protocol,step_pA,step_start_ms,step_ms,rate_Hz,voltage_unit,channel,sweeps\n"
)
_COPIES = {
    "cells.csv": "config/cells.csv",
    "targets.csv": "data/targets.csv",
    "paper.yaml": "config/presets/paper.yaml",
    "profiles/slurm/config.yaml": "profiles/slurm/config.yaml",
}
_NEXT = """\
List your cells in cells.csv. Then either list your recordings in recordings.csv and name it in
config.yaml as `recordings.sheet`, or edit targets.csv and name it as `targets`.
Try it with: ca3lab run --config scale=quick"""


def register(subparsers: Any) -> None:
    """Add the command."""
    add_command(subparsers, "init", "write a commented config and sample sheets in this folder", run)


def run(args: argparse.Namespace) -> None:
    """Write the files that are not there yet."""
    from ca3lab.files import write_text
    from ca3lab.settings import PROJECT_FILE

    texts = {PROJECT_FILE: _HEAD + _commented_defaults(), "recordings.csv": _RECORDINGS}
    texts |= {name: (ROOT / source).read_text(encoding="utf-8") for name, source in _COPIES.items()}
    for name, text in texts.items():
        if Path(name).exists():
            print(f"Kept your {name}")
        else:
            write_text(name, text)
            print(f"Wrote {name}")
    print(_NEXT)


def _commented_defaults() -> str:
    """A value that is written out would outrank the quick scale's, and a later release's."""
    from ca3lab.settings import default_files

    lines = [""]
    for path in default_files():
        full_scale, _, _ = path.read_text(encoding="utf-8").partition("\nquick:")
        lines += full_scale.split("\n")
    text = "\n".join(_commented(line) for line in lines if not line.startswith("cells:"))
    return text.removesuffix("\n") + "\n"


def _commented(line: str) -> str:
    if line.startswith("#"):
        return f"#{line}"
    return f"# {line}" if line else ""
