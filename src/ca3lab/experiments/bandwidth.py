"""Holding any cell at a rate and a voltage s.d. with noise, and measuring its transfer function there."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ca3lab import seeds
from ca3lab.analysis.coding.gain import NoiseTrial, Sums, Transfer, sine_sums
from ca3lab.analysis.ephys.onset import between_spikes
from ca3lab.errors import Ca3labError
from ca3lab.model.cell import SOMA, Cell
from ca3lab.model.stimuli import Noise, Sine, Step, Waveform
from ca3lab.model.trial import Injection, Probe, Response, Timing, Trial
from ca3lab.progress import Progress
from ca3lab.simulate.interface import Simulator

NOISE_TAU_MS, SAMPLE_MS = 5.0, 0.1
_TUNING_TRIALS, _SETTLE_MS, _PROBE_PA = 16, 200.0, 1.0
#: Each round spreads its mean currents this far either way, in mV across the input resistance.
_COARSE_MV, _FINE_MV = (30.0, 12.0, 5.0), (3.0, 1.5, 1.5, 1.5)


@dataclass(frozen=True)
class Drive:
    """The mean and the s.d. of a noisy current."""

    mean_pa: float
    sd_pa: float

    def noise(self, seed: int) -> Noise:
        """Return the waveform, whose shape depends on the seed alone."""
        return Noise(self.mean_pa, self.sd_pa, NOISE_TAU_MS, seed, SAMPLE_MS)


@dataclass(frozen=True)
class Bench:
    """One individual with an electrode at its soma. `numerics` are fields of `Timing`."""

    simulator: Simulator
    cell: Cell
    numerics: Mapping[str, Any]
    values: Mapping[str, float] = field(default_factory=dict)

    def run(
        self, stimuli: Sequence[Sequence[Waveform]], duration_ms: float, sample_ms: float | None = None
    ) -> list[Response]:
        """Return the response to each sum of waveforms, with the voltage if `sample_ms` is given."""
        probes = (Probe(SOMA),) if sample_ms else ()
        trials = [Trial(self.values, tuple(Injection(SOMA, one) for one in own), probes) for own in stimuli]
        timing = Timing(duration_ms, sample_ms=sample_ms or duration_ms, **self.numerics)
        return self.simulator.run(self.cell, trials, timing)

    def rest_and_resistance(self) -> tuple[float, float]:
        """Return the resting potential in mV and the input resistance in MOhm."""
        steps = [[Step(sign * _PROBE_PA, 0, np.inf)] for sign in (-1, 1)]
        down, up = self.run(steps, 2 * _SETTLE_MS, 1.0)
        return float(up.rest_mv), float(1000 * (up.traces[0, -1] - down.traces[0, -1]) / (2 * _PROBE_PA))

    def activity(self, drives: Sequence[Drive], duration_ms: float, seed: int) -> np.ndarray:
        """Return the rates in Hz and the voltage's s.d. between spikes, each drive with noise of its own."""
        noises = [[drive.noise(seeds.derive(seed, k))] for k, drive in enumerate(drives)]
        settled, rows = round(_SETTLE_MS / SAMPLE_MS), []
        for response in self.run(noises, _SETTLE_MS + duration_ms, SAMPLE_MS):
            voltage = response.traces[0]
            quiet = voltage[settled:][between_spikes(voltage, SAMPLE_MS, 2, 10)[settled:]]
            rate = 1000 * np.sum(response.spikes_ms > _SETTLE_MS) / duration_ms
            rows.append((rate, quiet.std() if len(quiet) else np.nan))
        return np.transpose(rows)


def working_point(
    bench: Bench, rate_hz: float, sd_mv: float, duration_ms: float, seed: int, held_mv: float | None = None
) -> Drive:
    """Return the drive that gives a rate and a voltage s.d.: while firing, or else when held at `held_mv`."""
    rest_mv, resistance = bench.rest_and_resistance()
    pa_per_mv, brief_ms = 1000 / resistance, max(duration_ms / 10, 500)
    drive = Drive(((rest_mv - 5 if held_mv is None else held_mv) - rest_mv) * pa_per_mv, sd_mv * pa_per_mv)
    for _ in range(2):
        found_mv = bench.activity([drive] * _TUNING_TRIALS, brief_ms, seed)[1].mean()
        drive = replace(drive, sd_pa=drive.sd_pa * sd_mv / found_mv)
    drive = replace(drive, mean_pa=15 * pa_per_mv)
    for number, reach_mv in enumerate((*_COARSE_MV, *_FINE_MV)):
        fine = number >= len(_COARSE_MV)
        means = drive.mean_pa + reach_mv * pa_per_mv * np.linspace(-1, 1, _TUNING_TRIALS)
        drives = [replace(drive, mean_pa=mean) for mean in means]
        rates, sds = bench.activity(drives, duration_ms if fine else brief_ms, seeds.derive(seed, number))
        mean_pa = (_regressed if fine else _bracketed)(means, rates, rate_hz)
        near = np.argsort(np.abs(means - mean_pa))[: _TUNING_TRIALS if fine else 4]
        # The last round leaves the s.d. alone, or the rate would move again.
        adjust = held_mv is None and number < len(_COARSE_MV) + len(_FINE_MV) - 1
        drive = Drive(mean_pa, float(drive.sd_pa * (sd_mv / sds[near].mean() if adjust else 1)))
    if not (rate_hz / 2 < rates.mean() < 2 * rate_hz and np.isfinite(drive.sd_pa)):
        problem = f"the cell could not be held at {rate_hz:g} spikes/s with an s.d. of {sd_mv:g} mV"
        raise Ca3labError(problem, "Choose another rate or s.d., or tune for longer.")
    return drive


def _bracketed(means: np.ndarray, rates: np.ndarray, rate_hz: float) -> float:
    """Count the currents that are too weak, short of any that block firing."""
    too_weak = np.sum(np.maximum.accumulate(rates) < rate_hz)
    return float(np.interp(too_weak - 0.5, np.arange(len(means)), means))


def _regressed(means: np.ndarray, rates: np.ndarray, rate_hz: float) -> float:
    """The rate's root is nearly linear in the current, and its counting noise is even."""
    slope, offset = np.polyfit(means, np.sqrt(rates), 1)
    if slope <= 0:
        return _bracketed(means, rates, rate_hz)
    return float(np.clip((np.sqrt(rate_hz) - offset) / slope, means[0], means[-1]))


def noise_transfers(
    cases: Sequence[tuple[Bench, Drive]], trials: int, duration_ms: float, surrogates: int, seed: int
) -> list[tuple[Transfer, int]]:
    """Return each case's spike-triggered transfer function and its number of spikes.

    All cases get the same noise, scaled, which makes their differences more exact than their values.
    """
    own_seeds = [seeds.derive(seed, "noise", trial) for trial in range(trials)]
    # Simulating and analysing take about as long as each other.
    label, trains = cases[0][0].simulator.label, []
    progress = Progress(label, 2 * len(cases) * trials, every_s=20 if label else np.inf)
    for bench, drive in cases:
        quiet = replace(bench, simulator=replace(bench.simulator, label=""))
        responses = quiet.run([[drive.noise(own)] for own in own_seeds], duration_ms)
        trains.append([one.spikes_ms for one in responses])
        progress.advance(trials)
    sums: list[list[Sums]] = [[] for _ in cases]
    time_ms = np.arange(np.ceil(duration_ms / SAMPLE_MS) + 1) * SAMPLE_MS
    for trial, own in enumerate(own_seeds):
        unit = NoiseTrial(Drive(0, 1).noise(own).player()(time_ms), SAMPLE_MS)
        for found, own_trains, (_, drive) in zip(sums, trains, cases, strict=True):
            one = unit.sums(own_trains[trial], seeds.generator(own, "surrogates"), surrogates)
            found.append(replace(one, input=one.input * drive.sd_pa))
        progress.advance(len(cases))
    return [(Transfer.of(found), sum(map(len, own))) for found, own in zip(sums, trains, strict=True)]


def sine_transfer(
    bench: Bench,
    drive: Drive,
    amplitude_pa: float,
    frequencies_hz: np.ndarray,
    trials: int,
    duration_ms: float,
    surrogates: int,
    seed: int,
) -> tuple[Transfer, int]:
    """Return the transfer function by sinusoids added to the noise, and the number of spikes."""
    stimuli = [
        (drive.noise(seeds.derive(seed, "sine", trial, k)), Sine(amplitude_pa, frequency))
        for trial in range(trials)
        for k, frequency in enumerate(frequencies_hz)
    ]
    trains = [one.spikes_ms for one in bench.run(stimuli, duration_ms)]
    random, count = seeds.generator(seed, "surrogates"), len(frequencies_hz)
    sums = (
        sine_sums(
            trains[first : first + count], frequencies_hz, amplitude_pa, duration_ms, random, surrogates
        )
        for first in range(0, len(trains), count)
    )
    return Transfer.of(sums), sum(map(len, trains))
