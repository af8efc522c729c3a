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

TRIAL_MS = 5500
GROUP_TRIALS = 10
FIELD_MS = (1800, 3300)
RISE_MS = (2000, 2700)
QUANTITIES = ("information_bit_spike", "centre_ms", "precession_rho", "sparsity", "modulation")
_TRACK = slice(300, 5200, 10)
_EDGES_MS = np.arange(TRIAL_MS + 1)
_PHASE_BIN_MS = 100
_RAMP_END_MS = 3000
#: The widths of the running means: of the input, of the rates, and of the rates whose centre is taken.
_RAMP_SMOOTH_MS = 150
_RATE_SMOOTH_MS = 150
_CENTRE_SMOOTH_MS = 200
_GAMMA_BAND_HZ = (60, 80)


def ramp() -> np.ndarray:
    """Return the field's input at every ms."""
    triangle = np.interp(np.arange(TRIAL_MS), [*RISE_MS, _RAMP_END_MS], [-0.2, 4, -0.2])
    return uniform_filter1d(triangle, _RAMP_SMOOTH_MS)


def run(model: MinimalModel, groups: int, limit_ms: float, seed: int) -> pd.DataFrame:
    """Return every trial's classified spikes, with the phase of its theta input."""
    field = ramp()
    tables = []
    for trial in range(groups * GROUP_TRIALS):
        random = seeds.generator(seed, "place field", trial)
        theta_hz = random.normal(8, 0.3)
        theta = minimal.theta(TRIAL_MS, theta_hz)
        gamma = minimal.gamma(TRIAL_MS, _GAMMA_BAND_HZ, random)
        current = minimal.noisy(field + theta + gamma, random)

        times = model.run(current).crossings_ms(SPIKE_THRESHOLD_MV)
        phases = wrapped(minimal.theta_phase(times, theta_hz))
        tables.append(bursting.classify(times, limit_ms).assign(trial=trial, phase_rad=phases))
    spikes = pd.concat(tables, ignore_index=True)
    return spikes.assign(spike_class=np.where(spikes["size"] > 1, BURST, SINGLE))


def tables(spikes: pd.DataFrame, groups: int) -> dict[str, pd.DataFrame]:
    """Return the mean rates, the course of the phase, and each group's measures of coding."""
    by_class = {name: spikes[spikes["spike_class"] == name] for name in (SINGLE, BURST)}
    rates = pd.DataFrame({"time_ms": _EDGES_MS[:-1], "ramp_uA_cm2": ramp()})
    edges = np.arange(FIELD_MS[0], FIELD_MS[1] + 1, _PHASE_BIN_MS)
    courses = []
    for name, rows in by_class.items():
        rates[f"{name}_Hz"] = _rates(rows, groups * GROUP_TRIALS, _RATE_SMOOTH_MS)
        course = place.phase_course(rows["time_ms"], rows["phase_rad"], edges)
        courses.append(course.assign(spike_class=name))

    coding = []
    for group in range(groups):
        for name, rows in by_class.items():
            in_group = rows[rows["trial"] // GROUP_TRIALS == group]
            coding.append({"trial_group": group, "spike_class": name} | _coding(in_group))

    return {
        "field_rates": rates[::10],
        "field_phases": pd.concat(courses).rename(columns={"position": "time_ms"}),
        "field_groups": pd.DataFrame(coding),
        "field_tests": _tests(pd.DataFrame(coding)),
    }


def measures(tests: pd.DataFrame, course: pd.DataFrame, rates: pd.DataFrame) -> dict[str, float]:
    """Return the tests, the information of all trials pooled, and the bursts' advance over the rise."""
    stacked = tests.set_index("quantity").stack()
    values = {f"{quantity}.{key}": value for (quantity, key), value in stacked.items()}

    track = rates[rates["time_ms"].between(_TRACK.start, _TRACK.stop, "left")]
    for name in (SINGLE, BURST):
        values[f"pooled_information_bit_spike.{name}"] = place.information(track[f"{name}_Hz"])

    bursts = course[course["spike_class"] == BURST]
    rising = bursts.loc[bursts["time_ms"].between(*RISE_MS), "phase_rad"]
    values["burst_advance_rad"] = rising.iloc[0] - rising.iloc[-1]
    return values


def _rates(spikes: pd.DataFrame, trials: int, smooth_ms: int) -> np.ndarray:
    return place.rate_map(spikes["time_ms"], _EDGES_MS, trials / 1000, smooth_ms)


def _coding(spikes: pd.DataFrame) -> dict[str, float]:
    track = _rates(spikes, GROUP_TRIALS, _RATE_SMOOTH_MS)[_TRACK]
    field = slice(*FIELD_MS)
    field_rates = _rates(spikes, GROUP_TRIALS, _CENTRE_SMOOTH_MS)[field]
    inside = spikes[spikes["time_ms"].between(*FIELD_MS)]
    return {
        "field_spikes": len(inside),
        "information_bit_spike": place.information(track),
        "centre_ms": place.centre_of_mass(field_rates, _EDGES_MS[field] + 0.5),
        "precession_rho": place.circular_linear(inside["time_ms"], inside["phase_rad"]),
        "sparsity": place.sparsity(track),
        "modulation": place.modulation(track),
    }


def _tests(coding: pd.DataFrame) -> pd.DataFrame:
    """Two-sided t tests of bursts less single spikes, over the groups that have both."""
    rows = []
    for quantity in QUANTITIES:
        pairs = coding.pivot(index="trial_group", columns="spike_class", values=quantity).dropna()
        bursts = pairs[BURST]
        singles = pairs[SINGLE]
        extra = bursts - singles
        p = stats.ttest_1samp(extra, 0).pvalue if len(extra) > 1 else np.nan
        rows.append((quantity, len(extra), bursts.mean(), singles.mean(), extra.mean(), p))
    return pd.DataFrame(rows, columns=["quantity", "groups", BURST, SINGLE, "difference", "p"])
