"""Compiling, caching and loading the kernel of a model."""

import ctypes
import shutil
from functools import cache, partial
from pathlib import Path

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.files import digest, read_json, sha256, write_json
from ca3lab.model.biophysics import Biophysics
from ca3lab.simulate import toolchain
from ca3lab.simulate.batch.structs import aligned_copy
from ca3lab.simulate.batch.tables import cubic_coefficients
from ca3lab.simulate.library import mechanism_files, source_of

_HERE = Path(__file__).parent
_SOURCES = ("kernel.cpp", "lanes.hpp", "generate.py", "expressions.py", "nmodl.py", "tables.py")
_FLAGS = ("-std=c++17", "-O2", "-ffp-contract=fast", "-fno-math-errno", "-shared", "-fPIC", "-w")


class Kernel:
    """A compiled model. `layout` says what its arrays hold."""

    def __init__(self, folder: Path) -> None:
        self.layout = read_json(folder / "layout.json")
        self.library = ctypes.CDLL(str(folder / "kernel.so"))
        self.library.functions_at.argtypes = [*[ctypes.c_double] * 3, ctypes.c_void_p]
        self.library.observe.argtypes = [ctypes.c_void_p] * 3
        self.lanes: int = self.library.lane_count()
        self._tables: dict[tuple[float, float], np.ndarray] = {}

    def table(self, fast_ms: float, slow_ms: float) -> np.ndarray:
        """Return the look-up table for these two time steps."""
        if (fast_ms, slow_ms) not in self._tables:
            cubics = cubic_coefficients(partial(self._functions_at, fast_ms, slow_ms), self.layout["degrees"])
            if self.library.windowed():
                cubics = cubics.reshape(len(cubics), 4, -1, self.lanes)
            self._tables.setdefault((fast_ms, slow_ms), aligned_copy(np.moveaxis(cubics, 2, 0)))
        return self._tables[fast_ms, slow_ms]

    def _functions_at(self, fast_ms: float, slow_ms: float, voltage_mv: float) -> np.ndarray:
        values = np.empty(len(self.layout["degrees"]))
        self.library.functions_at(voltage_mv, fast_ms, slow_ms, values.ctypes.data)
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
    for name in ("kernel.cpp", "lanes.hpp"):
        shutil.copyfile(_HERE / name, folder / name)
    degrees = f"-DDEGREES={','.join(map(str, layout['degrees']))}"
    toolchain.run_tool([*command, *_FLAGS, degrees, "kernel.cpp", "-o", "kernel.so"], folder)
    write_json(folder / "layout.json", layout | {"sha256": sha256(folder / "kernel.so")})
