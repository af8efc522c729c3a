"""Checking a model's reversal potentials and concentrations against the ions that its mechanisms use."""

import logging
from collections.abc import Collection, Mapping
from functools import cache
from pathlib import Path

from ca3lab.errors import Ca3labError, suggestion
from ca3lab.mechanisms import ion_variables, ions_used
from ca3lab.model.biophysics import Biophysics, Parameter

#: Every model inherits these from the default settings, whether or not it needs them.
_DEFAULT_IONS = ("ena", "ek", "cao", "cai")


def check_ions(biophysics: Biophysics, inserted: Mapping[str, Path], all_files: Collection[Path]) -> None:
    """Refuse a name that is no ion's variable, and warn of a value that NEURON would ignore."""
    _check_model_wide(biophysics, inserted.values(), all_files)
    for parameter in biophysics.parameters:
        if parameter.is_ion:
            _check_parameter(parameter, biophysics, inserted, _ion_names(all_files))


def _check_parameter(
    parameter: Parameter, biophysics: Biophysics, inserted: Mapping[str, Path], known: list[str]
) -> None:
    place = f"key `model.parameters.{parameter.name}`"
    if parameter.sets not in known:
        problem = (
            f"`{parameter.sets}` is not the reversal potential or a concentration of any mechanism's ion"
        )
        raise Ca3labError(problem, suggestion(parameter.sets, known), "config", place)

    for region in parameter.regions:
        reason = _why_overridden(parameter.sets, [inserted[name] for name in biophysics.mechanisms(region)])
        if reason:
            _warn_once(f"config, {place}: it has no effect in the {region} region, where {reason}.")


def _why_overridden(variable: str, files: Collection[Path]) -> str:
    for path in files:
        written = ion_variables(path, "WRITE")
        for ion in ions_used(path):
            sides = {f"{ion}i", f"{ion}o"}
            if variable == f"e{ion}" and sides & (written | ion_variables(path, "READ")):
                return (
                    f"{path.name} uses the ion's concentration, so that Nernst's equation gives `{variable}`"
                )
            if variable in sides and sides & written:
                return f"{path.name} has a pool of the ion, which starts from `model.ions`"
    return ""


def _check_model_wide(
    biophysics: Biophysics, own_files: Collection[Path], all_files: Collection[Path]
) -> None:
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
