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

#: From a presynaptic event to the opening of its receptors.
DELAY_MS = 1.0
#: Between neighbouring spines.
SPACING_UM = 5.0
NOISE_TAU_MS = 20.0
_SHORTEST_TIP_UM = 150.0
_AIMED_PATH_UM = 400.0
_SODIUM_DECAY = Scaling("na_fast.gbar", DistanceRule("decay", floor=0.5, width_um=100), ("apical",))


@dataclass(frozen=True, eq=False)
class Subject:
    """An individual with a row of spines on one branch, and a background current.

    Args:
        individual: Its name.
        values: Its free parameters by name.
        branch: The number of the branch that bears the spines.
        centre: The fraction of that branch on which the row is centred.
        neck_diameter_um: Of each spine.
        resistivity_factor: A spine's Ra over that of its segment.
        ampa_ns: The peak conductance of each AMPA synapse.
        nmda_ns: That of each NMDA synapse, without its magnesium block.
        nmda_decay_ms: The time constant of the NMDA conductance's decay.
        sodium_decays: Whether apical sodium falls with distance to half the soma's.
        noise_mean_pa: The mean of the background current.
        noise_sd_pa: Its standard deviation.
    """

    individual: str
    values: Mapping[str, float]
    branch: int
    centre: float = 0.5
    neck_diameter_um: float = SpineShape.neck_diameter_um
    resistivity_factor: float = 1.0
    ampa_ns: float = 0.28
    nmda_ns: float = 1.0
    nmda_decay_ms: float = 100.0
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
        row_um = (count - 1) * spacing_um
        span = min(1.0, row_um / morphology.branches[self.branch].length_um)
        first = np.clip(self.centre - span / 2, 0, 1 - span)
        return np.linspace(first, first + span, count)

    def spines(self, cell: Cell, count: int, spacing_um: float = SPACING_UM) -> tuple[Spine, ...]:
        """Return a row of spines, each on the segment that holds its place."""
        shape = SpineShape(neck_diameter_um=self.neck_diameter_um, resistivity_factor=self.resistivity_factor)
        places = self.fractions(cell.morphology, count, spacing_um)
        segments = [cell.segments.holding(self.branch, place) for place in places]
        return tuple(Spine(segment, shape) for segment in segments)

    def synapses(self, events_ms: np.ndarray) -> tuple[Synapse, ...]:
        """Return AMPA and NMDA synapses for presynaptic events with a column per spine."""
        synapses = []
        for spine, presynaptic_ms in enumerate(events_ms.T):
            head = Head(spine)
            times_ms = presynaptic_ms + DELAY_MS
            synapses.append(Synapse(head, "ampa", self.ampa_ns, times_ms))
            synapses.append(Synapse(head, "nmda", self.nmda_ns, times_ms, {"tau_decay": self.nmda_decay_ms}))
        return tuple(synapses)


_COLUMNS = [field.name for field in fields(Subject) if field.name != "values"]


def subject_table(subjects: Iterable[Subject]) -> pd.DataFrame:
    """Return a row per subject, with its parameter values last."""
    rows = []
    for subject in subjects:
        setup = {name: getattr(subject, name) for name in _COLUMNS}
        rows.append(setup | dict(subject.values))
    return pd.DataFrame(rows)


def subjects_of(table: pd.DataFrame, parameters: Sequence[str]) -> list[Subject]:
    """Invert `subject_table`."""
    subjects = []
    for row in table.to_dict("records"):
        values = {name: row[name] for name in parameters}
        setup = {name: row[name] for name in _COLUMNS}
        subjects.append(Subject(values=values, **setup))
    return subjects


def branch_ending_at(morphology: Morphology, tip_um: Sequence[float]) -> int:
    """Return the dendritic tip branch that ends nearest a point."""

    def distance_um(tip: int) -> float:
        end = morphology.branches[tip].points[-1, :3]
        return float(np.linalg.norm(end - tip_um))

    return min(morphology.tips("apical", "basal"), key=distance_um)


def standard_branch(morphology: Morphology) -> int:
    """Return the apical tip branch over 150 um long whose middle is nearest 400 um from the soma.

    A cell without one gives its longest apical tip branch, or failing that its longest basal one.
    """

    def length_um(tip: int) -> float:
        return morphology.branches[tip].length_um

    def miss_um(tip: int) -> float:
        return abs(morphology.path_um(tip, 0.5) - _AIMED_PATH_UM)

    apical_tips = morphology.tips("apical")
    long_tips = [tip for tip in apical_tips if length_um(tip) > _SHORTEST_TIP_UM]
    if long_tips:
        return min(long_tips, key=miss_um)

    tips = apical_tips or morphology.tips("basal")
    if not tips:
        cure = "Give it a morphology with dendrites, or ask only for results that need no spines."
        raise Ca3labError("a cell without dendrites has no place for spines", cure)
    return max(tips, key=length_um)
