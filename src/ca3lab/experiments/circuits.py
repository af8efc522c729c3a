"""Feed-forward circuits, run cell by cell: one cell's spikes are the next one's events."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass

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
        synapses = (
            Synapse(one.segment, one.mechanism, one.weight_ns, train + one.delay_ms, dict(one.parameters))
            for one, train in zip(self.contacts, trains_ms, strict=True)
        )
        return Trial({}, probes=self.probes, synapses=tuple(synapses))


@dataclass(frozen=True, eq=False)
class Circuit:
    """Event trains from outside, and neurons, by name."""

    inputs_ms: Mapping[str, np.ndarray]
    neurons: Mapping[str, Neuron]


def run_circuits(
    simulator: Simulator, circuits: Sequence[Circuit], timing: Timing
) -> list[dict[str, Response]]:
    """Return each circuit's responses by neuron. A neuron that gets the same events in several runs once."""
    responses: list[dict[str, Response]] = [{} for _ in circuits]
    while ready := [
        (done, name, neuron, trains)
        for circuit, done in zip(circuits, responses, strict=True)
        for name, neuron, trains in _ready(circuit, done)
    ]:
        keys = [(neuron, *(train.tobytes() for train in trains)) for _, _, neuron, trains in ready]
        trials: dict[Cell, dict[Hashable, Trial]] = {}
        for key, (_, _, neuron, trains) in zip(keys, ready, strict=True):
            trials.setdefault(neuron.cell, {})[key] = neuron.trial(trains)
        found = {cell: _run(simulator, cell, own, timing) for cell, own in trials.items()}
        for key, (done, name, neuron, _) in zip(keys, ready, strict=True):
            done[name] = found[neuron.cell][key]
    for circuit, done in zip(circuits, responses, strict=True):
        if stuck := sorted(circuit.neurons.keys() - done.keys()):
            problem = f"the sources of {', '.join(stuck)} are unknown or form a loop"
            raise Ca3labError(problem, "Connect each neuron to inputs or to neurons before it.")
    return responses


def _ready(circuit: Circuit, done: Mapping[str, Response]) -> list[tuple[str, Neuron, list[np.ndarray]]]:
    trains = {**circuit.inputs_ms, **{name: response.spikes_ms for name, response in done.items()}}
    return [
        (name, neuron, [trains[contact.source] for contact in neuron.contacts])
        for name, neuron in circuit.neurons.items()
        if name not in done and all(contact.source in trains for contact in neuron.contacts)
    ]


def _run(
    simulator: Simulator, cell: Cell, trials: Mapping[Hashable, Trial], timing: Timing
) -> dict[Hashable, Response]:
    # Lanes wait for the busiest, so trials of like activity go side by side.
    order = sorted(trials, key=lambda key: sum(len(one.times_ms) for one in trials[key].synapses))
    return dict(zip(order, simulator.run(cell, [trials[key] for key in order], timing), strict=True))
