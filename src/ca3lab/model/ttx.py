"""What TTX blocks in a model. A sodium channel is a mechanism whose NMODL writes `ina`."""

from collections.abc import Iterable
from pathlib import Path

from ca3lab.errors import Ca3labError
from ca3lab.mechanisms import available, inputs_of, ion_variables
from ca3lab.model.biophysics import Biophysics

_BLOCKS = "key `model.ttx_blocks`"


def blocked_variables(biophysics: Biophysics, regions: Iterable[str]) -> list[str]:
    """Return the variables to set to zero in these regions, unless a sodium current would be left."""
    files = {name: path for name, (_, path) in available(biophysics.mechanism_folder).items()}
    present: set[str] = set()
    for region in regions:
        present.update(biophysics.in_region(region))
        for mechanism in biophysics.mechanisms(region):
            _check_listed_are_set(biophysics, region, mechanism)
            if mechanism in files and mechanism not in biophysics.ttx_spares:
                _check_sodium_is_blocked(biophysics, region, mechanism, files[mechanism])
    return [variable for variable in biophysics.ttx_blocks if variable in present]


def _of_mechanism(variables: Iterable[str], mechanism: str) -> list[str]:
    return [variable for variable in variables if variable.startswith(f"{mechanism}.")]


def _check_listed_are_set(biophysics: Biophysics, region: str, mechanism: str) -> None:
    """A variable that no parameter sets keeps the default of its NMODL, whatever scales it."""
    own = _of_mechanism(biophysics.in_region(region), mechanism)
    for variable in _of_mechanism(biophysics.ttx_blocks, mechanism):
        if variable not in own:
            problem = f"TTX cannot block `{variable}` in the {region} region, where no parameter sets it"
            cure = f"Add a parameter that does, or correct the name. These are set there: {', '.join(own)}."
            raise Ca3labError(problem, cure, "config", _BLOCKS)


def _check_sodium_is_blocked(biophysics: Biophysics, region: str, mechanism: str, path: Path) -> None:
    if "ina" not in ion_variables(path, "WRITE"):
        return

    own = _of_mechanism(biophysics.in_region(region), mechanism)
    inputs = {f"{mechanism}.{name}" for name in inputs_of("ina", path)}
    # Without any inputs, the equation is out of sight in an included file.
    candidates = [variable for variable in own if variable in inputs or not inputs]
    if set(candidates) & set(biophysics.ttx_blocks):
        return

    problem = f"TTX would leave the sodium current of `{mechanism}` in the {region} region"
    if candidates:
        listed = " or ".join(f"`{variable}`" for variable in candidates)
        block = f"Add its conductance, {listed}, to this list"
    else:
        block = "Set its conductance there with a parameter and add that variable to this list"
    cure = f"{block}, or add `{mechanism}` to `model.ttx_spares` if TTX does not block it."
    raise Ca3labError(problem, cure, "config", _BLOCKS)
