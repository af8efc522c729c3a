"""The targets of one cell, from a file or from a user's own table."""

from pathlib import Path

import numpy as np
import pandas as pd

from ca3lab.analysis.ephys.features import check_features
from ca3lab.analysis.ephys.plain_efel import check_feature, check_settings
from ca3lab.errors import Ca3labError
from ca3lab.model.protocols import SEARCHED_FEATURES, Target, TargetSet
from ca3lab.readers.protocols import holds_protocols, read_target_set
from ca3lab.readers.targets import COLUMNS, NUMBERS, checked_targets, read_targets

_OPTIONAL = {"cell_type": "", "step_ms": np.nan}
_IN_MEMORY = "the table of targets"


def load_targets(path: str | Path, cell_type: str | None = None) -> pd.DataFrame | TargetSet:
    """Read what a cell is to be fitted to.

    Args:
        path: Delimited text or a workbook, with a row for each feature at each somatic current step.
            `step_pA` is the step's size and `step_ms` its length, by default 500. `feature` is a name of
            eFEL's, and `mean` and `sd` are in its units, such as mV and ms. `cell_type` is optional.
            Or else a file of protocols, which ends in .yaml, .yml or .json: see docs/protocols.md.
        cell_type: Whose rows to take, if the table has several types.

    Returns:
        A row for each target, with those six columns. For a file of protocols, a `TargetSet`.

    Raises:
        Ca3labError: With the line and the cure, if the table has a fault.
    """
    if holds_protocols(path):
        return _load_protocols(path, cell_type)
    targets = read_targets(path, needs_types=False)
    check_features(targets["feature"], path)
    return _of_one_type(targets, cell_type, path)


def check_target(target: Target) -> None:
    """Refuse a feature or a setting that eFEL does not have."""
    if target.feature not in SEARCHED_FEATURES:
        check_feature(target.feature)
    check_settings(target.settings)


def usable_protocols(target_set: TargetSet) -> TargetSet:
    """Hold protocols that may have been made in Python to the rules for a file."""
    for protocol in target_set.protocols:
        for target in protocol.targets:
            check_target(target)
    return target_set


def usable_targets(table: pd.DataFrame) -> pd.DataFrame:
    """Hold a table that may have been made or changed in Python to the rules for a file."""
    if not isinstance(table, pd.DataFrame):
        raise Ca3labError("the targets are no table", "Read them with `load_targets`.")
    defaults = {name: value for name, value in _OPTIONAL.items() if name not in table}
    table = table.assign(**defaults).reset_index(drop=True)
    if missing := [name for name in COLUMNS if name not in table]:
        raise Ca3labError(f"has no column `{missing[0]}`", "`load_targets` describes them.", _IN_MEMORY)
    for name in NUMBERS:
        table[name] = _numbers(table[name])
    check_features(table["feature"], _IN_MEMORY)
    return _of_one_type(checked_targets(table, _IN_MEMORY, "row"), None, _IN_MEMORY)


def _load_protocols(path: str | Path, cell_type: str | None) -> TargetSet:
    target_set = read_target_set(path, check_target)
    if cell_type is not None and target_set.cell_type not in ("", cell_type):
        raise Ca3labError(f"has no targets for `{cell_type}`", f"Its type is `{target_set.cell_type}`.", path)
    return target_set


def _numbers(column: pd.Series) -> pd.Series:
    numbers = pd.to_numeric(column, errors="coerce").astype(float)
    may_be_blank = column.isna() & (column.name in _OPTIONAL)
    faulty = ~np.isfinite(numbers) & ~may_be_blank
    if faulty.any():
        place = f"row {faulty.idxmax()}"
        raise Ca3labError(f"`{column.name}` is no number", "Give one, or drop the row.", _IN_MEMORY, place)
    return numbers


def _of_one_type(targets: pd.DataFrame, cell_type: str | None, source: str | Path) -> pd.DataFrame:
    types = list(targets["cell_type"].unique())
    listed = ", ".join(f"`{name}`" for name in types)
    if cell_type is None and len(types) > 1:
        cure = f"Name one as the `cell_type` of `load_targets`: {listed}."
        raise Ca3labError("has targets for several cell types", cure, source)
    if cell_type is not None and cell_type not in types:
        cure = f"Its types are: {listed}." if any(types) else "It names no types, so leave `cell_type` out."
        raise Ca3labError(f"has no targets for `{cell_type}`", cure, source)
    chosen = targets if cell_type is None else targets[targets["cell_type"] == cell_type]
    return chosen.reset_index(drop=True)
