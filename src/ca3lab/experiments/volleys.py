"""Volleys of inputs onto a row of spines."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ca3lab.model.cell import SOMA, Cell
from ca3lab.model.subject import SPACING_UM, Subject
from ca3lab.model.trial import Head, Probe, Timing, Trial
from ca3lab.simulate.interface import Simulator

SITES = ("head", "dendrite", "soma")
#: The spines in the row under TTX.
COOPERATIVITY_SPINES = 9
#: The spines in the row with sodium channels, and how many of them fire while currents are recorded.
ACTIVE_SPINES = 10
SHOWN_INPUTS = 6
RESPONSE_MS = 300.0
GRID_RESPONSE_MS = 500.0
_TRACE_SAMPLE_MS = 0.2
_CURRENTS_MS = 100.0
Numerics = Mapping[str, Any]


@dataclass(frozen=True)
class Volley:
    """The first `inputs` of `spines` fire one after another, proximal first, from `start_ms`."""

    inputs: int
    spines: int
    spacing_um: float = SPACING_UM
    interval_ms: float = 0.3
    start_ms: float = 0.0

    def trial(self, cell: Cell, subject: Subject) -> Trial:
        """Return the trial, which records the first spine's head, the dendrite under it, and the soma."""
        spines = subject.spines(cell, self.spines, self.spacing_um)
        events = self.start_ms + self.interval_ms * np.arange(self.inputs)[None, :]
        probes = (Probe(Head(0)), Probe(spines[0].segment), Probe(SOMA))
        return Trial(subject.values, probes=probes, spines=spines, synapses=subject.synapses(events))


def timing_of(duration_ms: float, numerics: Numerics, sample_ms: float = 0.0) -> Timing:
    """Return the timing for these settings; by default every step is sampled."""
    return Timing(duration_ms, sample_ms=sample_ms, **numerics)


def recruit(
    simulator: Simulator, cell: Cell, subjects: Sequence[Subject], spines: int, numerics: Numerics
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Fire volleys of 1 to `spines` inputs onto each subject.

    Args:
        simulator: runs the trials.
        cell: prepared as the first subject has it.
        subjects: the individuals, with their spines' places and weights.
        spines: how many lie in the row.
        numerics: fields of `Timing`.

    Returns:
        The peak EPSPs in mV and the number of spikes for each subject and number of inputs,
        and the first subject's EPSPs over time.
    """
    cases = list(product(subjects, range(1, spines + 1)))
    timing = timing_of(RESPONSE_MS, numerics)
    trials = [Volley(inputs, spines).trial(cell, subject) for subject, inputs in cases]
    responses = simulator.run(subjects[0].prepare(cell), trials, timing)
    epsps = [response.traces - response.traces[:, :1] for response in responses]

    labels = [(subject.individual, inputs) for subject, inputs in cases]
    peaks = pd.DataFrame(labels, columns=["individual", "inputs"])
    peaks[[f"{site}_mV" for site in SITES]] = [epsp.max(axis=1) for epsp in epsps]
    peaks["spikes"] = [len(response.spikes_ms) for response in responses]

    every = max(1, round(_TRACE_SAMPLE_MS / timing.dt_ms))
    traces = [
        trace_table(timing.time_ms[::every], epsp[:, ::every]).assign(inputs=inputs)
        for inputs, epsp in enumerate(epsps[:spines], start=1)
    ]
    return peaks, pd.concat(traces)


def currents(
    simulator: Simulator, cell: Cell, subject: Subject, numerics: Numerics
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the voltages during a volley of six, and each current at the soma and under the first spine."""
    trial = Volley(SHOWN_INPUTS, ACTIVE_SPINES, start_ms=5.0).trial(cell, subject)
    sites = []
    current_probes = []
    for site, segment in (("soma", SOMA), ("dendrite", trial.spines[0].segment)):
        for mechanism in simulator.currents(cell.biophysics, cell.segments.region[segment]):
            sites.append({"site": site, "mechanism": mechanism})
            current_probes.append(Probe(segment, mechanism))
    trial = replace(trial, probes=(*trial.probes, *current_probes))

    timing = timing_of(_CURRENTS_MS, numerics, sample_ms=0.1)
    (response,) = simulator.run(subject.prepare(cell), [trial], timing)
    voltages, densities = np.split(response.traces, [len(SITES)])

    tables = [
        pd.DataFrame({**labels, "time_ms": timing.time_ms, "current_mA_cm2": density})
        for labels, density in zip(sites, densities, strict=True)
    ]
    return trace_table(timing.time_ms, voltages), pd.concat(tables)


def spike_grid(
    simulator: Simulator,
    cell: Cell,
    subjects: Sequence[Subject],
    grid: Mapping[str, Sequence],
    numerics: Numerics,
) -> pd.DataFrame:
    """Count the spikes within 500 ms for every number, spacing and interval of inputs."""
    cases = product(subjects, grid["spacings_um"], grid["inputs"], grid["intervals_ms"])
    labels = []
    trials = []
    for subject, spacing_um, inputs, interval_ms in cases:
        volley = Volley(inputs, ACTIVE_SPINES, spacing_um, interval_ms)
        trials.append(replace(volley.trial(cell, subject), probes=()))
        labels.append((subject.individual, spacing_um, inputs, interval_ms))

    timing = timing_of(GRID_RESPONSE_MS, numerics, sample_ms=1.0)
    responses = simulator.run(subjects[0].prepare(cell), trials, timing)
    table = pd.DataFrame(labels, columns=["individual", "spacing_um", "inputs", "interval_ms"])
    return table.assign(spikes=[len(response.spikes_ms) for response in responses])


def spine_places(cell: Cell, subject: Subject, count: int) -> pd.DataFrame:
    """Return where a subject's spines are."""
    branch = cell.morphology.branches[subject.branch]
    fractions = subject.fractions(cell.morphology, count)
    points_um = [branch.at(fraction)[:3] for fraction in fractions]
    paths_um = [cell.morphology.path_um(subject.branch, fraction) for fraction in fractions]
    table = pd.DataFrame(points_um, columns=["x_um", "y_um", "z_um"])
    return table.assign(branch=subject.branch, region=branch.region, path_um=paths_um)


def trace_table(time_ms: np.ndarray, traces: np.ndarray) -> pd.DataFrame:
    """Return the voltages of SITES as a table."""
    voltages = {f"{site}_mV": trace for site, trace in zip(SITES, traces, strict=True)}
    return pd.DataFrame({"time_ms": time_ms, **voltages})
