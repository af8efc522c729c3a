"""Giving any individual the same synaptic strength and the same background rate."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import isotonic_regression

from ca3lab import seeds
from ca3lab.experiments.bursts import WARM_UP_MS
from ca3lab.experiments.volleys import ACTIVE_SPINES, Numerics, Volley, timing_of
from ca3lab.model.cell import SOMA, Cell
from ca3lab.model.subject import Subject
from ca3lab.model.trial import Injection, Trial
from ca3lab.simulate.interface import Simulator

_WEIGHT_ROUNDS = 6
#: Each round tries eight currents within this factor either side of the last estimate.
_NOISE_RANGES = (4.0, 1.5, 1.15, 1.15)


def with_head_epsp(
    simulator: Simulator, cell: Cell, subjects: Sequence[Subject], head_mv: float, numerics: Numerics
) -> list[Subject]:
    """Scale each subject's AMPA and NMDA weights together until one input gives `head_mv` at the head."""
    blocked, scaled = cell.with_ttx(), list(subjects)
    for _ in range(_WEIGHT_ROUNDS):
        trials = [Volley(1, ACTIVE_SPINES).trial(cell, subject) for subject in scaled]
        heads = [response.traces[0] for response in simulator.run(blocked, trials, timing_of(30.0, numerics))]
        factors = [_conductance_factor(head.max() - head[0], head_mv, -head[0]) for head in heads]
        scaled = [
            replace(one, ampa_ns=one.ampa_ns * factor, nmda_ns=one.nmda_ns * factor)
            for one, factor in zip(scaled, factors, strict=True)
        ]
    return scaled


def _conductance_factor(found_mv: float, wanted_mv: float, drive_mv: float) -> float:
    """An EPSP saturates as drive x g / (g + g0), which makes this exact for a steady conductance."""
    odds = [share / (1 - share) for share in np.clip(np.array([found_mv, wanted_mv]) / drive_mv, 1e-3, 0.95)]
    return float(odds[1] / odds[0])


def with_background_rate(
    simulator: Simulator,
    cell: Cell,
    subjects: Sequence[Subject],
    rate_hz: float,
    trial_s: float,
    numerics: Numerics,
    seed: int,
) -> list[Subject]:
    """Scale each subject's noise, mean and s.d. together, until it fires at `rate_hz` without bursts."""
    timing = timing_of(WARM_UP_MS + 1000 * trial_s, numerics, 100.0)
    scales = np.ones(len(subjects))
    tried, rates = np.empty((len(subjects), 0)), np.empty((len(subjects), 0))
    for number, reach in enumerate(_NOISE_RANGES):
        candidates = scales[:, None] * np.geomspace(1 / reach, reach, 8)
        trials = [
            Trial(
                one.values,
                (Injection(SOMA, one.noise(seeds.derive(seed, one.individual, number, k), scale)),),
            )
            for one, row in zip(subjects, candidates, strict=True)
            for k, scale in enumerate(row)
        ]
        counts = [np.sum(response.spikes_ms > WARM_UP_MS) for response in simulator.run(cell, trials, timing)]
        tried, rates = (
            np.hstack([tried, candidates]),
            np.hstack([rates, np.reshape(counts, (-1, 8)) / trial_s]),
        )
        scales = np.array([_crossing(x, y, rate_hz) for x, y in zip(tried, rates, strict=True)])
    return [
        replace(one, noise_mean_pa=one.noise_mean_pa * scale, noise_sd_pa=one.noise_sd_pa * scale)
        for one, scale in zip(subjects, scales, strict=True)
    ]


def _crossing(scales: np.ndarray, rates: np.ndarray, wanted: float) -> float:
    """Interpolate between the blocks of a monotone fit, which averages the trials' counting noise."""
    order = np.argsort(scales)
    fit = isotonic_regression(rates[order])
    centres = np.add.reduceat(scales[order], fit.blocks[:-1]) / np.diff(fit.blocks)
    if fit.x[-1] < wanted:
        return float(scales.max())
    return float(np.interp(wanted, fit.x[fit.blocks[:-1]], centres))
