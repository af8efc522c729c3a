"""`ca3lab run`: the packaged workflow, in the current folder."""

import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from ca3lab.paths import ROOT


def run(arguments: Sequence[str]) -> NoReturn:
    """Become Snakemake, so that signals reach it."""
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(ROOT / "Snakefile"), *arguments]
    os.execv(sys.executable, command)
