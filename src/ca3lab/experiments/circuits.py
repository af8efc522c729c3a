"""Feed-forward circuits, run cell by cell: one cell's spikes are the next one's events."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.model.cell import SOMA, Cell
from ca3lab.model.trial import Probe, Response, Synapse, Timing, Trial
from ca3lab.simulate.interface import Simulator


@dataclass(frozen=True)
class Contact:
    """A synapse on a segment. `source` names an input or another neuron of the circuit."""

    source: str
    segment: int
    mechanism: str
    weight_ns: float
    parameters: tuple[tuple[str, float], ...] = ()
    delay_ms: float = 0.0


@dataclass(frozen=True)
class Neuron:
    """A cell without free parameters, its synapses and what is recorded from it."""

    cell: Cell
    contacts: tuple[Contact, ...]
    probes: tuple[Probe, ...] = (Probe(SOMA),)

    def trial(self, trains_ms: Sequence[np.ndarray]) -> Trial:
        """Return its trial, given a train for each contact."""
        synapses = []
        for contact, train_ms in zip(self.contacts, trains_ms, strict=True):
            times_ms = train_ms + contact.delay_ms
            parameters = dict(contact.parameters)
            synapses.append(
                Synapse(contact.segment, contact.mechanism, contact.weight_ns, times_ms, parameters)
            )
        return Trial({}, probes=self.probes, synapses=tuple(synapses))


@dataclass(frozen=True, eq=False)
class Circuit:
    """Event trains from outside, and neurons, by name."""

    inputs_ms: Mapping[str, np.ndarray]
    neurons: Mapping[str, Neuron]


class _Ready(NamedTuple):
    """A neuron whose sources have all fired, with its circuit's number and a train for each contact."""

    circuit: int
    name: str
    neuron: Neuron
    trains_ms: list[np.ndarray]

    @property
    def key(self) -> Hashable:
        """The same for neurons that must respond alike."""
        return (self.neuron, *(train.tobytes() for train in self.trains_ms))


def run_circuits(
    simulator: Simulator, circuits: Sequence[Circuit], timing: Timing
) -> list[dict[str, Response]]:
    """Return each circuit's responses by neuron. A neuron that gets the same events in several runs once.

    Raises:
        Ca3labError: if a neuron's sources are unknown or form a loop.
    """
    responses: list[dict[str, Response]] = [{} for _ in circuits]
    layer = _next_layer(circuits, responses)
    while layer:
        by_key = _run_layer(simulator, layer, timing)
        for ready in layer:
            responses[ready.circuit][ready.name] = by_key[ready.key]
        layer = _next_layer(circuits, responses)

    for circuit, done in zip(circuits, responses, strict=True):
        stuck = sorted(circuit.neurons.keys() - done.keys())
        if stuck:
            problem = f"the sources of {', '.join(stuck)} are unknown or form a loop"
            raise Ca3labError(problem, "Connect each neuron to inputs or to neurons before it.")
    return responses


def _next_layer(circuits: Sequence[Circuit], responses: Sequence[Mapping[str, Response]]) -> list[_Ready]:
    """Return the neurons that have not run, but whose sources have."""
    layer = []
    for number, (circuit, done) in enumerate(zip(circuits, responses, strict=True)):
        spikes_ms = {name: response.spikes_ms for name, response in done.items()}
        known_trains = {**circuit.inputs_ms, **spikes_ms}
        for name, neuron in circuit.neurons.items():
            sources = [contact.source for contact in neuron.contacts]
            if name not in done and all(source in known_trains for source in sources):
                trains_ms = [known_trains[source] for source in sources]
                layer.append(_Ready(number, name, neuron, trains_ms))
    return layer


def _run_layer(simulator: Simulator, layer: Sequence[_Ready], timing: Timing) -> dict[Hashable, Response]:
    """Run each distinct trial once, those of one cell together."""
    trials_by_cell: dict[Cell, dict[Hashable, Trial]] = {}
    for ready in layer:
        trials = trials_by_cell.setdefault(ready.neuron.cell, {})
        trials[ready.key] = ready.neuron.trial(ready.trains_ms)

    responses: dict[Hashable, Response] = {}
    for cell, trials in trials_by_cell.items():
        # Lanes wait for the busiest, so trials of like activity go side by side.
        events = {key: _event_count(trial) for key, trial in trials.items()}
        keys = sorted(trials, key=events.__getitem__)
        ordered = [trials[key] for key in keys]
        responses.update(zip(keys, simulator.run(cell, ordered, timing), strict=True))
    return responses


def _event_count(trial: Trial) -> int:
    return sum(len(synapse.times_ms) for synapse in trial.synapses)
