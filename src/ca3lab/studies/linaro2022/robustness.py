"""How Figure 7 depends on the time step, and on where the paper's text and its deposit differ."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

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
_TIMED_SPIKES = 2
_NUMERICS = ("dt_ms", "slow_ms", "most_stride", "stride_tolerance")
_AUTHORS_NUMERICS: dict = {"dt_ms": 0.1, "slow_ms": 0.1, "method": "backward-euler", "most_stride": 1}


class _Variant(NamedTuple):
    name: str
    cell: Cell
    subject: Subject
    protocol: BurstProtocol


def variant_trains(
    simulator: Simulator,
    cell: Cell,
    subject: Subject,
    own_axon: bool,
    within_hz: float,
    protocol: BurstProtocol,
    steps_ms: Sequence[float],
) -> list[Train]:
    """Run one condition, with the same noise and bursts, in each variant of the model and the solver.

    Args:
        simulator: runs the trials.
        cell: the cell as it is usually run.
        subject: its individual, spines and noise.
        own_axon: whether the cell keeps its reconstructed axon, so that a stub is a variant.
        within_hz: the rate within bursts.
        protocol: the usual length, numerics and seed.
        steps_ms: the other time steps to try.

    Returns:
        A train per variant, with the further labels `variant`, `method` and `dt_ms`.
    """
    trains = []
    for variant in _variants(simulator, cell, subject, own_axon, protocol, steps_ms):
        (train,) = run_bursts(simulator, variant.cell, [(variant.subject, within_hz)], variant.protocol)
        labels = {"variant": variant.name, "method": variant.protocol.method, "dt_ms": variant.protocol.dt_ms}
        trains.append(replace(train, labels=train.labels | labels))
    return trains


def _variants(
    simulator: Simulator,
    cell: Cell,
    subject: Subject,
    own_axon: bool,
    protocol: BurstProtocol,
    steps_ms: Sequence[float],
) -> Iterator[_Variant]:
    yield _Variant("as run", cell, subject, protocol)
    yield _Variant("stated spine", cell, _with_stated_spine(simulator, cell, subject, protocol), protocol)
    if own_axon:
        yield _stub_axon_variant(cell, subject, protocol)
    for dt_ms in steps_ms:
        if dt_ms != protocol.dt_ms:
            yield _Variant("time step", cell, subject, _at_step(protocol, dt_ms))
    yield _Variant("time step", cell, subject, replace(protocol, **_AUTHORS_NUMERICS))


def _with_stated_spine(
    simulator: Simulator, cell: Cell, subject: Subject, protocol: BurstProtocol
) -> Subject:
    stated = replace(subject, neck_diameter_um=SpineShape.neck_diameter_um, resistivity_factor=1.0)
    numerics = {name: getattr(protocol, name) for name in _NUMERICS}
    (calibrated,) = with_head_epsp(simulator, cell, [stated], STATED_HEAD_MV, numerics)
    return calibrated


def _stub_axon_variant(cell: Cell, subject: Subject, protocol: BurstProtocol) -> _Variant:
    """Removing the axon renumbers the branches, so the spines' branch is found again by its points."""
    stubbed = with_axon_stub(cell.morphology)
    points = cell.morphology.branches[subject.branch].points
    branch = next(number for number, other in enumerate(stubbed.branches) if other.points is points)
    return _Variant("stub axon", replace(cell, morphology=stubbed), replace(subject, branch=branch), protocol)


def _at_step(protocol: BurstProtocol, dt_ms: float) -> BurstProtocol:
    """A finer step shortens the slow step and the strides with it. A coarser one does not lengthen them."""
    ratio = dt_ms / protocol.dt_ms
    stride = max(1, round(protocol.most_stride / max(ratio, 1)))
    finer = min(ratio, 1)
    return replace(
        protocol,
        dt_ms=dt_ms,
        slow_ms=protocol.slow_ms * finer,
        most_stride=stride,
        stride_tolerance=protocol.stride_tolerance * finer**2,
    )


def spike_time_errors(simulator: Simulator, cell: Cell, values: Values, step_pa: float) -> pd.DataFrame:
    """Return the error of a step's first two spikes at halving time steps, against a far finer run."""

    def first_spikes_ms(dt_ms: float, method: str) -> np.ndarray:
        protocol = StepProtocol(step_ms=100.0, dt_ms=dt_ms, slow_ms=min(0.2, 4 * dt_ms), method=method)
        (response,) = run_steps(simulator, cell, [(values, step_pa)], protocol)
        padded = np.append(response.spikes_ms, [np.nan] * _TIMED_SPIKES)
        return padded[:_TIMED_SPIKES]

    finest_ms = first_spikes_ms(_FINEST_MS, "second-order")
    rows = []
    for method, dt_ms in product(("second-order", "backward-euler"), _HALVED_STEPS_MS):
        errors_ms = np.abs(first_spikes_ms(dt_ms, method) - finest_ms)
        rows.append((method, dt_ms, errors_ms.mean()))
    return pd.DataFrame(rows, columns=["method", "dt_ms", "spike_time_error_ms"])
