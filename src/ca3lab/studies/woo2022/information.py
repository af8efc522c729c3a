"""Information about hidden states in the CA1 cell's spikes, alone and in the circuit (Figures 6 to 9)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

import pandas as pd

from ca3lab import seeds
from ca3lab.analysis.coding.hidden_state import HiddenState, Switching
from ca3lab.experiments.circuits import Circuit, Contact, Neuron, run_circuits
from ca3lab.experiments.rate_curves import is_blocked
from ca3lab.model.cell import SOMA, Cell
from ca3lab.model.morphology import Morphology
from ca3lab.model.reshaping import lineage, scaled_dendrites
from ca3lab.model.trial import Probe, Response, Timing
from ca3lab.simulate.interface import Simulator
from ca3lab.studies.woo2022.firing import papers_timing
from ca3lab.studies.woo2022.membrane import REST_MS, SEGMENT_UM, SPIKE_MV, build_cell
from ca3lab.studies.woo2022.protocols import PATHWAYS, SITE_HZ, SYNAPSES, Condition, single_synapse
from ca3lab.studies.woo2022.shapes import place_at

WEIGHT_NS = 50.0
KINETICS = (("tau_rise", 0.2), ("tau_decay", 1.7))
EXAMPLE_MS = 1000.0
_SAMPLE_MS = 5


@dataclass(frozen=True)
class Bench:
    """Builds and runs circuits. A repeat has the same states and events in every condition that allows it."""

    simulator: Simulator
    shapes: Mapping[str, Morphology]
    settings: Mapping[str, Any]
    seed: int
    _cells: dict[tuple, Cell] = field(default_factory=dict, init=False)

    def timing(self, duration_ms: float) -> Timing:
        """Return the numerics of long runs."""
        return Timing(
            duration_ms,
            dt_ms=self.settings["dt_ms"],
            sample_ms=_SAMPLE_MS,
            rest_ms=REST_MS,
            method="second-order",
            most_stride=self.settings["most_stride"],
            threshold_mv=SPIKE_MV,
        )

    def cell(self, role: str, factors: tuple[float, float]) -> Cell:
        """Return a cell that keeps the paper's short segments on the way to its farthest synapse."""
        if (role, factors) not in self._cells:
            shape = self.shapes[role]
            branch, _ = place_at(shape, self._farthest_synapse_um(role), role)
            fine = lineage(shape, branch)
            scaled = scaled_dendrites(shape, *factors)
            self._cells[role, factors] = build_cell(scaled, role, self.settings["segment_um"], fine)
        return self._cells[role, factors]

    def _farthest_synapse_um(self, role: str) -> float:
        usual = self.settings["synapses_um"]
        distances = [um for name, um in usual.items() if SYNAPSES[name][1] == role]
        distances += self.settings["moved_um"]
        if role == "CA1":
            distances += self.settings["sites_um"]
        return max(distances)

    def neurons(self, condition: Condition) -> dict[str, Neuron]:
        """Return the cells that have a synapse. It moves with its dendrite when that is scaled."""
        neurons: dict[str, Neuron] = {}
        for name, distance_um in condition.synapses_um.items():
            source, role = SYNAPSES[name]
            cell = self.cell(role, condition.factors.get(role, (1, 1)))
            branch, fraction = place_at(self.shapes[role], distance_um, role)
            segment = cell.segments.holding(branch, fraction)
            contact = Contact(source, segment, "ampa", WEIGHT_NS, KINETICS)
            others = neurons[role].contacts if role in neurons else ()
            neurons[role] = Neuron(cell, (*others, contact))
        return neurons

    def states(self, coherence: float, repeat: int, duration_ms: float) -> dict[str, HiddenState]:
        """Return each pathway's hidden state."""
        switching = Switching(self.settings["switch_on_Hz"], self.settings["switch_off_Hz"])
        random = seeds.generator(self.seed, "woo2022", "states", repeat)
        pair = switching.draw_pair(duration_ms, coherence, random)
        return dict(zip(PATHWAYS, pair, strict=True))

    def circuit(self, condition: Condition, states: Mapping[str, HiddenState], repeat: int) -> Circuit:
        """Return a condition's neurons with the events that these states trigger."""
        events = {}
        for name, state in states.items():
            random = seeds.generator(self.seed, "woo2022", "events", name, repeat)
            events[name] = state.events_ms(condition.rate_hz(name), self.settings["off_rate_Hz"], random)
        return Circuit(events, self.neurons(condition))

    def run(self, circuits: Sequence[Circuit], timing: Timing) -> list[dict[str, Response]]:
        """Return each circuit's responses by cell."""
        return run_circuits(self.simulator, circuits, timing)


def measure(bench: Bench, conditions: Sequence[Condition]) -> pd.DataFrame:
    """Return a row for each condition and repeat."""
    timing = bench.timing(1000 * bench.settings["duration_s"])
    repeats = range(bench.settings["repeats"])
    coherences = {condition.coherence for condition in conditions}
    drawn = {}
    for coherence, repeat in product(coherences, repeats):
        drawn[coherence, repeat] = bench.states(coherence, repeat, timing.duration_ms)

    runs = list(product(conditions, repeats))
    circuits = []
    for condition, repeat in runs:
        states = drawn[condition.coherence, repeat]
        circuits.append(bench.circuit(condition, states, repeat))
    results = bench.run(circuits, timing)

    rows = []
    for (condition, repeat), responses in zip(runs, results, strict=True):
        states = drawn[condition.coherence, repeat]
        rows.append(condition.labels | {"repeat": repeat} | _outcome(states, responses, timing))
    return pd.DataFrame(rows)


def _outcome(states: Mapping[str, HiddenState], responses: Mapping[str, Response], timing: Timing) -> dict:
    blocked = any(is_blocked(response, timing) for response in responses.values())
    row: dict[str, Any] = {"blocked": blocked}
    for role, response in responses.items():
        row[f"{role}_Hz"] = 1000 * len(response.spikes_ms) / timing.duration_ms

    pathways = PATHWAYS if "DG" in responses else ("direct",)
    for pathway in pathways:
        row[f"{pathway}_bit"] = states[pathway].measure(responses["CA1"].spikes_ms)["information_bit"]
    return row


def example(bench: Bench) -> pd.DataFrame:
    """Return the state, events and voltages with one synapse at the middle site."""
    sites = sorted(bench.settings["sites_um"])
    condition = single_synapse(sites[len(sites) // 2], SITE_HZ)
    duration_ms = min(EXAMPLE_MS, 1000 * bench.settings["duration_s"])
    timing = replace(bench.timing(duration_ms), sample_ms=0.1)
    states = bench.states(condition.coherence, 0, timing.duration_ms)
    circuit = bench.circuit(condition, states, 0)

    neuron = circuit.neurons["CA1"]
    probed = replace(neuron, probes=(Probe(SOMA), Probe(neuron.contacts[0].segment)))
    (responses,) = bench.run([replace(circuit, neurons={"CA1": probed})], timing)
    soma, dendrite = responses["CA1"].traces
    return pd.DataFrame(
        {
            "site_um": condition.value,
            "time_ms": timing.time_ms,
            "on": states["direct"].at(timing.time_ms),
            "events_so_far": circuit.inputs_ms["direct"].searchsorted(timing.time_ms),
            "dendrite_mV": dendrite,
            "soma_mV": soma,
        }
    )


def check_numerics(bench: Bench) -> pd.DataFrame:
    """Return spike counts at each site under the long runs' numerics and under the paper's."""
    duration_ms = 1000 * bench.settings["check_s"]
    rates_hz = (SITE_HZ / 2, SITE_HZ)
    chosen = [single_synapse(site, rate) for rate, site in product(rates_hz, bench.settings["sites_um"])]
    states = bench.states(chosen[0].coherence, 0, duration_ms)

    def spike_counts(used: Bench, timing: Timing) -> list[int]:
        circuits = [used.circuit(condition, states, 0) for condition in chosen]
        return [len(responses["CA1"].spikes_ms) for responses in used.run(circuits, timing)]

    exact = replace(bench, settings={**bench.settings, "segment_um": SEGMENT_UM})
    exact_timing = replace(papers_timing(duration_ms), sample_ms=_SAMPLE_MS)
    table = pd.DataFrame([{"site_um": condition.value, "on_Hz": condition.on_hz} for condition in chosen])
    table["spikes"] = spike_counts(bench, bench.timing(duration_ms))
    table["spikes_papers_numerics"] = spike_counts(exact, exact_timing)
    return table
