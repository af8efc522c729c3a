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
        dt_ms, stride = self.settings["dt_ms"], self.settings["most_stride"]
        return Timing(
            duration_ms, dt_ms, 5, REST_MS, "second-order", most_stride=stride, threshold_mv=SPIKE_MV
        )

    def cell(self, role: str, factors: tuple[float, float]) -> Cell:
        """Return a cell that keeps the paper's short segments on the way to its farthest synapse."""
        if (role, factors) not in self._cells:
            shape, settings = self.shapes[role], self.settings
            sites = [um for name, um in settings["synapses_um"].items() if SYNAPSES[name][1] == role]
            farthest = max(*sites, *settings["moved_um"], *(settings["sites_um"] if role == "CA1" else ()))
            fine = lineage(shape, place_at(shape, farthest, role)[0])
            scaled = scaled_dendrites(shape, *factors)
            self._cells[role, factors] = build_cell(scaled, role, settings["segment_um"], fine)
        return self._cells[role, factors]

    def neurons(self, condition: Condition) -> dict[str, Neuron]:
        """Return the cells that have a synapse. It moves with its dendrite when that is scaled."""
        neurons: dict[str, Neuron] = {}
        for name, distance_um in condition.synapses_um.items():
            source, role = SYNAPSES[name]
            cell = self.cell(role, condition.factors.get(role, (1, 1)))
            segment = cell.segments.holding(*place_at(self.shapes[role], distance_um, role))
            others = neurons[role].contacts if role in neurons else ()
            neurons[role] = Neuron(cell, (*others, Contact(source, segment, "ampa", WEIGHT_NS, KINETICS)))
        return neurons

    def states(self, coherence: float, repeat: int, duration_ms: float) -> dict[str, HiddenState]:
        """Return each pathway's hidden state."""
        switching = Switching(self.settings["switch_on_Hz"], self.settings["switch_off_Hz"])
        random = seeds.generator(self.seed, "woo2022", "states", repeat)
        return dict(zip(PATHWAYS, switching.draw_pair(duration_ms, coherence, random), strict=True))

    def circuit(self, condition: Condition, states: Mapping[str, HiddenState], repeat: int) -> Circuit:
        """Return a condition's neurons with the events that these states trigger."""
        events = {
            name: state.events_ms(
                condition.rate_hz(name),
                self.settings["off_rate_Hz"],
                seeds.generator(self.seed, "woo2022", "events", name, repeat),
            )
            for name, state in states.items()
        }
        return Circuit(events, self.neurons(condition))

    def run(self, circuits: Sequence[Circuit], timing: Timing) -> list[dict[str, Response]]:
        """Return each circuit's responses by cell."""
        return run_circuits(self.simulator, circuits, timing)


def measure(bench: Bench, conditions: Sequence[Condition]) -> pd.DataFrame:
    """Return a row for each condition and repeat."""
    timing, repeats = bench.timing(1000 * bench.settings["duration_s"]), range(bench.settings["repeats"])
    coherences = {condition.coherence for condition in conditions}
    drawn = {key: bench.states(*key, timing.duration_ms) for key in product(coherences, repeats)}
    runs = [(one, drawn[one.coherence, repeat], repeat) for one, repeat in product(conditions, repeats)]
    results = bench.run([bench.circuit(*run) for run in runs], timing)
    return pd.DataFrame(
        condition.labels | {"repeat": repeat} | _outcome(states, responses, timing)
        for (condition, states, repeat), responses in zip(runs, results, strict=True)
    )


def _outcome(states: Mapping[str, HiddenState], responses: Mapping[str, Response], timing: Timing) -> dict:
    row: dict[str, Any] = {"blocked": any(is_blocked(one, timing) for one in responses.values())}
    for role, response in responses.items():
        row[f"{role}_Hz"] = 1000 * len(response.spikes_ms) / timing.duration_ms
    for pathway in PATHWAYS if "DG" in responses else PATHWAYS[:1]:
        row[f"{pathway}_bit"] = states[pathway].measure(responses["CA1"].spikes_ms)["information_bit"]
    return row


def example(bench: Bench) -> pd.DataFrame:
    """Return the state, events and voltages with one synapse at the middle site."""
    sites = sorted(bench.settings["sites_um"])
    condition = single_synapse(sites[len(sites) // 2], SITE_HZ)
    timing = replace(bench.timing(min(EXAMPLE_MS, 1000 * bench.settings["duration_s"])), sample_ms=0.1)
    states = bench.states(condition.coherence, 0, timing.duration_ms)
    circuit = bench.circuit(condition, states, 0)
    neuron = circuit.neurons["CA1"]
    probed = replace(neuron, probes=(Probe(SOMA), Probe(neuron.contacts[0].segment)))
    soma, dendrite = bench.run([replace(circuit, neurons={"CA1": probed})], timing)[0]["CA1"].traces
    so_far = circuit.inputs_ms["direct"].searchsorted(timing.time_ms)
    columns = {"time_ms": timing.time_ms, "on": states["direct"].at(timing.time_ms), "events_so_far": so_far}
    return pd.DataFrame({"site_um": condition.value, **columns, "dendrite_mV": dendrite, "soma_mV": soma})


def check_numerics(bench: Bench) -> pd.DataFrame:
    """Return spike counts at each site under the long runs' numerics and under the paper's."""
    duration_ms = 1000 * bench.settings["check_s"]
    chosen = [
        single_synapse(site, rate) for rate in (SITE_HZ / 2, SITE_HZ) for site in bench.settings["sites_um"]
    ]
    exact = replace(bench, settings={**bench.settings, "segment_um": SEGMENT_UM})
    table = pd.DataFrame([{"site_um": one.value, "on_Hz": one.on_hz} for one in chosen])
    states = bench.states(chosen[0].coherence, 0, duration_ms)
    for column, own, timing in (
        ("spikes", bench, bench.timing(duration_ms)),
        ("spikes_papers_numerics", exact, replace(papers_timing(duration_ms), sample_ms=5)),
    ):
        results = own.run([own.circuit(one, states, 0) for one in chosen], timing)
        table[column] = [len(responses["CA1"].spikes_ms) for responses in results]
    return table
