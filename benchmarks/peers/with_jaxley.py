"""Jaxley: single precision, Crank-Nicolson, compiled, and mapped over 24 sweeps at once."""

import time
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import jaxley as jx
import numpy as np
import sympy as sp
from jaxley.channels import Channel
from peers.equations import Membrane, membrane_of, updated
from peers.with_neuron import figure7_trial
from workload import BEFORE_MS, DT_MS, REST_DT_MS, REST_MS, STEP_MS, SWEEP_MS, Timed, Workload

from ca3lab.model.cell import Cell
from ca3lab.simulate.batch.translate.equations import VOLTAGE

INDIVIDUALS = 8
_FUNCTIONS = {"choose": lambda a, b, yes, no: jnp.where(a < b, yes, no), "fabs": jnp.abs, "exp": jnp.exp}
_GROUPS = {"soma": ("soma",), "axon": ("axon",), "basal": ("basal", "apical")}


class Joined(Channel):
    """All of a region's mechanisms."""

    def __init__(self, name: str, membrane: Membrane) -> None:
        self.current_is_in_mA_per_cm2 = True
        super().__init__(name)
        self.channel_params = {symbol.name: 0.0 for symbol in membrane.parameters.values()}
        self.channel_states = {symbol.name: entry[0] for symbol, entry in membrane.states.items()}
        self.current_name = "i_membrane"
        dt = sp.Symbol("dt")
        known = [VOLTAGE, *membrane.states, *membrane.parameters.values()]
        self._update = sp.lambdify(
            [dt, *known], updated(membrane, dt), [_FUNCTIONS, "jax"], cse=True, docstring_limit=0
        )
        self._current = sp.lambdify(known, membrane.current, [_FUNCTIONS, "jax"], cse=True, docstring_limit=0)

    def update_states(self, states: dict, dt: float, v: Any, params: dict) -> dict:
        """Return the states after a step."""
        return dict(zip(self.channel_states, self._update(dt, v, *self._known(states, params)), strict=True))

    def compute_current(self, states: dict, v: Any, params: dict) -> Any:
        """Return the total current."""
        return self._current(v, *self._known(states, params))

    def _known(self, states: dict, params: dict) -> list:
        return [*map(states.get, self.channel_states), *map(params.get, self.channel_params)]


def build(cell: Cell, values: dict[str, float]) -> jx.Cell:
    """Return cylinders with the segments' areas and resistances. Stems hang on the soma's end."""
    segments = cell.segments
    one = jx.Compartment()
    branches = [jx.Branch(one, int(count)) for count in np.bincount(segments.branch)]
    model = jx.Cell(branches, [branch.parent for branch in cell.morphology.branches])
    radius = (segments.area_um2 / (2 * np.pi**2 * segments.halves_per_um.sum(axis=1))) ** (1 / 3)
    model.set("radius", radius)
    model.set("length", segments.area_um2 / (2 * np.pi * radius))
    model.set("axial_resistivity", np.array([cell.value("Ra", k, values) for k in range(len(segments))]))
    model.set("v", cell.biophysics.initial_mv)
    for name, regions in _GROUPS.items():
        membrane = membrane_of(cell.biophysics, name)
        members = np.flatnonzero(np.isin(segments.region, regions))
        model.select(members).insert(Joined(name, membrane))
        for variable, symbol in membrane.parameters.items():
            model.select(members).set(
                symbol.name, np.array([cell.value(variable, k, values) for k in members])
            )
    model.select(0).record("v", verbose=False)
    return model


class Jaxley:
    """In its favour, all sweeps are of one individual, and Figure 7 has no spines or synapses."""

    def __init__(self, work: Workload) -> None:
        self._work = work
        model = build(work.cell, *work.individuals(1))

        def run(current: Any, states: Any = None, **options: Any) -> Any:
            stimuli = model.select(0).data_stimulate(current)
            return jx.integrate(model, data_stimuli=stimuli, all_states=states, **options)

        rest = jnp.zeros(round((REST_MS - BEFORE_MS) / REST_DT_MS))
        self._rested = run(rest, delta_t=REST_DT_MS, return_states=True)[1]
        sweep = jax.vmap(
            lambda current: run(current, dict(self._rested), delta_t=DT_MS, solver="crank_nicolson")[0]
        )
        self._time_ms = (np.arange(round(SWEEP_MS / DT_MS)) + 0.5) * DT_MS
        shape = jax.ShapeDtypeStruct((3 * INDIVIDUALS, len(self._time_ms)), jnp.float32)
        self._sweeps: Callable = jax.jit(sweep).lower(shape).compile()

    def steps(self) -> Timed:
        """Score eight individuals, less their rest periods."""
        during = (self._time_ms > BEFORE_MS) & (self._time_ms < BEFORE_MS + STEP_MS)
        currents = np.outer(self._work.amplitudes_pa * INDIVIDUALS, during) / 1000
        started = time.process_time()
        voltages = np.array(self._sweeps(jnp.array(currents)))[:, ::4]
        spikes = [self._work.extract(sweeps) for sweeps in np.split(voltages, INDIVIDUALS)]
        return Timed(INDIVIDUALS, time.process_time() - started, spikes[0])

    def bursts(self) -> Timed:
        """Run 24 stretches of noise."""
        trials = [figure7_trial(self._work, SWEEP_MS, seed) for seed in range(3 * INDIVIDUALS)]
        currents = jnp.array(
            [trial.injections[0].waveform.player()(self._time_ms) / 1000 for trial in trials]
        )
        started = time.process_time()
        self._sweeps(currents).block_until_ready()
        return Timed(len(trials) * SWEEP_MS / 1000, time.process_time() - started)
