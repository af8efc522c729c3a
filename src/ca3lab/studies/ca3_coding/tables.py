"""Each individual's transfer function and locking, and intervals over individuals."""

from collections.abc import Sequence
from itertools import groupby, product

import numpy as np
import pandas as pd

from ca3lab import seeds
from ca3lab.analysis.coding import bursting, gain, locking
from ca3lab.analysis.coding.bursting import BURST, FIRST, SINGLE
from ca3lab.analysis.ephys.signals import Signal, wavelet_phases
from ca3lab.analysis.stats.intervals import mean_interval
from ca3lab.analysis.stats.measures import measure_table
from ca3lab.experiments.bursts import WARM_UP_MS
from ca3lab.model.stimuli import Noise
from ca3lab.model.trains import Train
from ca3lab.studies.linaro2022.tables.replication import type_intervals

CLASSES = (SINGLE, FIRST, BURST)
#: Within an individual; Lowet et al. lead one to expect both to be positive.
CONTRASTS = {"theta": (FIRST, SINGLE), "gamma": (SINGLE, FIRST)}
#: The noise has too little power beyond.
GAIN_HZ = gain.FREQUENCIES_HZ[gain.FREQUENCIES_HZ <= 500]
_GAIN_SAMPLE_MS = 0.5
_NAMES = ["cell", "cell_type", "individual"]


def tables(trains: Sequence[Train], limit_ms: float, surrogates: int, seed: int) -> dict[str, pd.DataFrame]:
    """Return the tables by the names of the rule's outputs.

    Args:
        trains: The trials of `run_noise`. An individual's trials are adjacent.
        limit_ms: The limit of an interval within a burst.
        surrogates: How many surrogate trains set the level of chance for a gain.
        seed: The seed of the surrogates.
    """
    rows = []
    gains = []
    spectra = []
    for names, group in groupby(trains, _individual):
        trials = list(group)
        random = seeds.generator(seed, "surrogates", *names.values())
        curve, cutoff = _transfer(trials, surrogates, random)
        spectrum, firing = _locking(trials, limit_ms)
        rows.append(names | cutoff | firing)
        gains.append(curve.assign(**names))
        spectra.append(spectrum.assign(**names))

    individuals = pd.DataFrame(rows)
    curves = pd.concat(gains)
    locked = pd.concat(spectra)
    by = ["cell_type", "frequency_Hz"]
    floors = curves.groupby(by, as_index=False)["relative_floor"].mean()
    quantities = ["rate_Hz", "burst_share", "cutoff_Hz", *individuals.filter(regex="^(theta|gamma)")]
    return {
        "individuals": individuals,
        "intervals": type_intervals(individuals, quantities),
        "gains": curves,
        "mean_gains": _mean_curves(curves, by, "relative_gain").merge(floors),
        "spectra": locked,
        "mean_spectra": _mean_curves(locked, ["cell_type", "spike_class", "frequency_Hz"], "plv_u2"),
    }


def measures(intervals: pd.DataFrame) -> pd.DataFrame:
    """Name the means and bounds over individuals, as in `cutoff_Hz.thorny.low`.

    Bounds that are undefined are left out, so that their claims are not tested.
    """
    values = {}
    for _, row in intervals[intervals["unit"] == "individual"].iterrows():
        group = row["group"].replace(" ", "_")
        for key in ("n", "mean", "low", "high"):
            values[f"{row['quantity']}.{group}.{key}"] = row[key]
    return measure_table({"fitted": values}).dropna()


def _individual(train: Train) -> dict[str, str]:
    return {name: train.labels[name] for name in _NAMES}


def _current(trial: Train, duration_ms: float) -> Signal:
    noise = Noise(**trial.labels["noise"])
    play = noise.player()
    time_ms = np.arange(0, duration_ms, noise.sample_ms)
    return Signal(play(time_ms), noise.sample_ms)


def _transfer(
    trials: Sequence[Train], surrogates: int, random: np.random.Generator
) -> tuple[pd.DataFrame, dict[str, float]]:
    sums = []
    for trial in trials:
        current = _current(trial, trial.duration_ms)
        time_ms = np.arange(WARM_UP_MS, current.end_ms, _GAIN_SAMPLE_MS)
        kept = np.interp(time_ms, current.time_ms, current.values)
        spikes = trial.spikes_ms - WARM_UP_MS
        spikes = spikes[(spikes >= 0) & (spikes < len(kept) * _GAIN_SAMPLE_MS)]
        sums.append(gain.NoiseTrial(kept, _GAIN_SAMPLE_MS, GAIN_HZ).sums(spikes, random, surrogates))
    transfer = gain.Transfer.of(sums)

    reference = transfer.gain[0] if transfer.significant[0] else np.nan
    curve = transfer.table().assign(
        relative_gain=transfer.gain / reference,
        relative_floor=transfer.floor / reference,
    )

    cutoff = transfer.cutoff()
    if not cutoff.significant:
        return curve, {"cutoff_Hz": np.nan, "cutoff_error_Hz": np.nan}
    return curve, {"cutoff_Hz": cutoff.hz, "cutoff_error_Hz": cutoff.error_hz}


def _locking(trials: Sequence[Train], limit_ms: float) -> tuple[pd.DataFrame, dict[str, float]]:
    spikes = []
    phases = []
    for trial in trials:
        # The noise is drawn on beyond the trial, so that the last spikes get a whole wavelet.
        current = _current(trial, trial.duration_ms + WARM_UP_MS).averaged(1)
        classified = bursting.classify(trial.spikes_ms, limit_ms)
        kept = classified[classified["time_ms"] >= WARM_UP_MS]
        spikes.append(kept)
        phases.append(wavelet_phases(current, kept["time_ms"], locking.FREQUENCIES_HZ))

    masks = bursting.classes(pd.concat(spikes))
    masks = {name: masks[name] for name in CLASSES}
    spectra = locking.spectra(np.vstack(phases), locking.FREQUENCIES_HZ, masks)
    seconds = sum(trial.duration_ms - WARM_UP_MS for trial in trials) / 1000
    return spectra, _firing(masks, seconds) | _band_locking(spectra)


def _firing(masks: dict[str, np.ndarray], seconds: float) -> dict[str, float]:
    count = len(masks[BURST])
    row = {
        "rate_Hz": count / seconds,
        "burst_share": masks[BURST].mean() if count else np.nan,
    }
    return row | {f"spikes.{name}": masks[name].sum() for name in CLASSES}


def _band_locking(spectra: pd.DataFrame) -> dict[str, float]:
    means = locking.band_means(spectra).set_index(["band", "spike_class"])["plv_u2"]
    row = {}
    for band, name in product(CONTRASTS, CLASSES):
        row[f"{band}.{name}"] = means[band, name]
    for band, (more, less) in CONTRASTS.items():
        in_band = means[band]
        row[f"{band}.{more}-{less}"] = in_band[more] - in_band[less]
    return row


def _mean_curves(table: pd.DataFrame, by: list[str], column: str) -> pd.DataFrame:
    rows = [
        (*names, values.count(), *mean_interval(values.dropna()))
        for names, values in table.groupby(by, sort=False)[column]
    ]
    return pd.DataFrame(rows, columns=[*by, "n", "mean", "low", "high"])
