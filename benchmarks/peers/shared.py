"""What several peers need: the segments' shapes, Figure 7's inputs, and samples on the fit's grid."""

from collections.abc import Iterator

import numpy as np
from workload import SAMPLE_MS, SWEEP_MS, Workload

from ca3lab.experiments.bursts import SPINES, burst_trial
from ca3lab.model.cell import Cell
from ca3lab.model.morphology import Branch
from ca3lab.model.stimuli import Bursts
from ca3lab.model.trial import Trial


def pieces(cell: Cell) -> Iterator[tuple[int, Branch]]:
    """Yield, for each segment, the number of its branch and the stretch of that branch that it covers."""
    for index, count in enumerate(np.bincount(cell.segments.branch)):
        for position in range(count):
            yield index, cell.morphology.branches[index].piece(position / count, (position + 1) / count)


def cones(piece: Branch) -> np.ndarray:
    """Return the near and far point of each cone that has a length."""
    pairs = np.stack([piece.points[:-1], piece.points[1:]], axis=1)
    return pairs[np.diff(piece.arc_um) > 1e-6]


def figure7_trial(work: Workload, duration_ms: float, seed: int = 0) -> Trial:
    """Return noise and bursts at 200 Hz."""
    random = np.random.default_rng(seed)
    return burst_trial(work.cell, work.subject, Bursts(SPINES, 200).draw(duration_ms, random), random)


def figure7_noise_pa(work: Workload, time_ms: np.ndarray, seed: int = 0) -> np.ndarray:
    """Return the current that Figure 7 injects."""
    return figure7_trial(work, time_ms[-1], seed).injections[0].waveform.player()(time_ms)


def resampled(time_ms: np.ndarray, voltage_mv: np.ndarray) -> np.ndarray:
    """Return a sweep at the times at which the fit samples it."""
    return np.interp(np.linspace(0, SWEEP_MS, round(SWEEP_MS / SAMPLE_MS) + 1), time_ms, voltage_mv)
