"""The headline result: the published individuals against the authors' own values for Figure 7F-H.

A quantity matches if it lies within

    ALLOWANCE + Z standard errors

of the authors' value. The allowance is what a full-length run may differ by: the authors had another
integrator, time step and noise. The standard error is this run's own, by the jackknife over its
independent trials, so it falls as 1 / sqrt(DURATION_S). Information is shuffle-corrected on both
sides, because the context tree's cost per second depends on the length of the train.

The seed is the workflow's. Neither it nor the rule may be tuned to pass: lengthen the run instead.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from published_cells import ATHORNY, THORNY, load_published, reference_table
from small_cells import SETTINGS

from ca3lab import seeds
from ca3lab.analysis.coding.information import Estimator
from ca3lab.analysis.coding.transfer import information_table
from ca3lab.experiments.bursts import TRIALS, BurstProtocol, run_bursts
from ca3lab.simulate.interface import Simulator

DURATION_S = 640
WITHIN_BURST_HZ = 200
Z = 3
INFORMATION = "corrected_information_bit_s"
RATE_ALLOWANCE_SHARE = 0.08
ALLOWANCES = {"isi_cv": 0.1, "normalised_entropy": 0.04, INFORMATION: 0.6}
ESTIMATOR = Estimator(**SETTINGS["information"]["estimator"])


def simulate(published, name, nmda_factor):
    """Return the train that the rule `bursts` gives by default, but shorter."""
    (subject,) = published.subjects("information")
    subject = replace(subject, nmda_ns=nmda_factor * subject.nmda_ns)
    seed = seeds.derive(SETTINGS["seed"], "bursts", "published", name)
    protocol = BurstProtocol(DURATION_S, seed=seed, **SETTINGS["long_numerics"])
    (train,) = run_bursts(
        Simulator(SETTINGS["backend"]), published.cell, [(subject, WITHIN_BURST_HZ)], protocol
    )
    return train


def without_trial(train, number):
    """Return the train with one of its trials cut out, and the gap closed."""
    trial_ms = train.duration_ms / TRIALS

    def cut(times_ms, starts_ms):
        trial = starts_ms // trial_ms
        return np.concatenate([times_ms[trial < number], times_ms[trial > number] - trial_ms])

    return replace(
        train,
        duration_ms=train.duration_ms - trial_ms,
        spikes_ms=cut(train.spikes_ms, train.spikes_ms),
        events_ms=cut(train.events_ms, train.onsets_ms),
    )


def standard_errors(train):
    """Return each estimate's jackknife standard error."""
    partial_trains = [without_trial(train, number) for number in range(TRIALS)]
    estimates = information_table(partial_trains, replace(ESTIMATOR, shuffles=1), SETTINGS["seed"])
    # The jackknife would magnify the noise of fresh shuffles, and so loosen the tolerance.
    estimates[INFORMATION] = estimates["information_bit_s"]
    return np.sqrt((TRIALS - 1) * estimates.var(ddof=0, numeric_only=True))


def authors_values(cell_type):
    row = (
        reference_table("figure7").set_index(["cell_type", "within_burst_Hz"]).loc[cell_type, WITHIN_BURST_HZ]
    )
    return row.to_dict() | {INFORMATION: row["information_bit_s"] - row["shuffled_information_bit_s"]}


def compare(mirror, name, nmda_factor=1.0):
    """Return a row per quantity: ours, the authors', the tolerance, and whether they match."""
    published = load_published(mirror, name)
    train = simulate(published, name, nmda_factor)
    authors = authors_values(published.settings["cell_type"])
    allowances = {"rate_Hz": RATE_ALLOWANCE_SHARE * authors["rate_Hz"]} | ALLOWANCES

    table = pd.DataFrame({"allowance": allowances})
    table["ours"] = information_table([train], ESTIMATOR, SETTINGS["seed"]).select_dtypes("number").iloc[0]
    table["authors"] = pd.Series(authors)
    table["standard_error"] = standard_errors(train)
    table["tolerance"] = table["allowance"] + Z * table["standard_error"]
    table["matches"] = (table["ours"] - table["authors"]).abs() <= table["tolerance"]
    return table


def test_both_types_match_the_authors_and_the_athorny_cell_passes_on_more(mirror):
    thorny = compare(mirror, THORNY)
    athorny = compare(mirror, ATHORNY)
    assert thorny["matches"].all(), thorny.to_string()
    assert athorny["matches"].all(), athorny.to_string()

    extra_bit_s = athorny["ours"] - thorny["ours"]
    error_bit_s = np.hypot(athorny["standard_error"], thorny["standard_error"])
    assert extra_bit_s[INFORMATION] > Z * error_bit_s[INFORMATION]


def test_the_same_check_fails_with_half_the_nmda_weight(mirror):
    """The a-thorny cell leans most on NMDA: its AMPA weight is 0.28 of it, and it decays twice as slowly."""
    halved = compare(mirror, ATHORNY, nmda_factor=0.5)
    assert halved.notna().all(axis=None), "an undefined estimate would pass for a mismatch"
    assert not halved.loc[INFORMATION, "matches"], halved.to_string()
