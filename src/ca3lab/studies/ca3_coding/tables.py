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
    """Return the tables by the names of the rule's outputs. An individual's trials are adjacent."""
    rows, gains, spectra = [], [], []
    for names, group in groupby(trains, lambda train: {name: train.labels[name] for name in _NAMES}):
        trials = list(group)
        curve, cutoff = _transfer(trials, surrogates, seeds.generator(seed, "surrogates", *names.values()))
        spectrum, firing = _locking(trials, limit_ms)
        rows.append(names | cutoff | firing)
        gains.append(curve.assign(**names))
        spectra.append(spectrum.assign(**names))
    individuals, curves, locked = pd.DataFrame(rows), pd.concat(gains), pd.concat(spectra)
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
    found = {
        f"{row['quantity']}.{row['group'].replace(' ', '_')}.{key}": row[key]
        for _, row in intervals[intervals["unit"] == "individual"].iterrows()
        for key in ("n", "mean", "low", "high")
    }
    return measure_table({"fitted": found}).dropna()


def _current(trial: Train, duration_ms: float) -> Signal:
    noise = Noise(**trial.labels["noise"])
    return Signal(noise.player()(np.arange(0, duration_ms, noise.sample_ms)), noise.sample_ms)


def _transfer(
    trials: Sequence[Train], surrogates: int, random: np.random.Generator
) -> tuple[pd.DataFrame, dict[str, float]]:
    sums = []
    for trial in trials:
        current = _current(trial, trial.duration_ms)
        kept = np.interp(
            np.arange(WARM_UP_MS, current.end_ms, _GAIN_SAMPLE_MS), current.time_ms, current.values
        )
        spikes = trial.spikes_ms - WARM_UP_MS
        spikes = spikes[(spikes >= 0) & (spikes < len(kept) * _GAIN_SAMPLE_MS)]
        sums.append(gain.NoiseTrial(kept, _GAIN_SAMPLE_MS, GAIN_HZ).sums(spikes, random, surrogates))
    transfer = gain.Transfer.of(sums)
    cutoff = transfer.cutoff()
    reference = transfer.gain[0] if transfer.significant[0] else np.nan
    relative = {"relative_gain": transfer.gain / reference, "relative_floor": transfer.floor / reference}
    found = {"cutoff_Hz": cutoff.hz, "cutoff_error_Hz": cutoff.error_hz}
    return transfer.table().assign(**relative), (
        found if cutoff.significant else dict.fromkeys(found, np.nan)
    )


def _locking(trials: Sequence[Train], limit_ms: float) -> tuple[pd.DataFrame, dict[str, float]]:
    spikes, phases = [], []
    for trial in trials:
        # The noise is drawn on beyond the trial, so that the last spikes get a whole wavelet.
        current = _current(trial, trial.duration_ms + WARM_UP_MS).averaged(1)
        classified = bursting.classify(trial.spikes_ms, limit_ms)
        spikes.append(classified[classified["time_ms"] >= WARM_UP_MS])
        phases.append(wavelet_phases(current, spikes[-1]["time_ms"], locking.FREQUENCIES_HZ))
    masks = bursting.classes(pd.concat(spikes))
    table = locking.spectra(
        np.vstack(phases), locking.FREQUENCIES_HZ, {name: masks[name] for name in CLASSES}
    )
    means = locking.band_means(table).set_index(["band", "spike_class"])["plv_u2"]
    count, seconds = len(masks[BURST]), sum(trial.duration_ms - WARM_UP_MS for trial in trials) / 1000
    return table, (
        {"rate_Hz": count / seconds, "burst_share": masks[BURST].mean() if count else np.nan}
        | {f"spikes.{name}": masks[name].sum() for name in CLASSES}
        | {f"{band}.{name}": means[band, name] for band, name in product(CONTRASTS, CLASSES)}
        | {f"{band}.{a}-{b}": means[band, a] - means[band, b] for band, (a, b) in CONTRASTS.items()}
    )


def _mean_curves(table: pd.DataFrame, by: list[str], column: str) -> pd.DataFrame:
    rows = [
        (*names, values.count(), *mean_interval(values.dropna()))
        for names, values in table.groupby(by, sort=False)[column]
    ]
    return pd.DataFrame(rows, columns=[*by, "n", "mean", "low", "high"])
