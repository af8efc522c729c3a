"""The minimal model under theta, gamma and noise, and under noise alone (Figure 7B and E-H)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ca3lab import seeds
from ca3lab.analysis.coding import bursting, locking
from ca3lab.analysis.coding.bursting import BURST, BY_SIZE, FIRST, SINGLE
from ca3lab.analysis.coding.locking import FREQUENCIES_HZ
from ca3lab.analysis.ephys.signals import Signal, wavelet_phases, wrapped
from ca3lab.model.trial import SPIKE_THRESHOLD_MV
from ca3lab.studies.lowet2023 import minimal
from ca3lab.studies.lowet2023.minimal import DT_MS, MinimalModel
from ca3lab.studies.lowet2023.subthreshold import trace_table

RHYTHMS = "rhythms"
NOISE = "noise"
THETA_HZ = 7
GAMMA_BAND_HZ = (70, 80)
GAMMA_HZ = 75
LIMITS_MS = range(6, 16)
#: A long run is independent trials, each with a margin at both ends whose spikes get no phase.
KEPT_MS = 20_000
MARGIN_MS = 1000
_TRIAL_MS = KEPT_MS + 2 * MARGIN_MS
_OFFSET_UA_CM2 = 0.3
_EXAMPLE_MS = 3000


@dataclass(frozen=True, eq=False)
class Run:
    """The spikes of trials joined end to end, with the input's phase at each of `FREQUENCIES_HZ`."""

    spikes_ms: np.ndarray
    phases: np.ndarray
    #: The start of the first trial, after its margin.
    example: pd.DataFrame

    def classes(self, limit_ms: float) -> dict[str, np.ndarray]:
        """Return the masks of the spikes that have a phase."""
        masks = bursting.classes(bursting.classify(self.spikes_ms, limit_ms))
        has_phase = np.isfinite(self.phases[:, 0])
        return {name: mask & has_phase for name, mask in masks.items()}

    def spectra(self, classes: dict[str, np.ndarray]) -> pd.DataFrame:
        """Return the locking of these classes."""
        return locking.spectra(self.phases, FREQUENCIES_HZ, classes)


def run(model: MinimalModel, kind: str, duration_s: float, seed: int) -> Run:
    """Drive the dendrite with `RHYTHMS` or `NOISE` for at least this long."""
    trial_count = int(np.ceil(1000 * duration_s / KEPT_MS))
    trains = []
    phases = []
    for trial in range(trial_count):
        current = _current(kind, seeds.generator(seed, kind, trial))
        voltage = model.run(current)
        reference = Signal(current, DT_MS).averaged(1)
        spikes = voltage.crossings_ms(SPIKE_THRESHOLD_MV)
        trains.append(spikes + trial * _TRIAL_MS)
        phases.append(wavelet_phases(reference, spikes, FREQUENCIES_HZ, MARGIN_MS))
        if trial == 0:
            example = trace_table(voltage, MARGIN_MS, _EXAMPLE_MS)
    return Run(np.concatenate(trains), np.vstack(phases), example)


def tables(runs: dict[str, Run], limit_ms: float, seed: int) -> dict[str, pd.DataFrame]:
    """Return the tables of both runs, by the names of the rule's outputs."""
    shown = runs[RHYTHMS]
    spectra = {kind: result.spectra(result.classes(limit_ms)) for kind, result in runs.items()}
    theta = shown.phases[:, FREQUENCIES_HZ.index(THETA_HZ)]
    return {
        "trace": shown.example,
        "trace_spikes": spikes_during(shown.example, shown.spikes_ms, limit_ms),
        "spectra": pd.concat(table.assign(input=kind) for kind, table in spectra.items()),
        "bands": pd.concat(locking.band_means(table).assign(input=kind) for kind, table in spectra.items()),
        "phases": locking.phase_histograms(theta, shown.classes(limit_ms)),
        "limits": _limits(shown, seed),
    }


def measures(spectra: pd.DataFrame, bands: pd.DataFrame) -> dict[str, float]:
    """Return the locking at the input's frequencies and in bands, and the differences between classes."""
    driven = spectra[spectra["input"] == RHYTHMS]
    driven = driven.set_index(["frequency_Hz", "spike_class"]).sort_index()
    at_theta = driven.loc[THETA_HZ]
    at_gamma = driven.loc[GAMMA_HZ]
    values = contrasts("", at_theta["plv_u2"], at_gamma["plv_u2"])

    noise = bands[bands["input"] == NOISE].set_index(["band", "spike_class"])["plv_u2"]
    values |= contrasts("noise_", noise["theta"], noise["gamma"])

    counts = at_theta["spikes"]
    phase = at_theta["phase_rad"]
    values |= {f"theta_phase_rad.{name}": phase[name] for name in (FIRST, SINGLE)}
    values |= {f"spikes.{name}": count for name, count in counts.items()}
    values["burst_lead_rad"] = float(wrapped(phase[SINGLE] - phase[FIRST]))
    values["burst_share"] = counts[BURST] / (counts[BURST] + counts[SINGLE])
    return values


def spikes_during(trace: pd.DataFrame, spikes_ms: np.ndarray, limit_ms: float) -> pd.DataFrame:
    """Return the classified spikes that a trace shows."""
    spikes = bursting.classify(spikes_ms, limit_ms)
    first_ms, last_ms = trace["time_ms"].iloc[[0, -1]]
    return spikes[spikes["time_ms"].between(first_ms, last_ms)]


def contrasts(prefix: str, theta: pd.Series, gamma: pd.Series) -> dict[str, float]:
    """Name each class's locking, and the differences that the paper expects to be positive."""
    values = {f"theta.{name}": value for name, value in theta.items()}
    values |= {f"gamma.{name}": value for name, value in gamma.items()}

    two, three, _ = BY_SIZE
    for more, less in ((BURST, SINGLE), (FIRST, SINGLE), (two, SINGLE), (three, two)):
        values[f"theta.{more}-{less}"] = theta[more] - theta[less]
    for less in (BURST, FIRST):
        values[f"gamma.{SINGLE}-{less}"] = gamma[SINGLE] - gamma[less]
    return {prefix + name: value for name, value in values.items()}


def _current(kind: str, random: np.random.Generator) -> np.ndarray:
    slow = np.full(_TRIAL_MS, _OFFSET_UA_CM2)
    if kind == RHYTHMS:
        slow += minimal.theta(_TRIAL_MS, THETA_HZ) + minimal.gamma(_TRIAL_MS, GAMMA_BAND_HZ, random)
    return minimal.noisy(slow, random)


def _limits(driven: Run, seed: int) -> pd.DataFrame:
    """Return the locking under other definitions of a burst, with all spikes and with equally many."""
    rows = []
    for limit_ms in LIMITS_MS:
        masks = driven.classes(limit_ms)
        every = {name: mask for name, mask in masks.items() if name in (SINGLE, BURST)}
        equal = locking.thinned(every, seeds.generator(seed, "thin", limit_ms))
        for sample, classes in (("all", every), ("equal", equal)):
            table = driven.spectra(classes).assign(limit_ms=limit_ms, sample=sample)
            rows.append(table[table["frequency_Hz"].isin([THETA_HZ, GAMMA_HZ])])
    return pd.concat(rows, ignore_index=True)
