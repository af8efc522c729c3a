"""Joining the verdicts of the studies that have been run in a folder."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ca3lab.claims.verdicts import NOT_TESTED
from ca3lab.files import read_json, read_result

_ROW = ["claim", "population"]


class _Judged(NamedTuple):
    verdicts: pd.DataFrame
    record: dict[str, Any]


def gather(
    files: Sequence[str], parts: Mapping[str, str], asked: Sequence[str]
) -> tuple[pd.DataFrame, dict[str, dict[str, Any]]]:
    """Read the verdicts and the provenance of every study that has any.

    Args:
        files: each study's table of verdicts, which need not exist. Its record lies beside it.
        parts: by such a file, the table of a part of that study that can be judged alone.
        asked: the tables that this run has brought up to date.

    Returns:
        One table of verdicts, and each study's record by its name.
    """
    studies = {}
    for whole in files:
        paths = [path for path in (whole, parts.get(whole)) if path and Path(path).exists()]
        if not paths:
            continue
        latest = max(paths, key=lambda path: (path in asked, Path(path).stat().st_mtime))
        judged = _read(latest)
        if latest != whole and whole in paths:
            judged = _completed(judged, _read(whole))
        studies[Path(whole).stem] = judged

    verdicts = pd.concat([judged.verdicts for judged in studies.values()], ignore_index=True)
    return verdicts, {name: judged.record for name, judged in studies.items()}


def _read(path: str) -> _Judged:
    return _Judged(read_result(path).fillna(""), read_json(Path(path).with_suffix(".json")))


def _completed(part: _Judged, whole: _Judged) -> _Judged:
    """Keep an earlier run's verdicts on what the part does not test, if one record describes both."""
    is_alike = all(part.record[key] == whole.record[key] for key in ("settings", "versions"))
    has_inputs = all(entry in whole.record["inputs"] for entry in part.record["inputs"])
    if not (is_alike and has_inputs):
        return part

    tested = part.verdicts[part.verdicts["verdict"] != NOT_TESTED]
    verdicts = whole.verdicts.set_index(_ROW)
    verdicts.update(tested.set_index(_ROW))
    return _Judged(verdicts.reset_index()[whole.verdicts.columns], whole.record)
