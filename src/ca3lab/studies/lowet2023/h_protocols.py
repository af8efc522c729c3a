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
    trials, tables = [], {}
    for trial in range(int(np.ceil(1000 * duration_s / KEPT_MS))):
        voltage = h_current.run(KEPT_MS + 2 * MARGIN_MS, seeds.generator(seed, "h-current", trial))
        times = voltage.crossings_ms(SPIKE_THRESHOLD_MV)
        trials.append(_after_margin(times, KEPT_MS))
        if not trial:
            trace = trace_table(voltage, MARGIN_MS, _SHORT_MS)
            tables = {"h_trace": trace, "h_trace_spikes": spikes_during(trace, times, IMAGING_LIMIT_MS)}
    spikes = pd.concat(trials)
    classes = bursting.classes(spikes)
    phases = wrapped([h_current.drive_phase(spikes["time_ms"].to_numpy(), hz) for hz in _FREQUENCIES_HZ])
    tables["h_locking"] = locking.spectra(phases.T, _FREQUENCIES_HZ, classes)
    tables["h_phases"] = pd.concat(
        locking.phase_histograms(row, {name: classes[name] for name in (SINGLE, FIRST)}).assign(
            frequency_Hz=hz
        )
        for hz, row in zip(_FREQUENCIES_HZ, phases, strict=True)
    )
    values = tables["h_locking"].set_index(["frequency_Hz", "spike_class"])["plv_u2"]
    return tables, contrasts("h_", values.loc[THETA_HZ], values.loc[GAMMA_HZ]) | {
        "h_rate_Hz": 1000 * len(spikes) / (len(trials) * KEPT_MS),
        "h_burst_share": classes[BURST].mean(),
    }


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
    rows = []
    for rate_hz in sorted(rates_hz):
        for trial in range(trials):
            random = seeds.generator(seed, "nmda", float(rate_hz), trial)
            voltage = h_current.run(MARGIN_MS + _SHORT_MS + IMAGING_LIMIT_MS, random, False, rate_hz)
            classes = bursting.classes(_after_margin(voltage.crossings_ms(SPIKE_THRESHOLD_MV), _SHORT_MS))
            rows += [(rate_hz, name, 1000 * classes[name].sum() / _SHORT_MS) for name in (SINGLE, BURST)]
    every = pd.DataFrame(rows, columns=["events_Hz", "spike_class", "rate_Hz"])
    table = every.groupby(["spike_class", "events_Hz"])["rate_Hz"].agg(rate_Hz="mean", sem_rate_Hz="sem")
    change = {name: table.loc[name]["rate_Hz"].iloc[[0, -1]].diff().iloc[1] for name in (SINGLE, BURST)}
    return {"h_nmda": table.reset_index()}, {f"nmda_extra_Hz.{name}": hz for name, hz in change.items()}


def _after_margin(spikes_ms: np.ndarray, kept_ms: float) -> pd.DataFrame:
    """Classify before cutting, so that the cut splits no burst into single spikes."""
    spikes = bursting.classify(spikes_ms, IMAGING_LIMIT_MS)
    return spikes[spikes["time_ms"].between(MARGIN_MS, MARGIN_MS + kept_ms, "left")]
