"""Presynaptic bursts on top of a noisy somatic current (Figure 7)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ca3lab import seeds
from ca3lab.experiments.volleys import trace_table
from ca3lab.model.cell import SOMA, Cell
from ca3lab.model.stimuli import Bursts
from ca3lab.model.subject import Subject
from ca3lab.model.trains import Train
from ca3lab.model.trial import Head, Injection, Probe, Timing, Trial
from ca3lab.simulate.interface import Simulator

SPINES = 6
#: A condition is this many independent trials, which fill a vector, joined end to end.
TRIALS = 16
#: Discarded from each trial: the cell must first adapt to the noise.
WARM_UP_MS = 1000.0
EXAMPLE_WINDOW_MS = (-20.0, 120.0)


@dataclass(frozen=True)
class BurstProtocol:
    """The length of each condition, and how it is integrated."""

    duration_s: float
    dt_ms: float
    slow_ms: float
    seed: int
    method: str = "second-order"
    most_stride: int = 1

    def timing(self, kept_ms: float, sample_ms: float) -> Timing:
        """Return the timing of a trial of which `kept_ms` follow the warm-up."""
        return Timing(
            WARM_UP_MS + kept_ms,
            self.dt_ms,
            sample_ms,
            method=self.method,
            slow_ms=self.slow_ms,
            most_stride=self.most_stride,
        )


def run_bursts(
    simulator: Simulator, cell: Cell, conditions: Sequence[tuple[Subject, float]], protocol: BurstProtocol
) -> list[Train]:
    """Return a train for each (subject, rate within bursts in Hz); a rate of 0 means no bursts."""
    kept_ms = 1000 * protocol.duration_s / TRIALS
    timing = protocol.timing(kept_ms, sample_ms=kept_ms)
    trials, events = [], []
    for subject, within_hz in conditions:
        for number in range(TRIALS):
            random = seeds.generator(protocol.seed, subject.individual, float(within_hz), number)
            drawn = (
                Bursts(SPINES, within_hz).draw(timing.duration_ms, random)
                if within_hz
                else np.empty((0, SPINES))
            )
            trials.append(burst_trial(cell, subject, drawn, random))
            events.append(drawn[drawn.min(axis=1) >= WARM_UP_MS])
    responses = simulator.run(conditions[0][0].prepare(cell), trials, timing)
    spikes = [response.spikes_ms[response.spikes_ms >= WARM_UP_MS] for response in responses]

    def joined(parts: list[np.ndarray], condition: int) -> np.ndarray:
        own = parts[condition * TRIALS : (condition + 1) * TRIALS]
        return np.concatenate([part - WARM_UP_MS + number * kept_ms for number, part in enumerate(own)])

    labels = [{"individual": subject.individual, "within_burst_Hz": rate} for subject, rate in conditions]
    return [
        Train(label, kept_ms * TRIALS, joined(spikes, k), joined(events, k)) for k, label in enumerate(labels)
    ]


def example_bursts(
    simulator: Simulator, cell: Cell, subject: Subject, rates_hz: Sequence[float], protocol: BurstProtocol
) -> pd.DataFrame:
    """Return the voltages around one burst at each rate, its events evenly spaced at their mean interval.

    The noise is the first of several under which no spike comes just before the burst.
    """
    before, after = EXAMPLE_WINDOW_MS
    timing, onset = protocol.timing(after - before, sample_ms=0.1), WARM_UP_MS - before
    probes = (Probe(Head(0)), Probe(subject.spines(cell, SPINES)[0].segment), Probe(SOMA))
    shown, tables = timing.time_ms >= WARM_UP_MS, []
    for within_hz in rates_hz:
        events = onset + np.arange(SPINES)[None, :] * (Bursts.dead_within_ms + 1000 / within_hz)
        noises = (seeds.generator(protocol.seed, "example", k) for k in range(TRIALS))
        trials = [replace(burst_trial(cell, subject, events, random), probes=probes) for random in noises]
        responses = simulator.run(subject.prepare(cell), trials, timing)
        calm = min(
            responses, key=lambda one: any((one.spikes_ms > onset + 2 * before) & (one.spikes_ms < onset))
        )
        tables.append(
            trace_table(timing.time_ms[shown] - onset, calm.traces[:, shown]).assign(
                within_burst_Hz=within_hz
            )
        )
    return pd.concat(tables)


def burst_trial(cell: Cell, subject: Subject, events_ms: np.ndarray, random: np.random.Generator) -> Trial:
    """Return a trial with the subject's noise, and events that have a column per spine."""
    return Trial(
        subject.values,
        (Injection(SOMA, subject.noise(int(random.integers(2**63)))),),
        (),
        subject.spines(cell, SPINES),
        subject.synapses(events_ms),
    )
