"""Runs through a place field (Figure 7I-L). Time stands for position."""

import numpy as np
import pandas as pd
from scipy import stats
from scipy.ndimage import uniform_filter1d

from ca3lab import seeds
from ca3lab.analysis.coding import bursting, place
from ca3lab.analysis.coding.bursting import BURST, SINGLE
from ca3lab.analysis.ephys.signals import wrapped
from ca3lab.model.trial import SPIKE_THRESHOLD_MV
from ca3lab.studies.lowet2023 import minimal
from ca3lab.studies.lowet2023.minimal import MinimalModel

TRIAL_MS, GROUP_TRIALS = 5500, 10
FIELD_MS, RISE_MS = (1800, 3300), (2000, 2700)
QUANTITIES = ("information_bit_spike", "centre_ms", "precession_rho", "sparsity", "modulation")
_TRACK = slice(300, 5200, 10)
_EDGES_MS = np.arange(TRIAL_MS + 1)
_PHASE_BIN_MS = 100


def ramp() -> np.ndarray:
    """Return the field's input at every ms."""
    return uniform_filter1d(np.interp(np.arange(TRIAL_MS), [*RISE_MS, 3000], [-0.2, 4, -0.2]), 150)


def run(model: MinimalModel, groups: int, limit_ms: float, seed: int) -> pd.DataFrame:
    """Return every trial's classified spikes, with the phase of its theta input."""
    tables, field = [], ramp()
    for trial in range(groups * GROUP_TRIALS):
        random = seeds.generator(seed, "place field", trial)
        theta_hz = random.normal(8, 0.3)
        slow = field + minimal.theta(TRIAL_MS, theta_hz) + minimal.gamma(TRIAL_MS, (60, 80), random)
        times = model.run(minimal.noisy(slow, random)).crossings_ms(SPIKE_THRESHOLD_MV)
        phases = wrapped(minimal.theta_phase(times, theta_hz))
        tables.append(bursting.classify(times, limit_ms).assign(trial=trial, phase_rad=phases))
    spikes = pd.concat(tables, ignore_index=True)
    return spikes.assign(spike_class=np.where(spikes["size"] > 1, BURST, SINGLE))


def tables(spikes: pd.DataFrame, groups: int) -> dict[str, pd.DataFrame]:
    """Return the mean rates, the course of the phase, and each group's measures of coding."""
    by_class = {name: spikes[spikes["spike_class"] == name] for name in (SINGLE, BURST)}
    rates = {f"{name}_Hz": _rates(rows, groups * GROUP_TRIALS, 150) for name, rows in by_class.items()}
    edges = np.arange(FIELD_MS[0], FIELD_MS[1] + 1, _PHASE_BIN_MS)
    courses = [
        place.phase_course(rows["time_ms"], rows["phase_rad"], edges).assign(spike_class=name)
        for name, rows in by_class.items()
    ]
    coding = [
        {"trial_group": group, "spike_class": name} | _coding(rows[rows["trial"] // GROUP_TRIALS == group])
        for group in range(groups)
        for name, rows in by_class.items()
    ]
    return {
        "field_rates": pd.DataFrame({"time_ms": _EDGES_MS[:-1], "ramp_uA_cm2": ramp()} | rates)[::10],
        "field_phases": pd.concat(courses).rename(columns={"position": "time_ms"}),
        "field_groups": pd.DataFrame(coding),
        "field_tests": _tests(pd.DataFrame(coding)),
    }


def measures(tests: pd.DataFrame, course: pd.DataFrame, rates: pd.DataFrame) -> dict[str, float]:
    """Return the tests, the information of all trials pooled, and the bursts' advance over the rise."""
    found = {f"{name}.{key}": value for (name, key), value in tests.set_index("quantity").stack().items()}
    track = rates[rates["time_ms"].between(_TRACK.start, _TRACK.stop, "left")]
    for name in (SINGLE, BURST):
        found[f"pooled_information_bit_spike.{name}"] = place.information(track[f"{name}_Hz"])
    rising = course[(course["spike_class"] == BURST) & course["time_ms"].between(*RISE_MS)]["phase_rad"]
    return found | {"burst_advance_rad": rising.iloc[0] - rising.iloc[-1]}


def _rates(spikes: pd.DataFrame, trials: int, smooth_ms: int) -> np.ndarray:
    return place.rate_map(spikes["time_ms"], _EDGES_MS, trials / 1000, smooth_ms)


def _coding(spikes: pd.DataFrame) -> dict[str, float]:
    track, field = _rates(spikes, GROUP_TRIALS, 150)[_TRACK], slice(*FIELD_MS)
    inside = spikes[spikes["time_ms"].between(*FIELD_MS)]
    values = (
        place.information(track),
        place.centre_of_mass(_rates(spikes, GROUP_TRIALS, 200)[field], _EDGES_MS[field] + 0.5),
        place.circular_linear(inside["time_ms"], inside["phase_rad"]),
        place.sparsity(track),
        place.modulation(track),
    )
    return {"field_spikes": len(inside)} | dict(zip(QUANTITIES, values, strict=True))


def _tests(coding: pd.DataFrame) -> pd.DataFrame:
    """Two-sided t tests of bursts less single spikes, over the groups that have both."""
    rows = []
    for quantity in QUANTITIES:
        pairs = coding.pivot(index="trial_group", columns="spike_class", values=quantity).dropna()
        extra = pairs[BURST] - pairs[SINGLE]
        p = stats.ttest_1samp(extra, 0).pvalue if len(extra) > 1 else np.nan
        rows.append((quantity, len(extra), pairs[BURST].mean(), pairs[SINGLE].mean(), extra.mean(), p))
    return pd.DataFrame(rows, columns=["quantity", "groups", BURST, SINGLE, "difference", "p"])
