"""Fitting targets: the mean and s.d. of features at each current step."""

from pathlib import Path

import pandas as pd

from ca3lab.errors import Ca3labError
from ca3lab.readers.tables import read_table

COLUMNS = ["cell_type", "step_pA", "step_ms", "feature", "mean", "sd"]
NUMBERS = ["step_pA", "step_ms", "mean", "sd"]
DEFAULT_STEP_MS = 500.0
#: Smaller values are taken for seconds and for nanoamperes.
_SHORTEST_STEP_MS = 5
_WEAKEST_LARGEST_STEP_PA = 3


def read_targets(path: str | Path, needs_types: bool = True) -> pd.DataFrame:
    """Return a table of targets with the columns of `COLUMNS`, indexed by line number."""
    optional = ["step_ms"] if needs_types else ["step_ms", "cell_type"]
    return checked_targets(read_table(path, ["cell_type", "feature"], NUMBERS, optional), path)


def checked_targets(table: pd.DataFrame, source: str | Path, row_name: str = "line") -> pd.DataFrame:
    """Return the `COLUMNS` of a table, with the usual length for steps that have none."""

    def refuse(faulty: pd.Series, problem: str, cure: str) -> None:
        if faulty.any():
            raise Ca3labError(problem, cure, source, f"{row_name} {faulty.idxmax()}")

    if table.empty:
        raise Ca3labError("has no targets", "Add a row for each feature at each step.", source)
    refuse(table["sd"] <= 0, "`sd` is not above 0", "Errors are divided by it; give the spread to allow.")

    if table["step_ms"].notna().any():
        refuse(table["step_ms"].isna(), "`step_ms` is blank", "Give it in every row, or in none.")
    table = table.fillna({"step_ms": DEFAULT_STEP_MS})
    in_seconds = table["step_ms"] < _SHORTEST_STEP_MS
    refuse(
        in_seconds, f"`step_ms` is under {_SHORTEST_STEP_MS}", "Give the step's length in ms, not seconds."
    )

    all_weak = table["step_pA"].abs().max() < _WEAKEST_LARGEST_STEP_PA
    problem = f"every `step_pA` is under {_WEAKEST_LARGEST_STEP_PA}"
    refuse((table["step_pA"] != 0) & all_weak, problem, "Give the steps in pA, not nA.")

    repeated = table.duplicated(["cell_type", "step_pA", "step_ms", "feature"])
    refuse(repeated, "this cell type, step and feature already have a target", "Keep one row.")
    return table[COLUMNS]
