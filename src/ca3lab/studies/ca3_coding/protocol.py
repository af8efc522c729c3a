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
    trials = []
    labels = []
    for subject in subjects:
        for number in range(TRIALS):
            noise = subject.noise(seeds.derive(protocol.seed, subject.individual, number))
            trials.append(Trial(subject.values, (Injection(SOMA, noise),)))
            labels.append({"individual": subject.individual, "noise": asdict(noise)})

    kept_ms = 1000 * protocol.duration_s / TRIALS
    timing = protocol.timing(kept_ms, sample_ms=kept_ms)
    responses = simulator.run(subjects[0].prepare(cell), trials, timing)
    return [
        Train(label, timing.duration_ms, response.spikes_ms, np.empty((0, 0)))
        for label, response in zip(labels, responses, strict=True)
    ]
