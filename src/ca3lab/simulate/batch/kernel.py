"""Compiling, caching and loading the kernel of a model."""

import ctypes
import shutil
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.files import digest, read_json, sha256, write_json
from ca3lab.model.biophysics import Biophysics
from ca3lab.nmodl_text import source_of
from ca3lab.simulate import toolchain
from ca3lab.simulate.batch.structs import aligned_copy
from ca3lab.simulate.batch.tables import table_for
from ca3lab.simulate.library import Unsupported, files_to_run

_HERE = Path(__file__).parent
_CPP = sorted(_HERE.glob("*.[ch]pp"))
_TRANSLATOR = sorted((_HERE / "translate").rglob("*.py"))
#: The code that shapes a kernel. A change to any of it gives the cached kernel another name.
_SOURCES = (*_CPP, *_TRANSLATOR, _HERE / "tables.py", _HERE / "kernel.py", _HERE.parent / "nocmodl.py")
_FLAGS = ("-std=c++17", "-O2", "-ffp-contract=fast", "-fno-math-errno", "-shared", "-fPIC", "-w")


class Kernel:
    """A compiled model. `layout` says what its arrays hold."""

    def __init__(self, folder: Path) -> None:
        self.layout = read_json(folder / "layout.json")
        self.library = ctypes.CDLL(str(folder / "kernel.so"))
        self.library.functions_at.argtypes = [ctypes.c_double, ctypes.c_void_p]
        self.lanes: int = self.library.lane_count()

        intervals = self.library.interval_count()
        table = table_for(self.lanes, intervals, self._functions_at, self.layout["degrees"])
        self.table = aligned_copy(table)

    def _functions_at(self, voltage_mv: float) -> np.ndarray:
        values = np.zeros(len(self.layout["degrees"]))
        self.library.functions_at(voltage_mv, values.ctypes.data)
        return values


def load_kernel(biophysics: Biophysics, points: tuple[str, ...] = ()) -> Kernel:
    """Return a model's kernel for this CPU, with these `points` of its own, compiling it on first use."""
    return _load(biophysics, points, _command())


def code_digest() -> str:
    """Return a name for all that shapes a kernel besides the model: the code, the compiler and the CPU."""
    return digest([sha256(path) for path in _SOURCES], _FLAGS, toolchain.target_features(*_command()))


def compile_kernel(source: str, layout: dict[str, Any], main: str, folder: Path) -> None:
    """Fill a folder for `Kernel`, from the text of `model.hpp` and the C++ file that includes it."""
    (folder / "model.hpp").write_text(source)
    for path in _CPP:
        shutil.copyfile(path, folder / path.name)

    degrees = ",".join(map(str, layout["degrees"]))
    try:
        toolchain.run_tool([*_command(), *_FLAGS, f"-DDEGREES={degrees}", main, "-o", "kernel.so"], folder)
    except Ca3labError as error:
        if "model.hpp:" not in error.problem:
            raise
        raise Unsupported(
            f"something for which ca3lab wrote bad C++ ({error.problem})", "the model"
        ) from error
    write_json(folder / "layout.json", layout | {"sha256": sha256(folder / "kernel.so")})


def _command() -> tuple[str, ...]:
    return (*toolchain.compiler(), toolchain.target_flag())


@cache
def _load(biophysics: Biophysics, points: tuple[str, ...], _: tuple[str, ...]) -> Kernel:
    """The compiler's command is an argument so that another one loads another kernel."""
    name = f"batch-{_cache_key(biophysics, points)}"
    folder = toolchain.built(name, partial(_build, biophysics, points))
    try:
        _verify(folder)
        return Kernel(folder)
    except (OSError, ValueError) as error:
        cure = "Delete the folder and run again."
        raise Ca3labError("this compiled kernel is damaged", cure, folder) from error


def _cache_key(biophysics: Biophysics, points: tuple[str, ...]) -> str:
    """Return a name for all that shapes a kernel. The parameters' values do not."""
    nmodl = [source_of(path) for path in files_to_run(biophysics, points).values()]
    variables = sorted((parameter.sets, parameter.regions) for parameter in biophysics.parameters)
    constants = (biophysics.celsius, biophysics.initial_mv, biophysics.ions, biophysics.slow)
    return digest(nmodl, code_digest(), variables, biophysics.inserted, constants)


def _verify(folder: Path) -> None:
    if sha256(folder / "kernel.so") != read_json(folder / "layout.json")["sha256"]:
        raise ValueError("checksum")


def _build(biophysics: Biophysics, points: tuple[str, ...], folder: Path) -> None:
    # sympy and NEURON's parser are slow to import.
    from ca3lab.simulate.batch.translate.generate import generate

    compile_kernel(*generate(biophysics, points), "kernel.cpp", folder)
