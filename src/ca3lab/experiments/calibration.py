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
#: Long enough for the EPSP at the head to peak.
_EPSP_MS = 30.0
#: An EPSP's share of the driving force is kept within these, so that its odds are finite.
_SHARE_LIMITS = (1e-3, 0.95)
_CURRENTS_PER_ROUND = 8
#: Each round tries currents within this factor either side of the last estimate.
_NOISE_RANGES = (4.0, 1.5, 1.15, 1.15)


def with_head_epsp(
    simulator: Simulator, cell: Cell, subjects: Sequence[Subject], head_mv: float, numerics: Numerics
) -> list[Subject]:
    """Scale each subject's AMPA and NMDA weights together until one input gives `head_mv` at the head."""
    blocked = cell.with_ttx()
    timing = timing_of(_EPSP_MS, numerics)
    single_input = Volley(inputs=1, spines=ACTIVE_SPINES)

    scaled = list(subjects)
    for _ in range(_WEIGHT_ROUNDS):
        trials = [single_input.trial(cell, subject) for subject in scaled]
        responses = simulator.run(blocked, trials, timing)
        scaled = [
            _reweighted(subject, response.traces[0], head_mv)
            for subject, response in zip(scaled, responses, strict=True)
        ]
    return scaled


def _reweighted(subject: Subject, head_trace_mv: np.ndarray, wanted_mv: float) -> Subject:
    rest_mv = head_trace_mv[0]
    factor = _conductance_factor(head_trace_mv.max() - rest_mv, wanted_mv, drive_mv=-rest_mv)
    return replace(subject, ampa_ns=subject.ampa_ns * factor, nmda_ns=subject.nmda_ns * factor)


def _conductance_factor(epsp_mv: float, wanted_mv: float, drive_mv: float) -> float:
    """An EPSP saturates as drive x g / (g + g0), which makes this exact for a steady conductance."""
    shares = np.clip(np.array([epsp_mv, wanted_mv]) / drive_mv, *_SHARE_LIMITS)
    odds, wanted_odds = shares / (1 - shares)
    return float(wanted_odds / odds)


def with_background_rate(
    simulator: Simulator,
    cell: Cell,
    subjects: Sequence[Subject],
    rate_hz: float,
    trial_s: float,
    numerics: Numerics,
    seed: int,
) -> list[Subject]:
    """Scale each subject's noise, mean and s.d. together, until it fires at `rate_hz` without bursts.

    Args:
        simulator: runs the trials.
        cell: the subjects' cell.
        subjects: their noise is the first guess.
        rate_hz: the wanted rate.
        trial_s: how long each current is tried, after a warm-up.
        numerics: fields of `Timing`.
        seed: of the noise.

    Returns:
        The subjects with scaled noise. One that never fires fast enough gets the strongest that was tried.
    """
    timing = timing_of(WARM_UP_MS + 1000 * trial_s, numerics, sample_ms=100.0)
    scales = np.ones(len(subjects))
    # These have a row per subject, and grow by a column for each current that is tried.
    tried = np.empty((len(subjects), 0))
    rates_hz = np.empty((len(subjects), 0))

    for number, reach in enumerate(_NOISE_RANGES):
        candidates = scales[:, None] * np.geomspace(1 / reach, reach, _CURRENTS_PER_ROUND)
        trials = _noise_trials(subjects, candidates, seed, number)
        responses = simulator.run(cell, trials, timing)
        counts = [np.sum(response.spikes_ms > WARM_UP_MS) for response in responses]

        tried = np.hstack([tried, candidates])
        rates_hz = np.hstack([rates_hz, np.reshape(counts, candidates.shape) / trial_s])
        curves = zip(tried, rates_hz, strict=True)
        scales = np.array([_crossing(*curve, rate_hz) for curve in curves])

    return [_with_scaled_noise(subject, scale) for subject, scale in zip(subjects, scales, strict=True)]


def _noise_trials(
    subjects: Sequence[Subject], scales: np.ndarray, seed: int, round_number: int
) -> list[Trial]:
    """Return a trial for each scale in each subject's row, every one with noise of its own."""
    trials = []
    for subject, subject_scales in zip(subjects, scales, strict=True):
        for number, scale in enumerate(subject_scales):
            noise_seed = seeds.derive(seed, subject.individual, round_number, number)
            injection = Injection(SOMA, subject.noise(noise_seed, scale))
            trials.append(Trial(subject.values, (injection,)))
    return trials


def _with_scaled_noise(subject: Subject, scale: float) -> Subject:
    return replace(
        subject,
        noise_mean_pa=subject.noise_mean_pa * scale,
        noise_sd_pa=subject.noise_sd_pa * scale,
    )


def _crossing(scales: np.ndarray, rates_hz: np.ndarray, wanted_hz: float) -> float:
    """Interpolate between the blocks of a monotone fit, which averages the trials' counting noise."""
    order = np.argsort(scales)
    fit = isotonic_regression(rates_hz[order])
    if fit.x[-1] < wanted_hz:
        return float(scales.max())

    block_starts = fit.blocks[:-1]
    block_centres = np.add.reduceat(scales[order], block_starts) / np.diff(fit.blocks)
    return float(np.interp(wanted_hz, fit.x[block_starts], block_centres))
