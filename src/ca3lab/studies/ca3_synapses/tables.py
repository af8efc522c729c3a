"""Means by cell type, with 95% intervals over individuals."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ca3lab.analysis.stats.measures import measure_rows
from ca3lab.studies.linaro2022.cell_types import ATHORNY, THORNY
from ca3lab.studies.linaro2022.tables.replication import type_intervals

BIN_UM = 100.0
UNITARY = ("peak_mV", "time_to_peak_ms", "half_width_ms", "fired_percent")
SIGNALLING = ("on_rate_Hz", "off_rate_Hz", "information_bit")


def with_percent(epsps: pd.DataFrame) -> pd.DataFrame:
    """Add the column whose mean is the share of sites at which one event fires the cell."""
    return epsps.assign(fired_percent=100.0 * epsps["fired"])


def against_distance(epsps: pd.DataFrame) -> pd.DataFrame:
    """Return each type's EPSP in bins of path distance."""
    centres = (np.floor(epsps["signed_path_um"] / BIN_UM) + 0.5) * BIN_UM
    table = intervals(epsps.assign(bin_centre_um=centres), "bin_centre_um", UNITARY)
    return table[table["group"].isin(epsps["cell_type"]) & (table["unit"] == "individual")]


def intervals(table: pd.DataFrame, by: str, quantities: Sequence[str]) -> pd.DataFrame:
    """Return the types' intervals, and those of their differences, for each value of a column."""
    parts = {key: type_intervals(rows, quantities) for key, rows in table.groupby(by)}
    return pd.concat(parts, names=[by]).reset_index(by).reset_index(drop=True)


def measures(signalling: pd.DataFrame) -> pd.DataFrame:
    """Return each type's information, and the a-thorny type's extra."""
    values: dict[str, float] = {}
    information = signalling[signalling["quantity"] == "information_bit"]
    for row in information.to_dict("records"):
        group = row["group"]
        placement = row["placement"]
        if group == f"{ATHORNY} minus {THORNY}":
            name = "extra_bit_over_runs" if row["unit"] == "run" else "extra_bit"
            for key in ("mean", "low", "high"):
                values[f"{name}.{placement}.{key}"] = row[key]
        elif group in (THORNY, ATHORNY) and row["unit"] == "individual":
            values[f"information_bit.{placement}.{group}"] = row["mean"]
            fewest = values.get("individuals_per_type", np.inf)
            values["individuals_per_type"] = min(row["n"], fewest)
    return measure_rows(values)
