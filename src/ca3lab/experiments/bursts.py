"""Presynaptic bursts on top of a noisy somatic current."""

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
from ca3lab.model.trial import Head, Injection, Probe, Response, Timing, Trial
from ca3lab.simulate.interface import Simulator

SPINES = 6
#: A condition is this many independent trials, which fill a vector, joined end to end.
TRIALS = 16
#: Discarded from each trial: the cell must first adapt to the noise.
WARM_UP_MS = 1000.0
EXAMPLE_WINDOW_MS = (-20.0, 120.0)
_EXAMPLE_SAMPLE_MS = 0.1


@dataclass(frozen=True)
class BurstProtocol:
    """The length of each condition, and how it is integrated."""

    duration_s: float
    dt_ms: float
    slow_ms: float
    seed: int
    method: str = "second-order"
    most_stride: int = 1
    stride_tolerance: float = 0.0

    def timing(self, kept_ms: float, sample_ms: float) -> Timing:
        """Return the timing of a trial of which `kept_ms` follow the warm-up."""
        return Timing(
            WARM_UP_MS + kept_ms,
            self.dt_ms,
            sample_ms,
            method=self.method,
            slow_ms=self.slow_ms,
            most_stride=self.most_stride,
            stride_tolerance=self.stride_tolerance,
        )


def run_bursts(
    simulator: Simulator, cell: Cell, conditions: Sequence[tuple[Subject, float]], protocol: BurstProtocol
) -> list[Train]:
    """Drive a cell with noise and bursts, and return its spike train in each condition.

    Args:
        simulator: runs the trials.
        cell: prepared as the first condition's subject has it.
        conditions: pairs of a subject and the rate within bursts in Hz. A rate of 0 means no bursts.
        protocol: each condition's length, the numerics and the seed.

    Returns:
        A train per condition, labelled with `individual` and `within_burst_Hz`.
    """
    kept_ms = 1000 * protocol.duration_s / TRIALS
    timing = protocol.timing(kept_ms, sample_ms=kept_ms)

    trials = []
    events = []
    for subject, within_hz in conditions:
        for number in range(TRIALS):
            random = seeds.generator(protocol.seed, subject.individual, float(within_hz), number)
            events_ms = _draw_events(within_hz, timing.duration_ms, random)
            trials.append(burst_trial(cell, subject, events_ms, random))
            events.append(events_ms[events_ms.min(axis=1) >= WARM_UP_MS])

    first_subject, _ = conditions[0]
    responses = simulator.run(first_subject.prepare(cell), trials, timing)
    spikes = [response.spikes_ms[response.spikes_ms >= WARM_UP_MS] for response in responses]

    trains = []
    for number, (subject, within_hz) in enumerate(conditions):
        own_trials = slice(number * TRIALS, (number + 1) * TRIALS)
        train = Train(
            labels={"individual": subject.individual, "within_burst_Hz": within_hz},
            duration_ms=kept_ms * TRIALS,
            spikes_ms=_end_to_end(spikes[own_trials], kept_ms),
            events_ms=_end_to_end(events[own_trials], kept_ms),
        )
        trains.append(train)
    return trains


def _draw_events(within_hz: float, duration_ms: float, random: np.random.Generator) -> np.ndarray:
    if not within_hz:
        return np.empty((0, SPINES))
    return Bursts(SPINES, within_hz).draw(duration_ms, random)


def _end_to_end(times_by_trial: Sequence[np.ndarray], kept_ms: float) -> np.ndarray:
    """Put the trials' times on one axis that leaves out their warm-ups."""
    shifted = [times_ms - WARM_UP_MS + number * kept_ms for number, times_ms in enumerate(times_by_trial)]
    return np.concatenate(shifted)


def example_bursts(
    simulator: Simulator, cell: Cell, subject: Subject, rates_hz: Sequence[float], protocol: BurstProtocol
) -> pd.DataFrame:
    """Return the voltages around one burst at each rate, its events evenly spaced at their mean interval.

    The noise is the first of several under which no spike comes just before the burst.
    """
    start_ms, stop_ms = EXAMPLE_WINDOW_MS
    timing = protocol.timing(stop_ms - start_ms, sample_ms=_EXAMPLE_SAMPLE_MS)
    onset_ms = WARM_UP_MS - start_ms
    shown = timing.time_ms >= WARM_UP_MS
    first_spine = subject.spines(cell, SPINES)[0]
    probes = (Probe(Head(0)), Probe(first_spine.segment), Probe(SOMA))

    def fires_just_before(response: Response) -> bool:
        spikes_ms = response.spikes_ms
        return any((spikes_ms > onset_ms + 2 * start_ms) & (spikes_ms < onset_ms))

    tables = []
    for within_hz in rates_hz:
        interval_ms = Bursts.dead_within_ms + 1000 / within_hz
        events_ms = onset_ms + np.arange(SPINES)[None, :] * interval_ms

        trials = []
        for number in range(TRIALS):
            random = seeds.generator(protocol.seed, "example", number)
            trial = burst_trial(cell, subject, events_ms, random)
            trials.append(replace(trial, probes=probes))

        responses = simulator.run(subject.prepare(cell), trials, timing)
        calm = min(responses, key=fires_just_before)
        table = trace_table(timing.time_ms[shown] - onset_ms, calm.traces[:, shown])
        tables.append(table.assign(within_burst_Hz=within_hz))
    return pd.concat(tables)


def burst_trial(cell: Cell, subject: Subject, events_ms: np.ndarray, random: np.random.Generator) -> Trial:
    """Return a trial with the subject's noise, and events that have a column per spine."""
    noise_seed = int(random.integers(2**63))
    return Trial(
        subject.values,
        injections=(Injection(SOMA, subject.noise(noise_seed)),),
        spines=subject.spines(cell, SPINES),
        synapses=subject.synapses(events_ms),
    )
