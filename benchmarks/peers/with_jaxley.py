"""Jaxley: single precision, compiled, and mapped over many sweeps at once."""

import time
from collections.abc import Callable
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import jaxley as jx
import numpy as np
from jaxley.channels import Channel
from peers.equations import Membrane, by_segment, membrane_of
from peers.shared import figure7_noise_pa, resampled
from peers.xla import functions_of, set_flags
from workload import BEFORE_MS, REST_DT_MS, REST_MS, STEP_MS, SWEEP_MS, Timed, Workload

from ca3lab.model.cell import Cell
from ca3lab.model.morphology import REGIONS

_NOISE_MS = 125


class Joined(Channel):
    """All of the mechanisms."""

    def __init__(self, name: str, membrane: Membrane) -> None:
        self.current_is_in_mA_per_cm2 = True
        super().__init__(name)
        self.channel_params = {symbol.name: 0.0 for symbol in membrane.parameters.values()}
        self.channel_states = {symbol.name: entry[0] for symbol, entry in membrane.states.items()}
        self.current_name = "i_membrane"
        self._update, self._current = functions_of(membrane)

    def update_states(self, states: dict, dt: float, v: Any, params: dict) -> dict:
        """Return the states after a step."""
        return dict(zip(self.channel_states, self._update(dt, v, *self._known(states, params)), strict=True))

    def compute_current(self, states: dict, v: Any, params: dict) -> Any:
        """Return the total current."""
        return self._current(v, *self._known(states, params))

    def _known(self, states: dict, params: dict) -> list:
        return [*map(states.get, self.channel_states), *map(params.get, self.channel_params)]


def build(cell: Cell, values: dict[str, float]) -> jx.Cell:
    """Return compartments with the segments' areas and resistances.

    Stems hang on the soma's end and not its centre, which moves the mean spike time by 0.04 ms.
    """
    segments = cell.segments
    one = jx.Compartment()
    counts = np.bincount(segments.branch).tolist()
    branches = {count: jx.Branch(one, count) for count in set(counts)}
    model = jx.Cell([branches[count] for count in counts], [one.parent for one in cell.morphology.branches])
    model.set("axial_resistivity", np.array([cell.value("Ra", k, values) for k in range(len(segments))]))
    model.set("area", segments.area_um2)
    model.set("resistive_load_in", segments.halves_per_um[:, 0])
    model.set("resistive_load_out", segments.halves_per_um[:, 1])
    model.set("v", cell.biophysics.initial_mv)
    membrane = membrane_of(cell.biophysics, *REGIONS)  # a channel for each region is no faster
    model.insert(Joined("joined", membrane))
    for name, column in by_segment(cell, membrane, values).items():
        model.set(name, column)
    model.select(0).record("v", verbose=False)
    return model


class Jaxley:
    """In its favour, all sweeps are of one individual, and Figure 7 has no spines or synapses."""

    setting: ClassVar[dict[str, Any]] = {
        # 0.04 errs by 0.49 ms.
        "dt_ms": 1 / 28,
        # Crank-Nicolson errs more on this cell: by 0.63 against 0.30 ms, at 1/30 ms.
        "solver": "bwd_euler",
        # With 12 sweeps or fewer, each costs 3.5 times as much. More than 24 gain nothing.
        "individuals": 8,
    }

    def __init__(self, work: Workload) -> None:
        # Its solver for GPUs is slower here, and so is JAX 0.6 with the old runtime that Jaxley recommends.
        set_flags()
        self._work = work
        model = build(work.cell, *work.individuals(1))

        def run(current: Any, states: Any = None, **options: Any) -> Any:
            stimuli = model.select(0).data_stimulate(current)
            return jx.integrate(model, data_stimuli=stimuli, all_states=states, **options)

        rest = jnp.zeros(round((REST_MS - BEFORE_MS) / REST_DT_MS))
        rested = run(rest, delta_t=REST_DT_MS, return_states=True)[1]
        options = {"delta_t": self.setting["dt_ms"], "solver": self.setting["solver"]}
        self._mapped = jax.jit(jax.vmap(lambda current: run(current, dict(rested), **options)[0]))
        self._count = len(work.amplitudes_pa) * self.setting["individuals"]
        self._sweeps = self._compiled(SWEEP_MS)

    def steps(self) -> Timed:
        """Score the individuals, less their rest periods."""
        count = self.setting["individuals"]
        middles_ms = self._middles_ms(SWEEP_MS)
        during = (middles_ms > BEFORE_MS) & (middles_ms < BEFORE_MS + STEP_MS)
        currents = np.outer(self._work.amplitudes_pa * count, during) / 1000
        started = time.process_time()
        voltages = np.array(self._sweeps(jnp.array(currents)))
        time_ms = np.arange(voltages.shape[1]) * self.setting["dt_ms"]
        sweeps = np.array([resampled(time_ms, voltage) for voltage in voltages])
        spikes = [self._work.extract(own) for own in np.split(sweeps, count)]
        return Timed(count, time.process_time() - started, spikes[0])

    def bursts(self) -> Timed:
        """Run as many short stretches of noise as there were sweeps."""
        middles_ms = self._middles_ms(_NOISE_MS)
        currents = jnp.array([figure7_noise_pa(self._work, middles_ms, k) / 1000 for k in range(self._count)])
        stretches = self._compiled(_NOISE_MS)
        started = time.process_time()
        stretches(currents).block_until_ready()
        return Timed(self._count * _NOISE_MS / 1000, time.process_time() - started)

    def _middles_ms(self, duration_ms: float) -> np.ndarray:
        dt_ms = self.setting["dt_ms"]
        return (np.arange(round(duration_ms / dt_ms)) + 0.5) * dt_ms

    def _compiled(self, duration_ms: float) -> Callable:
        shape = jax.ShapeDtypeStruct((self._count, len(self._middles_ms(duration_ms))), jnp.float32)
        return self._mapped.lower(shape).compile()
