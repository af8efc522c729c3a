"""What identifies a fit: its problem, and the version of the method. The source code does not."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from importlib.metadata import version
from typing import Any

from ca3lab.files import digest
from ca3lab.fit.protocol_scoring import ProtocolScorer
from ca3lab.fit.scoring import Scorer
from ca3lab.model.identity import geometry_digest, membrane_digest, nmodl_digests, plain

#: Raise this when the same problem gets other scores or another search. tests/fit/test_method.py insists.
METHOD_VERSION = 2
#: Where to look first when stored scores do not come out again.
_SCORING_LIBRARIES = ("ca3lab", "efel", "neuron", "numpy", "sympy")
_SEARCH_KEYS = (
    "optimiser",
    "accept_below",
    "numerics",
    "screen_numerics",
    "screen_coarsening",
    "walk",
    "confirmed",
    "least_distance",
)
#: Keys of `fit.cmaes` that came after 67f8e02, and the values at which they do nothing.
_SHORTCUTS_OFF = {"lumps": 0, "preselection": 1, "polished": 0}
_TARGET_COLUMNS = ["step_pA", "step_ms", "feature", "mean", "sd"]


@dataclass(frozen=True)
class Identity:
    """A digest of each part of a problem, by the name that users know it under, and who solved it."""

    problem: dict[str, str]
    method_version: int
    libraries: dict[str, str]

    @property
    def name(self) -> str:
        """The fit's name. The libraries are no part of it: scoring again shows whether they matter."""
        return digest(self.problem, self.method_version)

    def differences(self, earlier: "Identity") -> list[str]:
        """Return the parts in which this is another fit than an earlier one."""
        parts = [part for part, name in self.problem.items() if earlier.problem.get(part) != name]
        if self.method_version != earlier.method_version:
            parts.append(f"ca3lab's method (version {self.method_version}, not {earlier.method_version})")
        return parts

    def upgrades(self, earlier: "Identity") -> list[str]:
        """Describe each library whose version is not an earlier fit's."""
        return [
            f"{library} from {before} to {self.libraries[library]}"
            for library, before in earlier.libraries.items()
            if self.libraries.get(library, before) != before
        ]


def identify(scorer: Scorer, settings: Mapping[str, Any], seed: int) -> Identity:
    """Return the identity of a run with a scorer, the `fit` section of the settings and a seed."""
    cell = scorer.cell
    biophysics = cell.biophysics
    search = {key: settings[key] for key in _SEARCH_KEYS}
    own = settings[settings["optimiser"]]
    own = {key: value for key, value in own.items() if _SHORTCUTS_OFF.get(key) != value}
    parts = {
        "the morphology": geometry_digest(cell),
        "the model": [membrane_digest(biophysics), cell.scalings],
        "the NMODL files": nmodl_digests(biophysics),
        "the bounds": [(parameter.name, parameter.bounds) for parameter in biophysics.free],
        "the targets": _targets_of(scorer.fitted()),
        "the backend": scorer.simulator.backend,
        "the numerics": [scorer.protocol, sorted(biophysics.slow)],
        "the search settings": [search, own],
        "the seed": seed,
    }
    return Identity(
        problem={part: digest(plain(value)) for part, value in parts.items()},
        method_version=METHOD_VERSION,
        libraries={library: version(library) for library in _SCORING_LIBRARIES},
    )


def _targets_of(scorer: Scorer) -> Any:
    if isinstance(scorer, ProtocolScorer):
        return replace(scorer.target_set, cell_type="")
    return scorer.targets[_TARGET_COLUMNS].to_numpy(object).tolist()
