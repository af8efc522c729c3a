"""The experiment in plain NEURON, in a process of its own."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ca3lab.simulate.clamp.experiment import DIAMETER_UM, LENGTH_UM, PROTOCOLS, Protocol, Setup
from ca3lab.simulate.neuron import worker

#: No current moves the voltage across this, in uF/cm2.
_CLAMPING_CAPACITANCE = 1e15


def record(setup: Setup, celsius: float, initial_mv: float, ions: Sequence[tuple[str, float]]) -> np.ndarray:
    """Return each quantity by sample and quantity. The mechanisms must have been loaded."""
    worker.restore_globals()
    worker.h.celsius = celsius
    traces = [_run(setup, protocol, initial_mv, ions) for protocol in PROTOCOLS]
    return np.concatenate(traces)


def _run(
    setup: Setup, protocol: Protocol, initial_mv: float, ions: Iterable[tuple[str, float]]
) -> np.ndarray:
    """All sweeps run together, as a cell's segments do, so that any variable which they share shows."""
    h = worker.h
    patches = [_Patch(setup, ions) for _ in protocol.voltages_mv]
    context = h.ParallelContext()
    context.set_maxstep(worker.EXCHANGE_MS)
    h.dt = protocol.dt_ms
    h.finitialize(initial_mv)

    rows = []
    ends_ms = np.cumsum(protocol.steps) * protocol.dt_ms
    for voltages_mv, weight, end_ms in zip(protocol.voltages_mv.T, protocol.weights, ends_ms, strict=True):
        for patch, voltage_mv in zip(patches, voltages_mv, strict=True):
            patch.hold(voltage_mv, weight)
        context.psolve(end_ms + protocol.dt_ms / 4)
        h.fcurrent()  # a step leaves the currents as they were at its start
        rows.append([patch.sample() for patch in patches])
    return np.concatenate(np.swapaxes(rows, 0, 1))


class _Patch:
    """One segment with the mechanism."""

    def __init__(self, setup: Setup, ions: Iterable[tuple[str, float]]) -> None:
        h = worker.h
        self._setup = setup
        self._section = h.Section()
        self._section.L = LENGTH_UM
        self._section.diam = DIAMETER_UM
        self._section.cm = _CLAMPING_CAPACITANCE
        self._point: Any = None
        if setup.is_point:
            self._point = getattr(h, setup.subject.name)(self._section(0.5))
            for name, value in setup.subject.values.items():
                setattr(self._point, name, value)
        else:
            self._insert(ions)
        self._connection = h.NetCon(None, self._point) if setup.receives else None

    def hold(self, voltage_mv: float, weight: float) -> None:
        self._section.v = voltage_mv
        if weight and self._connection:
            self._connection.weight[0] = weight
            self._connection.event(worker.h.t)

    def sample(self) -> list[float]:
        if self._point:
            return [sum(getattr(self._point, name) for name in self._setup.quantities)]
        return [getattr(self._section(0.5), name) for name in self._setup.quantities]

    def _insert(self, ions: Iterable[tuple[str, float]]) -> None:
        subject = self._setup.subject
        for name in (*self._setup.drivers, subject.name):
            self._section.insert(name)
        worker.set_ions(self._section, ions)

        for variable, value in subject.values.items():
            name = f"{variable}_{subject.name}"
            if hasattr(self._section, name):
                setattr(self._section, name, value)
            else:
                worker.set_global(name, value)
