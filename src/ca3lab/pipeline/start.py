"""The checks before any job starts."""

import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from ca3lab.errors import Ca3labError
from ca3lab.files import digest, write_table
from ca3lab.model.biophysics import Biophysics
from ca3lab.paths import build_cache
from ca3lab.pipeline import inputs, upgrades
from ca3lab.pipeline.job import ERROR_PREFIX, WARNING_PREFIX
from ca3lab.readers.cells import read_cells
from ca3lab.readers.recordings.plan import RecordingPlan, plan_recordings
from ca3lab.readers.recordings.specimens import implied_sheet
from ca3lab.settings import Settings, load_settings, with_project_file
from ca3lab.simulate.library import mechanisms_digest
from ca3lab.simulate.toolchain import compiler
from ca3lab.sources import input_plan
from ca3lab.studies.linaro2022.counts_plan import ExpressionPlan, plan_expression
from ca3lab.studies.linaro2022.plan import Plan, cells_sheet, make_plan

_DEFAULT_JOBS_PER_SECONDS = (100, 1)


def preflight(
    config: Mapping[str, Any], is_job: bool = False
) -> tuple[Settings, Plan, RecordingPlan, ExpressionPlan]:
    """Check the settings, sheets, inputs and compiler, or end the run with one message.

    A cluster's job, which parses the workflow again, takes its inputs from the run's plan.
    """
    # The jobs inherit this. numba would otherwise keep its compiled code inside the installed packages.
    os.environ.setdefault("NUMBA_CACHE_DIR", str(build_cache() / "numba"))
    with one_message():
        settings = load_settings(with_project_file(config))
        compiler()
        model_digest(settings)
        input_plan.begin(is_job)
        inputs.limit_downloads(settings)
        _add_specimens_recordings(settings)
        recordings = plan_recordings(settings)
        plan = make_plan(settings, recordings.cell_types)
        return settings, plan, recordings, plan_expression(settings)


def _add_specimens_recordings(settings: Settings) -> None:
    """Fit cells that are named `allen:ID` to their own recordings, unless the user names something else."""
    if settings["recordings"].get("sheet") or settings["targets"]:
        return
    rows = implied_sheet(read_cells(cells_sheet(settings)))
    if rows.empty:
        return
    sheet = input_plan.HANDOVER / f"recordings-{digest(rows.to_dict())}.csv"
    if not sheet.exists():
        write_table(sheet, rows)
    settings["recordings"]["sheet"] = str(sheet)


def unlimit_local_jobs(workflow: Any) -> None:
    """Lift Snakemake's default limit of 100 jobs a second, which no run here comes near.

    To keep to any limit, Snakemake sets a timer for each job that has ended, and plans again whenever one
    rings, every second until the run ends. That can take a tenth of a core. A user's own limit stays.
    """
    limit = getattr(workflow.scheduler, "job_rate_limiter", None)
    if limit and workflow.local_exec and (limit.max_jobs, limit.timespan) == _DEFAULT_JOBS_PER_SECONDS:
        workflow.scheduler.job_rate_limiter = None


def announce(plan: Plan) -> None:
    """Say, before anything is run or listed, what the user would not expect of this run."""
    for notice in [*plan.notices, *upgrades.notices()]:
        print(f"{WARNING_PREFIX}{notice}", file=sys.stderr)


@contextmanager
def one_message() -> Iterator[None]:
    """End the run without a traceback on a user's fault."""
    try:
        yield
    except Ca3labError as error:
        sys.exit(f"{ERROR_PREFIX}{error}")


def model_digest(settings: Settings) -> str:
    """Return a name for the model's NMODL files."""
    return mechanisms_digest(Biophysics.from_settings(settings["model"]))
