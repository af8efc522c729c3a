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

_HIGHEST_PA = 1000.0
_INCREMENT_PA = 10.0
_HYPERPOLARISING_PA = (-100.0, -50.0)
_INCREMENTS_FROM_RHEOBASE = (-2, -1, 0, 1)
_MULTIPLES_OF_RHEOBASE = (1.2, 1.5, 2.5)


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
    rheobases_pa = rheobases(simulator, cell, list(individuals.values()), _HIGHEST_PA, bare)
    steps = []
    for name, rheobase_pa in zip(individuals, rheobases_pa, strict=True):
        steps += [(name, step_pa) for step_pa in steps_around(rheobase_pa)]

    protocol = replace(bare, before_ms=60, after_ms=100)
    stimuli = [(individuals[name], step_pa) for name, step_pa in steps]
    responses = run_steps(simulator, cell, stimuli, protocol)

    dt_ms = float(protocol.timing.time_ms[1])
    sweeps_by_name: dict[str, list[Sweep]] = {}
    for (name, step_pa), response in zip(steps, responses, strict=True):
        if response.diverged:
            continue
        clean_mv = response.traces[0]
        noisy_mv = clean_mv + recording_noise(random, len(clean_mv), dt_ms)
        step = Step(protocol.before_ms, protocol.before_ms + protocol.step_ms, step_pa)
        sweeps = sweeps_by_name.setdefault(name, [])
        sweeps.append(Sweep(len(sweeps), noisy_mv, dt_ms, step))
    return [Recording(name, cell_type, name, tuple(sweeps)) for name, sweeps in sweeps_by_name.items()]


def steps_around(rheobase_pa: float) -> list[float]:
    """Return two hyperpolarising steps, steps 10 pA apart across the rheobase, and three above it."""
    increments = math.ceil(np.nan_to_num(rheobase_pa, nan=_HIGHEST_PA) / _INCREMENT_PA)
    firing_pa = _INCREMENT_PA * increments
    across = [max(firing_pa + _INCREMENT_PA * offset, 0) for offset in _INCREMENTS_FROM_RHEOBASE]
    above = [_INCREMENT_PA * round(firing_pa * factor / _INCREMENT_PA) for factor in _MULTIPLES_OF_RHEOBASE]
    return sorted({*_HYPERPOLARISING_PA, *across, *above})
