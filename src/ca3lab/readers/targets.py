"""Fitting targets: the mean and s.d. of features at each current step."""

from pathlib import Path

import pandas as pd

from ca3lab.errors import Ca3labError
from ca3lab.readers.tables import read_table

COLUMNS = ["cell_type", "step_pA", "step_ms", "feature", "mean", "sd"]
DEFAULT_STEP_MS = 500.0


def read_targets(path: str | Path) -> pd.DataFrame:
    """Return a table of targets with the columns of `COLUMNS`, indexed by line number."""
    table = read_table(path, ["cell_type", "feature"], ["step_pA", "step_ms", "mean", "sd"], ["step_ms"])
    if table.empty:
        raise Ca3labError("has no targets", "Add a row for each feature at each step.", path)
    if table["step_ms"].notna().any():
        _refuse(path, table["step_ms"].isna(), "`step_ms` is blank", "Give it in every row, or in none.")
    table["step_ms"] = table["step_ms"].fillna(DEFAULT_STEP_MS)
    _refuse(
        path, table["sd"] <= 0, "`sd` is not above 0", "Errors are divided by it; give the spread to allow."
    )
    _refuse(path, table["step_ms"] < 5, "`step_ms` is under 5", "Give the step's length in ms, not seconds.")
    in_nanoamperes = (table["step_pA"] != 0) & (table["step_pA"].abs().max() < 3)
    _refuse(path, in_nanoamperes, "every `step_pA` is under 3", "Give the steps in pA, not nA.")
    repeated = table.duplicated(["cell_type", "step_pA", "step_ms", "feature"])
    _refuse(path, repeated, "this cell type, step and feature already have a target", "Keep one row.")
    return table[COLUMNS]


def _refuse(path: str | Path, faulty: pd.Series, problem: str, cure: str) -> None:
    if faulty.any():
        raise Ca3labError(problem, cure, path, f"line {faulty.idxmax()}")
