"""The ball-and-stick cell of chapter 4, and the cell of chapter 3 with one cable for its dendrites."""

from collections.abc import Iterable

import numpy as np

from ca3lab.model.biophysics import Biophysics, Parameter
from ca3lab.model.cell import Cell, Painting
from ca3lab.model.morphology import REGIONS, Branch, Morphology
from ca3lab.paths import ROOT

#: The labels of the axon's compartments. The centre of the j-th is really at (j + 0.5) 50 / 11 um.
POSITIONS_UM = tuple(range(0, 55, 5))
#: The claims need these three.
NEAR_UM = 0
MIDDLE_UM = 25
FAR_UM = 50
#: The soma's capacitance, as the thesis quotes it.
CAPACITANCE_PF = 14.0
SODIUM = "mainen_na10.gbar"
POTASSIUM = "mainen_k.gbar"
_SOMA_SODIUM_PS_UM2 = 800.0
_SOMA_POTASSIUM_PS_UM2 = 320.0
_SPINE_FACTOR = 1.84
_SOMA = Branch("soma", np.array([[-30.0, 0, 0, 20], [0, 0, 0, 20]]), -1)


def _membrane(ena: float, ek: float, values: dict[str, float]) -> Biophysics:
    """The soma's values everywhere, so that all cells share one kernel; paintings change them by place."""
    shared = {SODIUM: _SOMA_SODIUM_PS_UM2, POTASSIUM: _SOMA_POTASSIUM_PS_UM2, "cm": 0.75}
    parameters = tuple(
        Parameter(name, name, REGIONS, value=value) for name, value in (shared | values).items()
    )
    folder = str(ROOT / "mechanisms" / "mainen")
    ions = (("ek", ek), ("ena", ena))
    return Biophysics(parameters, ions, celsius=37.0, initial_mv=-70.0, mechanism_folder=folder)


BALL_AND_STICK = _membrane(60.0, -80.0, {"Ra": 150.0, "leak.g": 1 / 30_000, "leak.e": -60.0})
HUMAN = _membrane(50.0, -85.0, {"Ra": 100.0, "leak.g": 1 / 30_300, "leak.e": -70.0})


def positions_with(more_um: Iterable[float]) -> list[int]:
    """Return the positions that the claims need and these, in order."""
    return sorted({NEAR_UM, MIDDLE_UM, FAR_UM, *map(int, more_um)})


def ball_and_stick(position_um: int) -> Cell:
    """Return a soma with a 50 um axon, one of whose 11 compartments is the initial segment."""
    shape = Morphology((_SOMA, _cable("axon", 0, 50, 1, parent=0)))
    segment = np.arange(1 + len(POSITIONS_UM))
    soma = segment == 0
    initial_segment = segment == 1 + POSITIONS_UM.index(position_um)
    sodium = np.select([soma, initial_segment], [_SOMA_SODIUM_PS_UM2, 88_000], default=800)
    potassium = np.select([soma, initial_segment], [_SOMA_POTASSIUM_PS_UM2, 17_600], default=160)

    paintings = (
        Painting(SODIUM, sodium / _SOMA_SODIUM_PS_UM2),
        Painting(POTASSIUM, potassium / _SOMA_POTASSIUM_PS_UM2),
        Painting("cm", np.where(soma, 1, 0.75)),
    )
    return Cell(shape, BALL_AND_STICK, paintings, counts=(1, len(POSITIONS_UM)))


def with_dendrite(diameter_um: float) -> Cell:
    """Return a soma with an initial segment, a myelinated axon and a spiny dendrite of 3 mm."""
    branches = (
        _SOMA,
        _cable("axon", 0, 50, 1, parent=0),
        _cable("axon", 50, 1050, 1, parent=1),
        _cable("basal", -30, -3030, diameter_um, parent=0, attach=0.0),
    )
    counts = (1, 25, 21, 61)
    by_branch = {
        SODIUM: np.array([_SOMA_SODIUM_PS_UM2, 8000, 0, 20]) / _SOMA_SODIUM_PS_UM2,
        POTASSIUM: np.array([_SOMA_POTASSIUM_PS_UM2, 1500, 0, 10]) / _SOMA_POTASSIUM_PS_UM2,
        "cm": np.array([1, 1, 1 / 37.5, _SPINE_FACTOR]),
        "leak.g": np.array([1, 1, 1 / 5, _SPINE_FACTOR]),
    }
    paintings = tuple(Painting(name, np.repeat(factors, counts)) for name, factors in by_branch.items())
    return Cell(Morphology(branches), HUMAN, paintings, counts=counts)


def _cable(
    region: str, start_um: float, stop_um: float, diameter_um: float, parent: int, attach: float = 1.0
) -> Branch:
    points = np.array([[start_um, 0, 0, diameter_um], [stop_um, 0, 0, diameter_um]], float)
    return Branch(region, points, parent, attach)
