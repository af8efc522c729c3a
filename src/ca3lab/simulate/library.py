"""Finding the NMODL files of a model, and checking the model's names against them."""

import logging
from collections.abc import Collection, Mapping
from functools import cache
from pathlib import Path

from ca3lab.errors import Ca3labError, suggestion
from ca3lab.files import digest
from ca3lab.mechanisms import BUILT_IN, available, ion_variables, ions_used, source_of, without_comments
from ca3lab.model.biophysics import Biophysics

#: Every model inherits these from the default settings, whether or not it needs them.
_DEFAULT_IONS = ("ena", "ek", "cao", "cai")


class Unsupported(Ca3labError):
    """An NMODL construct that the batch backend does not take."""

    def __init__(self, construct: str, file: str | Path, line: int | None = None) -> None:
        cure = "The model runs on NEURON instead, far more slowly; docs/mechanisms.md gives the subset."
        place = f"line {line}" if line else None
        super().__init__(f"{construct} is outside the batch backend's subset of NMODL", cure, file, place)


def mechanism_files(biophysics: Biophysics) -> dict[str, Path]:
    """Return the file of each mechanism that the model inserts, and of every point process."""
    mechanisms = available(biophysics.mechanism_folder)
    files = {name: path for name, (kind, path) in mechanisms.items() if kind == "POINT_PROCESS"}
    for name in {*biophysics.mechanisms(), "leak"}:  # spines have a leak in any model
        if name not in mechanisms:
            known = ", ".join(sorted(mechanisms))
            cure = f"Put its file in `model.mechanism_folder`, or use one of: {known}."
            raise Ca3labError(f"no NMODL file has SUFFIX {name}", cure, "config", "key `model.parameters`")
        kind, files[name] = mechanisms[name]
        if kind == "POINT_PROCESS":
            cure = "Give its values in a `Synapse`, and remove the parameter."
            raise Ca3labError(f"`{name}` is a point process", cure, "config", "key `model.parameters`")

    _check_built_in(files)
    _check_lists(biophysics, [name for name, (kind, _) in mechanisms.items() if kind == "SUFFIX"])
    _check_ions(biophysics, files.values(), [path for _, path in mechanisms.values()])
    return dict(sorted(files.items()))


def mechanisms_digest(biophysics: Biophysics) -> str:
    """Return a name for a model's NMODL that ignores comments and layout."""
    return digest([_words(path) for path in mechanism_files(biophysics).values()])


def _check_built_in(files: Mapping[str, Path]) -> None:
    """NEURON would run its own mechanism of that name, and the batch backend the user's."""
    for name in files.keys() & BUILT_IN:
        _, neurons_own = available("").get(name, ("", files[name]))
        if _words(files[name]) != _words(neurons_own):
            cure = f"Give it another SUFFIX, such as `{name}_own`, and use that in `model.parameters`."
            raise Ca3labError(f"differs from the `{name}` that is built into NEURON", cure, files[name])


def _words(path: Path) -> list[str]:
    return without_comments(source_of(path)).split()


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


def _check_ions(biophysics: Biophysics, own_files: Collection[Path], all_files: Collection[Path]) -> None:
    added = [name for name, _ in biophysics.ions if name not in _DEFAULT_IONS]
    if not added:
        return

    known = _ion_names(all_files)
    used = _used_ion_names(own_files)
    for name in added:
        place = f"key `model.ions.{name}`"
        if name not in known:
            problem = "is not the reversal potential or a concentration of any mechanism's ion"
            raise Ca3labError(problem, suggestion(name, known), "config", place)
        if name not in used:
            _warn_once(f"config, {place}: no mechanism of the model reads it, so it has no effect.")


def _ion_names(files: Collection[Path]) -> list[str]:
    names = set()
    for path in files:
        for ion in ions_used(path):
            names |= {f"e{ion}", f"{ion}i", f"{ion}o"}
    return sorted(names)


def _used_ion_names(files: Collection[Path]) -> set[str]:
    names = set()
    for path in files:
        names |= ion_variables(path, "READ") | ion_variables(path, "WRITE")

    # NEURON takes a reversal potential from both concentrations as soon as a mechanism uses either.
    for name in list(names):
        ion = name.removeprefix("e")
        concentrations = {f"{ion}i", f"{ion}o"}
        if name != ion and concentrations & names:
            names |= concentrations
    return names


@cache
def _warn_once(message: str) -> None:
    logging.getLogger("ca3lab").warning("%s", message)
