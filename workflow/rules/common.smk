# The settings, the plan of inputs, and the functions that the rules share.

import os
import re
import sys
import time

from ca3lab import _garbage

# As a job does, since the run waits for the imports and fingerprints that follow.
_garbage.before_imports()

from ca3lab.paths import ROOT
from ca3lab.pipeline import fingerprint, summary, upgrades
from ca3lab.pipeline import inputs as input_checks
from ca3lab.pipeline.start import announce, one_message, preflight, unlimit_local_jobs
from ca3lab.readers.protocols import holds_protocols
from ca3lab.readers.recordings.plan import fetched_name
from ca3lab.sources import input_plan
from ca3lab.sources.names import named_source
from ca3lab.sources.origins import MORPHOLOGY

STARTED = time.time()
SETTINGS, PLAN, RECORDINGS, EXPRESSION = preflight(config, is_job=not workflow.is_main_process)
if workflow.is_main_process:
    announce(PLAN)
ENV = str(ROOT / "envs" / "ca3lab.yaml")
FRONT_PAGE = os.path.abspath("results/report/verdicts.rst")
QUICK_NOTES = (
    ["Quick scale: sample sizes are far too small for conclusions."] if SETTINGS["scale"] == "quick" else []
)

# Figures 4-7 show the first population; the fitted one is drawn again in folders named "fitted".
VIEWS = {"": PLAN.populations[0]} | {f"{name}/": name for name in PLAN.populations[1:]}
POPULATION = "results/populations/{population}/{cell}.csv"
SECTIONS_AS_LISTED = SETTINGS["model"].get("sections_as_listed", False)
SIMULATED = {"morphology": MORPHOLOGY, "mechanisms": "results/mechanisms.json"}


wildcard_constraints:
    cell="|".join(map(re.escape, PLAN.cells)),
    population="published|fitted",
    view=f"(?:{'|'.join(VIEWS)})",  # an empty pattern would count as none
    run=r"\d+",


def code(script):
    """A script's fingerprint, which is worked out only if a job needs it."""
    return lambda wildcards: fingerprint.code(script)


def measured(mem_mb, minutes):
    """A job's needs, from its benchmark at full scale: twice the memory, three times the time.

    Each retry doubles both.
    """
    return {
        "mem_mb": lambda wildcards, attempt: mem_mb * 2**attempt,
        "runtime": lambda wildcards, attempt: (3 * minutes + 2) * 2 ** (attempt - 1),
    }


def shared(most):
    """The threads of a job for one cell. On one machine the cells share the cores.

    A job that took them all would leave some idle while it starts, and while it waits for a job of one thread.
    """
    return lambda wildcards: (
        min(most, max(1, workflow.cores // len(PLAN.cells)))
        if workflow.is_main_process and workflow.local_exec
        else most
    )


def figure_files(name):
    return multiext(f"figures/{name}", ".pdf", ".png")


def setup(wildcards):
    """What every simulation of a cell depends on; ca3lab.pipeline.load reads it."""
    cell = PLAN.cells[wildcards.cell]
    return {"cell_type": cell.cell_type, "axon": cell.axon} | {
        key: SETTINGS[key] for key in ("backend", "model")
    }


def of_cell(attribute):
    return lambda wildcards: getattr(PLAN.cells[wildcards.cell], attribute)


def own_morphology(wildcards):
    return PLAN.cells[wildcards.cell].file or []


def is_generated(wildcards):
    return wildcards.cell in PLAN.stand_in_cells


def stand_in_statistics(wildcards):
    return str(ROOT / "data" / "cell_statistics.csv") if wildcards.cell in PLAN.stand_in_cells else []


def targets_source(wildcards):
    return PLAN.targets_of(wildcards.cell)


def fitted_targets(wildcards):
    """A file of protocols as it is, or else the rows of a table that are the cell's."""
    source = targets_source(wildcards)
    return source if holds_protocols(source) else f"results/cells/{wildcards.cell}/targets.csv"


def without(settings, *keys):
    return {key: value for key, value in settings.items() if key not in keys}


def per_cell(pattern, *populations):
    """The files of every cell that has these populations; by default, all populations."""
    return [
        pattern.format(population=population, cell=cell)
        for population in populations or PLAN.populations
        for cell in PLAN.names(population)
    ]


def view_population(wildcards):
    return VIEWS[wildcards.view]


def context(*populations, subjects=False):
    """What a figure must know and say about its data; see ca3lab.pipeline.drawing."""
    cells = [cell for name, cell in PLAN.cells.items() if any(name in PLAN.names(one) for one in populations)]
    return {
        "populations": populations,
        "cell_types": list(dict.fromkeys(cell.cell_type for cell in PLAN.cells.values())),
        "cells": [[cell.name, cell.cell_type, cell.data == "stand-in"] for cell in cells],
        "subjects": subjects,
        # Tables number the branches of the cell as it was simulated.
        "axons": {cell.name: cell.axon for cell in cells if subjects},
        "as_listed": SECTIONS_AS_LISTED,
        "notes": QUICK_NOTES,
    }


def reported(path, name, category=None):
    """Put a file in the report with the caption of a name, and by default under that name."""
    caption = str(ROOT / "workflow" / "report" / f"{name}.rst")
    category = category or re.sub(r"(figure|table)", r"\1 ", name.rpartition("/")[2]).title()
    subcategory = view_population if "{view}" in path else None
    return report(path, caption=caption, category=category, subcategory=subcategory)


def by_file_name(entries):
    """Name each row of the sheet after its cell, in letters that are safe in a path on any system."""
    named = {}
    for entry in entries:
        stem = re.sub(r"[^a-z0-9]+", "_", entry.name.lower()).strip("_")[:60] or "recording"
        earlier = sum(name.partition("-")[0] == stem for name in named)
        named[f"{stem}-{earlier + 1}" if earlier else stem] = entry
    return named


def specimen_recording(wildcards):
    return vars(named_source(f"allen:{wildcards.specimen}", "nwb"))


def fetched_recording(wildcards):
    return vars(FETCHED_RECORDINGS[wildcards.fetched])


RECORDING_ROWS = by_file_name(RECORDINGS.entries)
with one_message():
    FETCHED_RECORDINGS = {
        fetched_name(entry): named_source(entry.file, "nwb")
        for entry in RECORDINGS.entries
        if not entry.paths
    }
