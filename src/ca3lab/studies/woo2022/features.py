"""The paper's labels for the columns of the Allen Cell Types Database."""

from collections.abc import Iterable
from typing import NamedTuple


class Feature(NamedTuple):
    """A column, with its name and unit for people."""

    column: str
    name: str
    unit: str = ""

    @property
    def title(self) -> str:
        """What an axis says."""
        return f"{self.name} ({self.unit})" if self.unit else self.name


_STRUCTURE = (
    Feature("average_bifurcation_angle_local", "bifurcation angle", "°"),
    Feature("average_contraction", "contraction"),
    Feature("average_diameter", "mean diameter", "µm"),
    Feature("average_parent_daughter_ratio", "daughter/parent"),
    Feature("max_branch_order", "branch order"),
    Feature("max_euclidean_distance", "reach", "µm"),
    Feature("max_path_distance", "longest path", "µm"),
    Feature("number_bifurcations", "bifurcations"),
    Feature("number_branches", "branches"),
    Feature("number_nodes", "nodes"),
    Feature("number_stems", "stems"),
    Feature("number_tips", "tips"),
    Feature("soma_surface", "soma area", "µm²"),
    Feature("total_length", "length", "µm"),
    Feature("total_surface", "area", "µm²"),
    Feature("total_volume", "volume", "µm³"),
)
_EVENTS = ("threshold", "peak", "trough", "fast trough", "slow trough")
#: Each is measured under three stimuli. The paper does not list ES25-ES33: they are ordered as the times.
SPIKE_SHAPE = (
    Feature("threshold_i", "threshold current", "pA"),
    *(Feature(f"{event.replace(' ', '_')}_t", f"{event} time", "s") for event in _EVENTS),
    *(Feature(f"{event.replace(' ', '_')}_v", f"{event} voltage", "mV") for event in _EVENTS),
    Feature("upstroke_downstroke_ratio", "up/downstroke"),
)
_SHAPE_BY_STIMULUS = [
    Feature(f"{shape.column}_{stimulus.replace(' ', '_')}", f"{shape.name}, {stimulus}", shape.unit)
    for shape in SPIKE_SHAPE
    for stimulus in ("long square", "ramp", "short square")
]
_TRAIN = (
    Feature("avg_isi", "mean interval", "ms"),
    Feature("latency", "latency", "s"),
    Feature("adaptation", "adaptation"),
    Feature("f_i_curve_slope", "f-I slope", "Hz/pA"),
)


def _labelled(prefix: str, features: Iterable[Feature]) -> dict[str, Feature]:
    return {f"{prefix}{number}": feature for number, feature in enumerate(features, 1)}


STRUCTURE = _labelled("S", _STRUCTURE)
PHYSIOLOGY = _labelled("ES", _SHAPE_BY_STIMULUS) | _labelled("ET", _TRAIN)
#: Those that are not averages, and those by which the paper describes its models.
EXTENSIVE = list(STRUCTURE)[4:]
PRIMARY = ["S5", "S7", "S8", "S9", "S12", "S14", "S15", "S16"]
