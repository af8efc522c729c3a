"""An individual made ready for synaptic experiments: where its spines go, their weights, and its noise."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from ca3lab.errors import Ca3labError
from ca3lab.model.biophysics import DistanceRule
from ca3lab.model.cell import Cell, Scaling
from ca3lab.model.morphology import Morphology
from ca3lab.model.stimuli import Noise
from ca3lab.model.trial import Head, Spine, SpineShape, Synapse

DELAY_MS = 1.0
SPACING_UM = 5.0
NOISE_TAU_MS = 20.0
_SHORTEST_TIP_UM, _AIMED_PATH_UM = 150.0, 400.0
_SODIUM_DECAY = Scaling("na_fast.gbar", DistanceRule("decay", floor=0.5, width_um=100), ("apical",))


@dataclass(frozen=True, eq=False)
class Subject:
    """Spines lie in a row, centred on the fraction `centre` of `branch`."""

    individual: str
    values: Mapping[str, float]
    branch: int
    centre: float = 0.5
    neck_diameter_um: float = SpineShape.neck_diameter_um
    resistivity_factor: float = 1.0
    ampa_ns: float = 0.28
    nmda_ns: float = 1.0
    nmda_decay_ms: float = 100.0
    #: Whether apical sodium falls with distance to half the soma's.
    sodium_decays: bool = False
    noise_mean_pa: float = 0.0
    noise_sd_pa: float = 0.0

    def prepare(self, cell: Cell) -> Cell:
        """Return the cell as this subject's experiment has it."""
        return cell.scaled(_SODIUM_DECAY) if self.sodium_decays else cell

    def noise(self, seed: int, scale: float = 1.0) -> Noise:
        """Return its background current, with mean and s.d. times `scale`."""
        return Noise(self.noise_mean_pa * scale, self.noise_sd_pa * scale, NOISE_TAU_MS, seed)

    def fractions(self, morphology: Morphology, count: int, spacing_um: float = SPACING_UM) -> np.ndarray:
        """Return the spines' places, proximal first. An overhanging row is shifted, or else squeezed."""
        span = min(1.0, (count - 1) * spacing_um / morphology.branches[self.branch].length_um)
        first = np.clip(self.centre - span / 2, 0, 1 - span)
        return np.linspace(first, first + span, count)

    def spines(self, cell: Cell, count: int, spacing_um: float = SPACING_UM) -> tuple[Spine, ...]:
        """Return a row of spines, each on the segment that holds its place."""
        shape = SpineShape(neck_diameter_um=self.neck_diameter_um, resistivity_factor=self.resistivity_factor)
        places = self.fractions(cell.morphology, count, spacing_um)
        return tuple(Spine(cell.segments.holding(self.branch, place), shape) for place in places)

    def synapses(self, events_ms: np.ndarray) -> tuple[Synapse, ...]:
        """Return AMPA and NMDA synapses for presynaptic events with a column per spine."""
        receptors: tuple = (
            ("ampa", self.ampa_ns, {}),
            ("nmda", self.nmda_ns, {"tau_decay": self.nmda_decay_ms}),
        )
        return tuple(
            Synapse(Head(spine), name, weight, times + DELAY_MS, parameters)
            for spine, times in enumerate(events_ms.T)
            for name, weight, parameters in receptors
        )


_COLUMNS = [field.name for field in fields(Subject) if field.name != "values"]


def subject_table(subjects: Iterable[Subject]) -> pd.DataFrame:
    """Return a row per subject, with its parameter values last."""
    return pd.DataFrame(
        [{name: getattr(one, name) for name in _COLUMNS} | dict(one.values) for one in subjects]
    )


def subjects_of(table: pd.DataFrame, parameters: Sequence[str]) -> list[Subject]:
    """Invert `subject_table`."""
    return [
        Subject(values={name: row[name] for name in parameters}, **{name: row[name] for name in _COLUMNS})
        for row in table.to_dict("records")
    ]


def branch_ending_at(morphology: Morphology, tip_um: Sequence[float]) -> int:
    """Return the dendritic tip branch that ends nearest a point."""
    tips = morphology.tips("apical", "basal")
    return min(tips, key=lambda tip: float(np.linalg.norm(morphology.branches[tip].points[-1, :3] - tip_um)))


def standard_branch(morphology: Morphology) -> int:
    """Return the apical tip branch over 150 um long whose middle is nearest 400 um from the soma.

    A cell without one gives its longest apical tip branch, or failing that its longest basal one.
    """
    apical = morphology.tips("apical")
    if long := [tip for tip in apical if morphology.branches[tip].length_um > _SHORTEST_TIP_UM]:
        return min(long, key=lambda tip: abs(morphology.path_um(tip, 0.5) - _AIMED_PATH_UM))
    if tips := apical or morphology.tips("basal"):
        return max(tips, key=lambda tip: morphology.branches[tip].length_um)
    raise Ca3labError(
        "a cell without dendrites has no place for spines", "Ask for `figure2` or `figure3` only."
    )
