"""The authors' deposit, ModelDB 267307: its individuals, and how each experiment was set up."""

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from ca3lab.errors import Ca3labError
from ca3lab.model.biophysics import Biophysics
from ca3lab.model.morphology import Morphology
from ca3lab.model.subject import Subject, branch_ending_at
from ca3lab.paths import ROOT
from ca3lab.readers.tables import read_text
from ca3lab.settings import load_settings, read_yaml
from ca3lab.sources.catalogue import sources
from ca3lab.sources.fetch import Source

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
EXPERIMENTS = ("cooperativity", "volleys", "information")


def read_deposited(path: str | Path) -> dict[str, float]:
    """Return the 24 values of a deposited individual. The file's formulas are never evaluated."""
    try:
        entries = json.loads(read_text(path))
        values = {(entry["param_name"], entry.get("sectionlist")): entry["value"] for entry in entries}
        return {name: float(values[key]) for key, name in _DEPOSIT.items()}
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        problem = f"is not an individual of ModelDB 267307 ({error})"
        raise Ca3labError(problem, "Delete it so that it is fetched again.", path) from error


def deposited_model() -> Biophysics:
    """Return the model that the published individuals were fitted with, which is the default one."""
    return Biophysics.from_settings(load_settings()["model"])


@cache
def deposits() -> dict[str, dict[str, Any]]:
    """Return the authors' settings by the path of the reconstruction that they belong to."""
    return {entry["morphology"]: entry for entry in read_yaml(ROOT / "data" / "published.yaml").values()}


def individual_sources(morphology: str) -> dict[str, Source]:
    """Return the files of a reconstruction's published individuals by their number."""
    prefix = deposits()[morphology]["individuals"] + "individual_"
    paths = [path for path in sources() if path.startswith(prefix)]
    by_number = {path.removeprefix(prefix).removesuffix(".json"): sources()[path] for path in paths}
    return {number: by_number[number] for number in sorted(by_number, key=int)}


def deposited_subjects(
    morphology: Morphology,
    individuals: Mapping[str, Mapping[str, float]],
    deposit: Mapping[str, Any],
    experiment: str,
) -> list[Subject]:
    """Return the subjects of one experiment in an entry of data/published.yaml."""
    settings = deposit["spine"] | deposit["experiments"][experiment]
    names = map(str, settings.pop("individuals"))
    branch = branch_ending_at(morphology, deposit["tip_um"])
    return [Subject(name, individuals[name], branch, **settings) for name in names]
