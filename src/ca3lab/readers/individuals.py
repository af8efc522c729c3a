"""Parameter values of individuals: the deposit's JSON files, and users' tables."""

import json
from pathlib import Path

import pandas as pd

from ca3lab.errors import Ca3labError
from ca3lab.model.biophysics import CABLE, Biophysics
from ca3lab.readers.tables import read_table, read_text

#: Our name of each parameter, by its name and section list in ModelDB 267307.
_DEPOSIT = {
    ("gbar_nax", "axonal"): "axon_g_na",
    ("gkdrbar_kdr", "axonal"): "axon_g_kdr",
    ("gbar_kmb", "axonal"): "axon_g_km",
    ("gkabar_kap", "axonal"): "axon_g_ka",
    ("Ra", "axonal"): "axon_ra",
    ("g_pas", "axonal"): "axon_g_leak",
    ("e_pas", "axonal"): "axon_e_leak",
    ("gnabar_nap", "somatic"): "soma_g_nap",
    ("gkabar_kap", "somatic"): "soma_g_ka",
    ("gbar_kmb", "somatic"): "soma_g_km",
    ("gkdrbar_kdr", "somatic"): "g_kdr",
    ("gbar_nax", "somatic"): "g_na",
    ("ghdbar_hd", "somatic"): "g_h",
    ("gcalbar_cal", "somatic"): "g_cal",
    ("gcanbar_can", "somatic"): "g_can",
    ("gcatbar_cat", "somatic"): "g_cat",
    ("gbar_kca", "somatic"): "g_ahp",
    ("gbar_cagk", "somatic"): "g_kc",
    ("Ra", "somatic"): "ra",
    ("g_pas", "somatic"): "g_leak",
    ("e_pas", "somatic"): "e_leak",
    ("gamma_cacum", "somatic"): "ca_free",
    ("tau_cacum", "somatic"): "ca_tau",
    ("gkabar_kad", "apical"): "dend_g_ka",
}
DEPOSIT_NAMES = tuple(_DEPOSIT.values())


def read_deposited(path: str | Path) -> dict[str, float]:
    """Return the 24 values of a deposited individual. The file's formulas are never evaluated."""
    try:
        entries = {
            (item["param_name"], item.get("sectionlist")): item["value"]
            for item in json.loads(read_text(path))
        }
        return {name: float(entries[key]) for key, name in _DEPOSIT.items()}
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        problem = f"is not an individual of ModelDB 267307 ({error})"
        raise Ca3labError(problem, "Delete it so that it is fetched again.", path) from error


def read_individuals(path: str | Path, biophysics: Biophysics) -> pd.DataFrame:
    """Return a table of `individual` and the model's free parameters."""
    table = read_table(path, text=["individual"], numbers=biophysics.names)
    if table.empty:
        raise Ca3labError("lists no individuals", "Add a row for each.", path)
    for line in table.index[table["individual"].duplicated()]:
        raise Ca3labError(
            f"individual `{table['individual'][line]}` is repeated", "Rename it.", path, f"line {line}"
        )
    for parameter in biophysics.free:
        values = table[parameter.name]
        wrong = values <= 0 if parameter.sets in CABLE or parameter.unit == "ms" else values < 0
        for line in table.index[wrong & (parameter.bounds[0] >= 0)]:
            cure = "Its usual range is {:g} to {:g}.".format(*parameter.bounds)
            raise Ca3labError(f"`{parameter.name}` cannot be {values[line]:g}", cure, path, f"line {line}")
    return table.reset_index(drop=True)
