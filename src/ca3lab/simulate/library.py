"""Finding the NMODL files of a model, and checking the model's names against them."""

import re
from collections.abc import Collection, Iterable, Mapping
from functools import cache
from pathlib import Path

from ca3lab.errors import Ca3labError, suggestion
from ca3lab.files import digest
from ca3lab.mechanisms import (
    BUILT_IN,
    available,
    check_declared_once,
    is_packaged,
    range_variables,
)
from ca3lab.model.biophysics import Biophysics, DistanceRule, Parameter
from ca3lab.model.cell import Cell
from ca3lab.model.trial import Trial
from ca3lab.nmodl_text import code_of
from ca3lab.simulate.ion_checks import check_ions

#: The passive mechanisms that a spine inherits, with their conductances when no parameter sets one.
_LEAKS = {"leak": 0.0, "pas": 1e-3}
_LEAK_MV = -70.0


class Unsupported(Ca3labError):
    """An NMODL construct that the batch backend does not take."""

    def __init__(self, construct: str, file: str | Path, line: int | None = None) -> None:
        cure = "The model runs on NEURON instead, far more slowly; docs/mechanisms.md gives the subset."
        place = f"line {line}" if line else None
        super().__init__(f"{construct} is outside the batch backend's subset of NMODL", cure, file, place)


def mechanism_files(biophysics: Biophysics) -> dict[str, Path]:
    """Return the file of each mechanism that the model inserts, of `leak`, and of every point process."""
    mechanisms = available(biophysics.mechanism_folder)
    files = {name: path for name, (kind, path) in mechanisms.items() if kind == "POINT_PROCESS"}
    _, files["leak"] = mechanisms["leak"]
    inserted = {name: _inserted_file(name, mechanisms) for name in biophysics.mechanisms()}

    check_declared_once(inserted, biophysics.mechanism_folder)
    _check_built_in(inserted)
    _check_globals(biophysics, inserted)
    _check_lists(biophysics, [name for name, (kind, _) in mechanisms.items() if kind == "SUFFIX"])
    check_ions(biophysics, inserted, [path for _, path in mechanisms.values()])
    return dict(sorted((files | inserted).items()))


def files_to_run(biophysics: Biophysics, points: Collection[str] = ()) -> dict[str, Path]:
    """Return the files to compile: those that the model inserts, the packaged ones, and these `points`.

    The other point processes in a user's folder are left out, so that they can have no effect.
    """
    needed = {*biophysics.mechanisms(), *points}
    check_declared_once(points, biophysics.mechanism_folder)
    files = mechanism_files(biophysics)
    return {name: path for name, path in files.items() if name in needed or is_packaged(path)}


def own_points(biophysics: Biophysics, trials: Iterable[Trial]) -> tuple[str, ...]:
    """Return the point processes of a user's folder that some trials have, as `files_to_run` takes them."""
    used = {point.mechanism for trial in trials for point in trial.points}
    if not (used and biophysics.mechanism_folder):
        return ()
    files = mechanism_files(biophysics)
    return tuple(name for name, path in files.items() if name in used and not is_packaged(path))


@cache
def global_variables(biophysics: Biophysics) -> frozenset[str]:
    """Return each `mechanism.variable` that the model sets and that is not RANGE."""
    files = mechanism_files(biophysics)
    owned = [parameter.sets.split(".") for parameter in biophysics.parameters if parameter.mechanism]
    return frozenset(
        f"{name}.{variable}" for name, variable in owned if variable not in range_variables(files[name])
    )


def spine_leak(cell: Cell, segment: int, values: Mapping[str, float]) -> tuple[float, float]:
    """Return the conductance (S/cm2) and reversal potential (mV) that a spine takes from its segment."""
    region = cell.segments.region[segment]
    given = cell.biophysics.in_region(region)
    for name, default_conductance in _LEAKS.items():
        if name in cell.biophysics.mechanisms(region):
            defaults = {f"{name}.g": default_conductance, f"{name}.e": _LEAK_MV}
            conductance, reversal_mv = (
                cell.value(variable, segment, values) if variable in given else default
                for variable, default in defaults.items()
            )
            return conductance, reversal_mv
    return 0.0, _LEAK_MV


def mechanisms_digest(biophysics: Biophysics) -> str:
    """Return a name for a model's NMODL that ignores comments and layout."""
    return digest([_words(path) for path in mechanism_files(biophysics).values()])


def _inserted_file(name: str, mechanisms: Mapping[str, tuple[str, Path]]) -> Path:
    if name not in mechanisms:
        known = ", ".join(sorted(mechanisms))
        cure = f"Put its file in `model.mechanism_folder`, or use one of: {known}."
        raise Ca3labError(f"no NMODL file has SUFFIX {name}", cure, "config", "key `model.parameters`")

    kind, path = mechanisms[name]
    if kind == "POINT_PROCESS":
        cure = "Give its values in a `Synapse`, and remove the parameter."
        raise Ca3labError(f"`{name}` is a point process", cure, "config", "key `model.parameters`")
    return path


def _check_globals(biophysics: Biophysics, files: Mapping[str, Path]) -> None:
    """A variable that is not RANGE has one value in the whole cell."""
    ranges = {name: range_variables(path) for name, path in files.items()}
    for parameter in biophysics.parameters:
        name, _, variable = parameter.sets.rpartition(".")
        if not name or variable in ranges[name]:
            continue

        place = f"key `model.parameters.{parameter.name}`"
        if variable not in re.findall(r"\w+", code_of(files[name])):
            problem = f"`{variable}` is not a RANGE or GLOBAL parameter in {files[name]}"
            raise Ca3labError(problem, suggestion(variable, sorted(ranges[name])), "config", place)

        regions = [region for region in biophysics.regions if name in biophysics.mechanisms(region)]
        setters = [biophysics.in_region(region).get(parameter.sets) for region in regions]
        if not all(_same_number(parameter, other) for other in setters):
            problem = f"`{variable}` is GLOBAL in {files[name].name}, so it cannot differ along the cell"
            cure = f"Give it one parameter for {', '.join(regions)}, with no `distance`, or declare it RANGE."
            raise Ca3labError(problem, cure, "config", place)


def _same_number(parameter: Parameter, other: Parameter | None) -> bool:
    if other is None or other.distance != DistanceRule():
        return False
    return other == parameter or (other.value is not None and other.value == parameter.value)


def _check_built_in(files: Mapping[str, Path]) -> None:
    """NEURON would run its own mechanism of that name, and the batch backend the user's."""
    for name in files.keys() & BUILT_IN:
        _, neurons_own = available("").get(name, ("", files[name]))
        if _words(files[name]) != _words(neurons_own):
            cure = f"Give it another SUFFIX, such as `{name}_own`, and use that in `model.parameters`."
            raise Ca3labError(f"differs from the `{name}` that is built into NEURON", cure, files[name])


def _words(path: Path) -> list[str]:
    return code_of(path).split()


def _check_lists(biophysics: Biophysics, known: list[str]) -> None:
    """A list may name a mechanism that is not inserted, as the default ones do when a model drops one."""
    lists = {
        "slow": biophysics.slow,
        "ttx_blocks": tuple(variable.partition(".")[0] for variable in biophysics.ttx_blocks),
        "ttx_spares": biophysics.ttx_spares,
    }
    for key, names in lists.items():
        for name in names:
            if name not in known:
                cure = suggestion(name, known, "Remove it, or use one of")
                raise Ca3labError(f"no NMODL file has SUFFIX {name}", cure, "config", f"key `model.{key}`")
