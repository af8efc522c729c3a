"""Which inputs the study of Woo et al. 2022 uses, and which claims they can test."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ca3lab.claims.study import Basis, public_basis, public_sources
from ca3lab.errors import Ca3labError
from ca3lab.files import sha256
from ca3lab.model.reshaping import dendritic_length_um, forks
from ca3lab.sources.fetch import Source
from ca3lab.studies.woo2022.shapes import read_shape

_VETTER = "modeldb-7907/batch_back/data/cells/"
#: Of Baker et al.'s 17 CA3 cells, the nearest to the paper's in dendritic area.
SUBSTITUTE = "l56a"
_SUBSTITUTE_FILE = "modeldb-137259/tur-l56a"
#: The paper's CA3 cell, known by its dendritic length and its forks (Vetter, Roth and Häusser 2001).
PAPERS_CA3 = "960924b"
_CA3_LENGTH_UM = 7430.0
_CA3_FORKS = 50


@dataclass(frozen=True)
class WooPlan:
    """`cells` gives each role's `name`, and its `source` or `file`; a stand-in has neither."""

    cells: dict[str, dict[str, Any]]
    allen: list[dict[str, str]]
    bases: dict[str, Basis]

    @property
    def files(self) -> list[str]:
        """The user's own inputs."""
        return [cell["file"] for cell in self.cells.values() if "file" in cell]

    @property
    def has_stand_in_cells(self) -> bool:
        """Whether any cell is generated."""
        return any(self.bases[name].data == "stand-in" for name in ("cells", "CA3"))

    def notes(self, *needs: str) -> list[str]:
        """Return what a figure that rests on these bases must say."""
        return [self.bases[name].obstacle for name in needs if self.bases[name].obstacle]


def plan_woo2022(settings: Mapping[str, Any]) -> WooPlan:
    """Choose the inputs, and check the user's own."""
    options = settings["woo2022"]
    data = settings["data"]
    names = {"CA1": "n121", "DG": options["granule_cell"]}
    sources = {role: public_sources(_VETTER + name)[0] for role, name in names.items()}
    pair = public_basis("CA1 and granule cells", list(sources.values()), data)
    cells = {role: _origin(names[role], sources[role], pair) for role in names}

    if options["ca3_file"]:
        cells["CA3"], ca3 = _own_ca3(options["ca3_file"])
    else:
        cells["CA3"], ca3 = _substitute_ca3(data)
    limiting = pair if pair.obstacle else ca3
    three = Basis("three cells together", limiting.data, limiting.obstacle)

    tables = public_sources("allen-cell-types-2017/")
    allen = public_basis("Allen feature tables", tables, data)
    allen_sources = [] if allen.obstacle else [vars(table) for table in tables]

    bases = {"cells": pair, "CA3": ca3, "three cells": three, "Allen": allen}
    return WooPlan(cells, allen_sources, bases)


def _origin(name: str, source: Source, basis: Basis) -> dict[str, Any]:
    if basis.data == "stand-in":
        return {"name": "stand-in"}
    return {"name": name, "source": vars(source)}


def _substitute_ca3(data: str) -> tuple[dict[str, Any], Basis]:
    (source,) = public_sources(_SUBSTITUTE_FILE)
    basis = public_basis("CA3 cell", [source], data)
    obstacle = (
        f"{SUBSTITUTE} of Baker et al. 2011 took the place of the paper's CA3 cell, {PAPERS_CA3}; "
        "the setting woo2022.ca3_file can name its file."
    )
    return _origin(SUBSTITUTE, source, basis), replace(basis, obstacle=basis.obstacle or obstacle)


def _own_ca3(written: str) -> tuple[dict[str, Any], Basis]:
    path = Path(written).expanduser()
    if not path.is_file() or {"{", "}"} & set(written):
        problem = f"`{path}` has a brace" if path.is_file() else f"`{path}` is not a file"
        cure = "Name an SWC, ASC or hoc file, or leave it empty."
        raise Ca3labError(problem, cure, "config", "key `woo2022.ca3_file`")

    shape = read_shape(path)
    length_um = dendritic_length_um(shape)
    count = len(forks(shape))
    obstacle = ""
    if count != _CA3_FORKS or not math.isclose(length_um, _CA3_LENGTH_UM, rel_tol=0.01):
        obstacle = (
            f"The given CA3 cell has {length_um:.0f} um of dendrite and {count} forks, "
            f"so it is not the paper's, {PAPERS_CA3}, with {_CA3_LENGTH_UM:.0f} um and {_CA3_FORKS}."
        )
    origin = {"name": path.stem, "file": str(path)}
    return origin, Basis("CA3 cell", "own", obstacle, {str(path): sha256(path)})
