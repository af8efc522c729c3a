"""How Figure 7 depends on the time step, and on where the paper's text and its deposit differ."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ca3lab.experiments.bursts import BurstProtocol, run_bursts
from ca3lab.experiments.calibration import with_head_epsp
from ca3lab.experiments.steps import StepProtocol, Values, run_steps
from ca3lab.model.cell import Cell
from ca3lab.model.morphology import with_axon_stub
from ca3lab.model.subject import Subject
from ca3lab.model.trains import Train
from ca3lab.model.trial import SpineShape
from ca3lab.simulate.interface import Simulator

#: The EPSP at the spine's head, as the paper states it.
STATED_HEAD_MV = 20.0
_HALVED_STEPS_MS = (0.1, 0.05, 0.025, 0.0125)
_FINEST_MS = 0.1 / 32


def variant_trains(
    simulator: Simulator,
    cell: Cell,
    subject: Subject,
    own_axon: bool,
    within_hz: float,
    protocol: BurstProtocol,
    steps_ms: Sequence[float],
) -> list[Train]:
    """Run one condition, with the same noise and bursts, in each variant of the model and the solver."""
    trains = []
    for variant, *changed, own in _variants(simulator, cell, subject, own_axon, protocol, steps_ms):
        (train,) = run_bursts(simulator, changed[0], [(changed[1], within_hz)], own)
        trains.append(
            replace(
                train, labels=train.labels | {"variant": variant, "method": own.method, "dt_ms": own.dt_ms}
            )
        )
    return trains


def _variants(
    simulator: Simulator,
    cell: Cell,
    subject: Subject,
    own_axon: bool,
    protocol: BurstProtocol,
    steps_ms: Sequence[float],
) -> Iterator[tuple]:
    yield "as run", cell, subject, protocol
    stated = replace(subject, neck_diameter_um=SpineShape.neck_diameter_um, resistivity_factor=1.0)
    numerics = {"dt_ms": protocol.dt_ms, "slow_ms": protocol.slow_ms, "most_stride": protocol.most_stride}
    yield (
        "stated spine",
        cell,
        with_head_epsp(simulator, cell, [stated], STATED_HEAD_MV, numerics)[0],
        protocol,
    )
    if own_axon:
        stubbed = replace(cell, morphology=with_axon_stub(cell.morphology))
        points = cell.morphology.branches[subject.branch].points
        branch = next(k for k, other in enumerate(stubbed.morphology.branches) if other.points is points)
        yield "stub axon", stubbed, replace(subject, branch=branch), protocol
    for dt_ms in steps_ms:
        if dt_ms != protocol.dt_ms:
            yield "time step", cell, subject, _at_step(protocol, dt_ms)
    authors = replace(protocol, dt_ms=0.1, slow_ms=0.1, method="backward-euler", most_stride=1)
    yield "time step", cell, subject, authors


def _at_step(protocol: BurstProtocol, dt_ms: float) -> BurstProtocol:
    """A finer step shortens the slow step and the strides with it. A coarser one does not lengthen them."""
    ratio = dt_ms / protocol.dt_ms
    stride = max(1, round(protocol.most_stride / max(ratio, 1)))
    return replace(protocol, dt_ms=dt_ms, slow_ms=protocol.slow_ms * min(ratio, 1), most_stride=stride)


def spike_time_errors(simulator: Simulator, cell: Cell, values: Values, step_pa: float) -> pd.DataFrame:
    """Return the error of a step's first two spikes at halving time steps, against a far finer run."""

    def spikes(dt_ms: float, method: str) -> np.ndarray:
        protocol = StepProtocol(100.0, dt_ms=dt_ms, slow_ms=min(0.2, 4 * dt_ms), method=method)
        return np.append(
            run_steps(simulator, cell, [(values, step_pa)], protocol)[0].spikes_ms, [np.nan] * 2
        )[:2]

    finest = spikes(_FINEST_MS, "second-order")
    rows = [
        (method, dt_ms, np.abs(spikes(dt_ms, method) - finest).mean())
        for method in ("second-order", "backward-euler")
        for dt_ms in _HALVED_STEPS_MS
    ]
    return pd.DataFrame(rows, columns=["method", "dt_ms", "spike_time_error_ms"])
