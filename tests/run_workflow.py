"""Calling Snakemake as a user does."""

import os
import subprocess
import sys

from ca3lab.paths import ROOT


def start(folder, *arguments, cores=1, **variables):
    """Start it in its own process group. A variable that is None is unset.

    Snakemake's account of each job is printed, unless CA3LAB_CONSOLE is None.
    """
    variables = {"CA3LAB_CONSOLE": "full"} | variables
    command = [sys.executable, "-m", "snakemake", "-s", ROOT / "Snakefile", "--cores", str(cores), *arguments]
    environment = {name: value for name, value in (os.environ | variables).items() if value is not None}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.Popen(command, cwd=folder, env=environment, start_new_session=True, **pipes)


def run(folder, *arguments, **options):
    """Return its exit status and all that it printed."""
    process = start(folder, *arguments, **options)
    output = process.communicate()[0]
    return process.returncode, output
