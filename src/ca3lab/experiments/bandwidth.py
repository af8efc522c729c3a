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

NOISE_TAU_MS = 5.0
SAMPLE_MS = 0.1
_TUNING_TRIALS = 16
_SETTLE_MS = 200.0
_PROBE_PA = 1.0
#: The voltage's s.d. leaves out this much before and after each spike.
_SPIKE_MARGINS_MS = (2, 10)
#: The first guess of the s.d. is made this far below rest, where the cell is silent.
_BELOW_REST_MV = 5
_SD_ROUNDS = 2
_SHORTEST_TRIAL_MS = 500
#: The first round is centred this far above rest.
_FIRST_MEAN_MV = 15
#: Each round spreads its mean currents this far either way, in mV across the input resistance.
_COARSE_MV = (30.0, 12.0, 5.0)
_FINE_MV = (3.0, 1.5, 1.5, 1.5)
#: A coarse round takes the s.d. from this many trials, those nearest the new mean.
_NEAREST_TRIALS = 4
_PROGRESS_EVERY_S = 20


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
        trials = []
        for waveforms in stimuli:
            injections = tuple(Injection(SOMA, waveform) for waveform in waveforms)
            trials.append(Trial(self.values, injections, probes))
        timing = Timing(duration_ms, sample_ms=sample_ms or duration_ms, **self.numerics)
        return self.simulator.run(self.cell, trials, timing)

    def rest_and_resistance(self) -> tuple[float, float]:
        """Return the resting potential in mV and the input resistance in MOhm."""
        steps = [[Step(sign * _PROBE_PA, 0, np.inf)] for sign in (-1, 1)]
        down, up = self.run(steps, 2 * _SETTLE_MS, sample_ms=1.0)
        difference_mv = up.traces[0, -1] - down.traces[0, -1]
        resistance_mohm = 1000 * difference_mv / (2 * _PROBE_PA)
        return float(up.rest_mv), float(resistance_mohm)

    def activity(self, drives: Sequence[Drive], duration_ms: float, seed: int) -> np.ndarray:
        """Return the rates in Hz and the voltage's s.d. between spikes, each drive with noise of its own."""
        noises = [[drive.noise(seeds.derive(seed, number))] for number, drive in enumerate(drives)]
        settled = round(_SETTLE_MS / SAMPLE_MS)
        rows = []
        for response in self.run(noises, _SETTLE_MS + duration_ms, SAMPLE_MS):
            voltage = response.traces[0]
            is_quiet = between_spikes(voltage, SAMPLE_MS, *_SPIKE_MARGINS_MS)
            quiet_mv = voltage[settled:][is_quiet[settled:]]
            sd_mv = quiet_mv.std() if len(quiet_mv) else np.nan
            rate_hz = 1000 * np.sum(response.spikes_ms > _SETTLE_MS) / duration_ms
            rows.append((rate_hz, sd_mv))
        return np.transpose(rows)


def working_point(
    bench: Bench, rate_hz: float, sd_mv: float, duration_ms: float, seed: int, held_mv: float | None = None
) -> Drive:
    """Return the drive that gives a firing rate and a voltage s.d.

    Args:
        bench: the individual.
        rate_hz: the wanted rate.
        sd_mv: the wanted s.d. of the voltage between spikes.
        duration_ms: the length of a trial in the fine rounds. The coarse ones are shorter.
        seed: of the noise.
        held_mv: if given, the s.d. is set with the cell held at this voltage, not while it fires.

    Raises:
        Ca3labError: if the last round's rate is not within a factor of two of the wanted one.
    """
    rest_mv, resistance_mohm = bench.rest_and_resistance()
    pa_per_mv = 1000 / resistance_mohm
    brief_ms = max(duration_ms / 10, _SHORTEST_TRIAL_MS)

    silent_mv = rest_mv - _BELOW_REST_MV if held_mv is None else held_mv
    drive = Drive(mean_pa=(silent_mv - rest_mv) * pa_per_mv, sd_pa=sd_mv * pa_per_mv)
    drive = _with_voltage_sd(bench, drive, sd_mv, brief_ms, seed)
    drive = replace(drive, mean_pa=_FIRST_MEAN_MV * pa_per_mv)

    reaches_mv = (*_COARSE_MV, *_FINE_MV)
    for number, reach_mv in enumerate(reaches_mv):
        fine = number >= len(_COARSE_MV)
        means = drive.mean_pa + reach_mv * pa_per_mv * np.linspace(-1, 1, _TUNING_TRIALS)
        drives = [replace(drive, mean_pa=mean) for mean in means]
        trial_ms = duration_ms if fine else brief_ms
        rates, sds = bench.activity(drives, trial_ms, seeds.derive(seed, number))

        estimate_mean = _regressed if fine else _bracketed
        mean_pa = estimate_mean(means, rates, rate_hz)
        sd_pa = drive.sd_pa
        # The last round leaves the s.d. alone, or the rate would move again.
        if held_mv is None and number < len(reaches_mv) - 1:
            by_distance = np.argsort(np.abs(means - mean_pa))
            nearest = by_distance if fine else by_distance[:_NEAREST_TRIALS]
            sd_pa = sd_pa * (sd_mv / sds[nearest].mean())
        drive = Drive(mean_pa, float(sd_pa))

    near_rate = rate_hz / 2 < rates.mean() < 2 * rate_hz
    if not (near_rate and np.isfinite(drive.sd_pa)):
        problem = f"the cell could not be held at {rate_hz:g} spikes/s with an s.d. of {sd_mv:g} mV"
        raise Ca3labError(problem, "Choose another rate or s.d., or tune for longer.")
    return drive


def _with_voltage_sd(bench: Bench, drive: Drive, sd_mv: float, duration_ms: float, seed: int) -> Drive:
    """Scale the current's s.d., at a fixed mean, until the voltage's is `sd_mv`."""
    for _ in range(_SD_ROUNDS):
        _, sds_mv = bench.activity([drive] * _TUNING_TRIALS, duration_ms, seed)
        drive = replace(drive, sd_pa=drive.sd_pa * sd_mv / sds_mv.mean())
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
    mean_pa = (np.sqrt(rate_hz) - offset) / slope
    return float(np.clip(mean_pa, means[0], means[-1]))


def noise_transfers(
    cases: Sequence[tuple[Bench, Drive]], trials: int, duration_ms: float, surrogates: int, seed: int
) -> list[tuple[Transfer, int]]:
    """Return each case's spike-triggered transfer function and its number of spikes.

    All cases get the same noise, scaled, which makes their differences more exact than their values.
    """
    trial_seeds = [seeds.derive(seed, "noise", trial) for trial in range(trials)]
    first_bench, _ = cases[0]
    label = first_bench.simulator.label
    # Simulating and analysing take about as long as each other.
    progress = Progress(label, 2 * len(cases) * trials, every_s=_PROGRESS_EVERY_S if label else np.inf)

    trains_by_case = []
    for bench, drive in cases:
        trains_by_case.append(_noise_trains(bench, drive, trial_seeds, duration_ms))
        progress.advance(trials)

    sums_by_case: list[list[Sums]] = [[] for _ in cases]
    time_ms = np.arange(np.ceil(duration_ms / SAMPLE_MS) + 1) * SAMPLE_MS
    for trial, trial_seed in enumerate(trial_seeds):
        unit_noise = Drive(mean_pa=0, sd_pa=1).noise(trial_seed).player()
        unit_trial = NoiseTrial(unit_noise(time_ms), SAMPLE_MS)
        for sums, trains, (_, drive) in zip(sums_by_case, trains_by_case, cases, strict=True):
            random = seeds.generator(trial_seed, "surrogates")
            unit_sums = unit_trial.sums(trains[trial], random, surrogates)
            sums.append(replace(unit_sums, input=unit_sums.input * drive.sd_pa))
        progress.advance(len(cases))

    return [
        (Transfer.of(sums), sum(map(len, trains)))
        for sums, trains in zip(sums_by_case, trains_by_case, strict=True)
    ]


def _noise_trains(
    bench: Bench, drive: Drive, trial_seeds: Sequence[int], duration_ms: float
) -> list[np.ndarray]:
    """Return each trial's spike times. The simulator reports no progress of its own."""
    unlabelled = replace(bench, simulator=replace(bench.simulator, label=""))
    noises = [[drive.noise(seed)] for seed in trial_seeds]
    return [response.spikes_ms for response in unlabelled.run(noises, duration_ms)]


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
    stimuli = []
    for trial in range(trials):
        for number, frequency_hz in enumerate(frequencies_hz):
            noise = drive.noise(seeds.derive(seed, "sine", trial, number))
            stimuli.append((noise, Sine(amplitude_pa, frequency_hz)))
    trains = [response.spikes_ms for response in bench.run(stimuli, duration_ms)]

    random = seeds.generator(seed, "surrogates")
    per_trial = len(frequencies_hz)
    trains_by_trial = [trains[first : first + per_trial] for first in range(0, len(trains), per_trial)]
    sums = (
        sine_sums(trial_trains, frequencies_hz, amplitude_pa, duration_ms, random, surrogates)
        for trial_trains in trains_by_trial
    )
    return Transfer.of(sums), sum(map(len, trains))
