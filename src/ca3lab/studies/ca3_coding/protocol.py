"""Each individual under its own calibrated noise current, and nothing else."""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

from ca3lab import seeds
from ca3lab.experiments.bursts import TRIALS, BurstProtocol
from ca3lab.model.cell import SOMA, Cell
from ca3lab.model.subject import Subject
from ca3lab.model.trains import Train
from ca3lab.model.trial import Injection, Trial
from ca3lab.simulate.interface import Simulator


def run_noise(
    simulator: Simulator, cell: Cell, subjects: Sequence[Subject], protocol: BurstProtocol
) -> list[Train]:
    """Return a train per trial, warm-up included. Its label `noise` is enough to draw the current again."""
    kept_ms = 1000 * protocol.duration_s / TRIALS
    timing = protocol.timing(kept_ms, sample_ms=kept_ms)
    runs = [
        (one, one.noise(seeds.derive(protocol.seed, one.individual, number)))
        for one in subjects
        for number in range(TRIALS)
    ]
    trials = [Trial(one.values, (Injection(SOMA, noise),)) for one, noise in runs]
    responses = simulator.run(subjects[0].prepare(cell), trials, timing)
    labels = [{"individual": one.individual, "noise": asdict(noise)} for one, noise in runs]
    return [
        Train(label, timing.duration_ms, response.spikes_ms, np.empty((0, 0)))
        for label, response in zip(labels, responses, strict=True)
    ]
