"""The experiment on the batch backend, with the same translation and schemes as a model's kernel."""

import ctypes
import math
from collections.abc import Iterable
from ctypes import c_double, c_int64, c_void_p
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import sympy as sp

from ca3lab.simulate.batch.kernel import Kernel, compile_kernel
from ca3lab.simulate.batch.tables import ORIGIN_MV
from ca3lab.simulate.batch.translate.equations import Mechanism, ion_symbol
from ca3lab.simulate.batch.translate.header import Header
from ca3lab.simulate.batch.translate.ions import Conditions, valences_of
from ca3lab.simulate.batch.translate.membranes import Membrane
from ca3lab.simulate.batch.translate.nmodl import read_mechanism
from ca3lab.simulate.batch.translate.points import point_type, write_point
from ca3lab.simulate.clamp.experiment import (
    DIAMETER_UM,
    LENGTH_UM,
    PROTOCOLS,
    STAND_IN_VALUE,
    Setup,
    Subject,
    driver,
)

_GEOMETRY = {"diam": DIAMETER_UM, "area": math.pi * DIAMETER_UM * LENGTH_UM}


class _Sweep(ctypes.Structure):
    """As in `clamp.cpp`."""

    _fields_ = (
        ("rows", c_int64),
        ("dt", c_double),
        ("u", c_void_p),
        ("weight", c_void_p),
        ("steps", c_void_p),
        ("field", c_void_p),
        ("out", c_void_p),
    )


@dataclass(frozen=True)
class _Entry:
    setup: Setup
    type_name: str
    fields: list[float]


class Bench:
    """Collects mechanisms, compiles them together in a folder, and then records each."""

    def __init__(self, conditions: Conditions, folder: Path) -> None:
        #: The file of each subject and driver.
        self.files: dict[str, Path] = {}
        self._conditions = conditions
        self._folder = folder
        self._header = Header()
        self._membranes: list[_Entry] = []
        self._points: list[_Entry] = []

    def add(self, subject: Subject) -> None:
        """Translate a mechanism, or raise what `read_mechanism` does."""
        mechanism = read_mechanism(subject.path, self._conditions.celsius, subject.values)
        if mechanism.is_point:
            self._points.append(self._point(subject, mechanism))
        else:
            self._membranes.append(self._membrane(subject, mechanism))
        self.files[subject.name] = subject.path

    def record(self) -> list[tuple[Setup, np.ndarray]]:
        """Return each mechanism's quantities, by sample and quantity."""
        membranes, points = ([entry.type_name for entry in kind] for kind in (self._membranes, self._points))
        layout = {"degrees": self._header.degrees or [0]}
        compile_kernel(self._header.text(membranes, points), layout, "clamp.cpp", self._folder)

        kernel = Kernel(self._folder)
        entries = enumerate(self._membranes + self._points)
        return [(entry.setup, _record(kernel, number, entry)) for number, entry in entries]

    def _point(self, subject: Subject, mechanism: Mechanism) -> _Entry:
        write_point(self._header, self._conditions, mechanism)
        own = replace(subject, values=_audible_values(mechanism))
        setup = Setup(own, True, mechanism.receives, drivers=(), quantities=tuple(mechanism.currents))
        return _Entry(setup, point_type(subject.name), list(own.values.values()))

    def _membrane(self, subject: Subject, mechanism: Mechanism) -> _Entry:
        drivers = [self._driver(ion, variable, mechanism) for ion, variable in _driven(mechanism)]
        values = {f"{subject.name}.{name}": subject.values[name] for name in mechanism.parameters}
        conditions = replace(
            self._conditions, valences=valences_of([mechanism]) | {**self._conditions.valences}
        )
        membrane = Membrane([*drivers, mechanism], list(values), conditions)

        observed = {name: ion_symbol(name) for name in mechanism.written}
        for name, current in mechanism.currents.items():
            observed[name if name in mechanism.writes else f"{name}_{subject.name}"] = current
        type_name = f"Membrane_{subject.name}"
        membrane.write(self._header, type_name, list(observed.values()))

        own = replace(subject, values={name: subject.values[name] for name in mechanism.parameters})
        setup = Setup(
            own, False, False, tuple(one.name for one in drivers), tuple(observed), tuple(mechanism.written)
        )
        return _Entry(setup, type_name, [(values | _GEOMETRY)[name] for name in membrane.fields])

    def _driver(self, ion: str, variable: str, mechanism: Mechanism) -> Mechanism:
        name, source = driver(ion, variable, mechanism.ions[ion])
        if name not in self.files:
            self.files[name] = self._folder / f"{name}.mod"
            self.files[name].write_text(source)
        return read_mechanism(self.files[name], self._conditions.celsius, varied=())


def _audible_values(point: Mechanism) -> dict[str, float]:
    """Return a point process's defaults, with stand-ins for the zeros if it would otherwise be silent."""
    defaults = {point.parameters[name]: sp.Float(value) for name, value in point.defaults.items()}
    jumps = [state.jump for state in point.states] if point.receives else [sp.S.One]
    if any(
        all(part.xreplace(defaults).is_zero for part in parts) for parts in (point.currents.values(), jumps)
    ):
        return {name: value or STAND_IN_VALUE for name, value in point.defaults.items()}
    return dict(point.defaults)


def _driven(mechanism: Mechanism) -> Iterable[tuple[str, str]]:
    """Yield each ion variable that the mechanism needs from others, with its ion."""
    needed = set(mechanism.reads)
    if "eca" in needed:  # it follows a pool in most models
        needed.add("cai")
    for ion in mechanism.ions:
        for variable in (f"i{ion}", f"{ion}i", f"{ion}o"):
            is_bath = variable == "cao"
            if variable in needed - mechanism.writes and not is_bath:
                yield ion, variable


def _record(kernel: Kernel, number: int, entry: _Entry) -> np.ndarray:
    fields = np.array([*entry.fields, 0.0])
    quantities = 1 if entry.setup.is_point else len(entry.setup.quantities)
    sweeps = []
    for protocol in PROTOCOLS:
        for voltages_mv in protocol.voltages_mv:
            shifted = voltages_mv - ORIGIN_MV
            out = np.zeros((len(shifted), quantities))
            arrays = (shifted, protocol.weights, protocol.steps, fields, out)
            sweep = _Sweep(len(shifted), protocol.dt_ms, *(array.ctypes.data for array in arrays))
            kernel.library.clamp(number, c_void_p(kernel.table.ctypes.data), ctypes.byref(sweep))
            sweeps.append(out)
    return np.concatenate(sweeps)
