"""Compiling, caching and loading the kernel of a model."""

import ctypes
import shutil
from functools import cache, partial
from pathlib import Path

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.files import digest, read_json, sha256, write_json
from ca3lab.mechanisms import source_of
from ca3lab.model.biophysics import Biophysics
from ca3lab.simulate import toolchain
from ca3lab.simulate.batch.structs import aligned_copy
from ca3lab.simulate.batch.tables import table_for
from ca3lab.simulate.library import mechanism_files

_HERE = Path(__file__).parent
_CPP = sorted(path.name for path in _HERE.glob("*.[ch]pp"))
_SOURCES = (*_CPP, "generate.py", "expressions.py", "nmodl.py", "tables.py")
_FLAGS = ("-std=c++17", "-O2", "-ffp-contract=fast", "-fno-math-errno", "-shared", "-fPIC", "-w")


class Kernel:
    """A compiled model. `layout` says what its arrays hold."""

    def __init__(self, folder: Path) -> None:
        self.layout = read_json(folder / "layout.json")
        self.library = ctypes.CDLL(str(folder / "kernel.so"))
        self.library.functions_at.argtypes = [ctypes.c_double, ctypes.c_void_p]
        self.library.observe.argtypes = [ctypes.c_void_p] * 3
        self.lanes: int = self.library.lane_count()
        self.table = aligned_copy(
            table_for(self.lanes, self.library.interval_count(), self._functions_at, self.layout["degrees"])
        )

    def _functions_at(self, voltage_mv: float) -> np.ndarray:
        values = np.zeros(len(self.layout["degrees"]))
        self.library.functions_at(voltage_mv, values.ctypes.data)
        return values


def load_kernel(biophysics: Biophysics) -> Kernel:
    """Return a model's kernel for this CPU, compiling it on first use."""
    return _load(biophysics, (*toolchain.compiler(), toolchain.target_flag()))


@cache
def _load(biophysics: Biophysics, command: tuple[str, ...]) -> Kernel:
    key = digest(
        [source_of(path) for path in mechanism_files(biophysics).values()],
        [sha256(_HERE / name) for name in _SOURCES],
        sorted((parameter.sets, parameter.regions) for parameter in biophysics.parameters),
        (biophysics.celsius, biophysics.initial_mv, biophysics.ions, biophysics.slow),
        (_FLAGS, toolchain.target_features(*command)),
    )
    folder = toolchain.built(f"batch-{key}", partial(_build, biophysics, command))
    try:
        if sha256(folder / "kernel.so") != read_json(folder / "layout.json")["sha256"]:
            raise ValueError("checksum")
        return Kernel(folder)
    except (OSError, ValueError) as error:
        raise Ca3labError(
            "this compiled kernel is damaged", "Delete the folder and run again.", folder
        ) from error


def _build(biophysics: Biophysics, command: tuple[str, ...], folder: Path) -> None:
    from ca3lab.simulate.batch.generate import generate  # sympy and NEURON's parser are slow to import

    source, layout = generate(biophysics)
    (folder / "model.hpp").write_text(source)
    for name in _CPP:
        shutil.copyfile(_HERE / name, folder / name)
    degrees = f"-DDEGREES={','.join(map(str, layout['degrees']))}"
    toolchain.run_tool([*command, *_FLAGS, degrees, "kernel.cpp", "-o", "kernel.so"], folder)
    write_json(folder / "layout.json", layout | {"sha256": sha256(folder / "kernel.so")})
