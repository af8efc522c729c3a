"""What is done to the model with an h-current (Figure S7)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ca3lab import seeds
from ca3lab.analysis.coding import bursting, locking
from ca3lab.analysis.coding.bursting import BURST, FIRST, IMAGING_LIMIT_MS, SINGLE
from ca3lab.analysis.ephys.signals import wrapped
from ca3lab.model.trial import SPIKE_THRESHOLD_MV
from ca3lab.studies.lowet2023 import h_current
from ca3lab.studies.lowet2023.h_current import GAMMA_HZ, THETA_HZ
from ca3lab.studies.lowet2023.rhythms import KEPT_MS, MARGIN_MS, contrasts, spikes_during
from ca3lab.studies.lowet2023.subthreshold import trace_table

Result = tuple[dict[str, pd.DataFrame], dict[str, float]]
_FREQUENCIES_HZ = (THETA_HZ, GAMMA_HZ)
_SHORT_MS = 1000


def driven(duration_s: float, seed: int) -> Result:
    """Return the tables and measures of the spikes' locking to the drive's own phases."""
    trial_count = int(np.ceil(1000 * duration_s / KEPT_MS))
    trials = []
    tables = {}
    for trial in range(trial_count):
        random = seeds.generator(seed, "h-current", trial)
        voltage = h_current.run(KEPT_MS + 2 * MARGIN_MS, random)
        times = voltage.crossings_ms(SPIKE_THRESHOLD_MV)
        trials.append(_after_margin(times, KEPT_MS))
        if trial == 0:
            trace = trace_table(voltage, MARGIN_MS, _SHORT_MS)
            tables["h_trace"] = trace
            tables["h_trace_spikes"] = spikes_during(trace, times, IMAGING_LIMIT_MS)

    spikes = pd.concat(trials)
    classes = bursting.classes(spikes)
    times = spikes["time_ms"].to_numpy()
    phases = wrapped([h_current.drive_phase(times, hz) for hz in _FREQUENCIES_HZ])
    tables["h_locking"] = locking.spectra(phases.T, _FREQUENCIES_HZ, classes)
    tables["h_phases"] = _phase_histograms(phases, classes)

    locked = tables["h_locking"].set_index(["frequency_Hz", "spike_class"])["plv_u2"]
    measures = contrasts("h_", locked.loc[THETA_HZ], locked.loc[GAMMA_HZ])
    measures["h_rate_Hz"] = 1000 * len(spikes) / (trial_count * KEPT_MS)
    measures["h_burst_share"] = classes[BURST].mean()
    return tables, measures


def _phase_histograms(phases: np.ndarray, classes: dict[str, np.ndarray]) -> pd.DataFrame:
    shown = {name: classes[name] for name in (SINGLE, FIRST)}
    return pd.concat(
        locking.phase_histograms(row, shown).assign(frequency_Hz=hz)
        for hz, row in zip(_FREQUENCIES_HZ, phases, strict=True)
    )


def noiseless(reference: pd.DataFrame) -> Result:
    """Hold a second without noise against the spike times of the authors' code."""
    voltage = h_current.run(_SHORT_MS)
    ours = pd.Series(voltage.crossings_ms(SPIKE_THRESHOLD_MV))
    theirs = reference.loc[reference["kind"] == "spike", "time_ms"].reset_index(drop=True)
    tables = {
        "h_noiseless": trace_table(voltage, 0, _SHORT_MS),
        "h_noiseless_spikes": pd.DataFrame({"time_ms": ours, "authors_time_ms": theirs}),
    }
    error_ms = (ours - theirs).abs().round(6).max(skipna=False)
    return tables, {"h_noiseless_spikes": len(ours), "h_largest_error_ms": error_ms}


def nmda(rates_hz: Sequence[float], trials: int, seed: int) -> Result:
    """Return the rates of both classes when Poisson NMDA events take the place of the rhythms."""
    duration_ms = MARGIN_MS + _SHORT_MS + IMAGING_LIMIT_MS
    rows = []
    for rate_hz in sorted(rates_hz):
        for trial in range(trials):
            random = seeds.generator(seed, "nmda", float(rate_hz), trial)
            voltage = h_current.run(duration_ms, random, rhythmic=False, nmda_hz=rate_hz)
            spikes = _after_margin(voltage.crossings_ms(SPIKE_THRESHOLD_MV), _SHORT_MS)
            classes = bursting.classes(spikes)
            for name in (SINGLE, BURST):
                rows.append((rate_hz, name, 1000 * classes[name].sum() / _SHORT_MS))

    every = pd.DataFrame(rows, columns=["events_Hz", "spike_class", "rate_Hz"])
    table = every.groupby(["spike_class", "events_Hz"])["rate_Hz"].agg(rate_Hz="mean", sem_rate_Hz="sem")
    measures = {}
    for name in (SINGLE, BURST):
        rates = table.loc[name]["rate_Hz"]
        measures[f"nmda_extra_Hz.{name}"] = rates.iloc[-1] - rates.iloc[0]
    return {"h_nmda": table.reset_index()}, measures


def _after_margin(spikes_ms: np.ndarray, kept_ms: float) -> pd.DataFrame:
    """Classify before cutting, so that the cut splits no burst into single spikes."""
    spikes = bursting.classify(spikes_ms, IMAGING_LIMIT_MS)
    return spikes[spikes["time_ms"].between(MARGIN_MS, MARGIN_MS + kept_ms, "left")]
