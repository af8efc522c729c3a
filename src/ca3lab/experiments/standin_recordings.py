"""Stand-in step recordings: fitted models put through a patch-clamp protocol, with noise added."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ca3lab.experiments.steps import StepProtocol, Values, rheobases, run_steps
from ca3lab.model.cell import Cell
from ca3lab.model.recording import Recording, Step, Sweep
from ca3lab.simulate.interface import Simulator
from ca3lab.sources.standin_epsps import recording_noise

_HIGHEST_PA, _INCREMENT_PA = 1000.0, 10.0


def simulated_recordings(
    simulator: Simulator,
    cell: Cell,
    cell_type: str,
    individuals: Mapping[str, Values],
    numerics: Mapping[str, Any],
    random: np.random.Generator,
) -> list[Recording]:
    """Return a recording of each individual, under its name, with steps around its own rheobase."""
    bare = StepProtocol(**numerics)
    lowest = rheobases(simulator, cell, list(individuals.values()), _HIGHEST_PA, bare)
    protocol = replace(bare, before_ms=60, after_ms=100)
    trials = [
        (name, step)
        for name, rheobase in zip(individuals, lowest, strict=True)
        for step in steps_around(rheobase)
    ]
    responses = run_steps(simulator, cell, [(individuals[name], step) for name, step in trials], protocol)
    dt_ms = float(protocol.timing.time_ms[1])
    sweeps: dict[str, list[Sweep]] = {}
    for (name, amplitude), response in zip(trials, responses, strict=True):
        if not response.diverged:
            voltage = response.traces[0] + recording_noise(random, len(response.traces[0]), dt_ms)
            step = Step(protocol.before_ms, protocol.before_ms + protocol.step_ms, amplitude)
            done = sweeps.setdefault(name, [])
            done.append(Sweep(len(done), voltage, dt_ms, step))
    return [Recording(name, cell_type, name, tuple(done)) for name, done in sweeps.items()]


def steps_around(rheobase_pa: float) -> list[float]:
    """Return two hyperpolarising steps, steps 10 pA apart across the rheobase, and three above it."""
    first = _INCREMENT_PA * math.ceil(np.nan_to_num(rheobase_pa, nan=_HIGHEST_PA) / _INCREMENT_PA)
    across = [max(first + _INCREMENT_PA * offset, 0) for offset in (-2, -1, 0, 1)]
    above = [_INCREMENT_PA * round(first * factor / _INCREMENT_PA) for factor in (1.2, 1.5, 2.5)]
    return sorted({-100.0, -50.0, *across, *above})
