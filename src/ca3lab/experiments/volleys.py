"""Volleys of inputs onto a row of spines (Figures 5 and 6)."""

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
#: Figure 5 has nine spines and Figure 6 ten, of which its traces show six fired.
COOPERATIVITY_SPINES, ACTIVE_SPINES, SHOWN_INPUTS = 9, 10, 6
RESPONSE_MS, GRID_RESPONSE_MS = 300.0, 500.0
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
        return Trial(subject.values, (), probes, spines, subject.synapses(events))


def timing_of(duration_ms: float, numerics: Numerics, sample_ms: float = 0.0) -> Timing:
    """Return the timing for these settings; by default every step is sampled."""
    return Timing(duration_ms, sample_ms=sample_ms, **numerics)


def recruit(
    simulator: Simulator, cell: Cell, subjects: Sequence[Subject], spines: int, numerics: Numerics
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Fire 1 to `spines` inputs. Return every subject's peaks and spikes, and the first subject's traces."""
    cases = list(product(subjects, range(1, spines + 1)))
    timing = timing_of(RESPONSE_MS, numerics)
    trials = [Volley(inputs, spines).trial(cell, subject) for subject, inputs in cases]
    responses = simulator.run(subjects[0].prepare(cell), trials, timing)
    epsps = [response.traces - response.traces[:, :1] for response in responses]
    peaks = pd.DataFrame(
        [(subject.individual, inputs) for subject, inputs in cases], columns=["individual", "inputs"]
    )
    peaks[[f"{site}_mV" for site in SITES]] = [epsp.max(axis=1) for epsp in epsps]
    peaks["spikes"] = [len(response.spikes_ms) for response in responses]
    every = max(1, round(0.2 / timing.dt_ms))
    traces = (
        trace_table(timing.time_ms[::every], epsp[:, ::every]).assign(inputs=k + 1)
        for k, epsp in enumerate(epsps[:spines])
    )
    return peaks, pd.concat(traces)


def currents(
    simulator: Simulator, cell: Cell, subject: Subject, numerics: Numerics
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the voltages during a volley of six, and each current at the soma and under the first spine."""
    trial = Volley(SHOWN_INPUTS, ACTIVE_SPINES, start_ms=5.0).trial(cell, subject)
    wanted = [
        (name, segment, mechanism)
        for name, segment in (("soma", SOMA), ("dendrite", trial.spines[0].segment))
        for mechanism in simulator.currents(cell.biophysics, cell.segments.region[segment])
    ]
    trial = replace(
        trial, probes=(*trial.probes, *(Probe(segment, mechanism) for _, segment, mechanism in wanted))
    )
    timing = timing_of(100.0, numerics, 0.1)
    (response,) = simulator.run(subject.prepare(cell), [trial], timing)
    rows = (
        pd.DataFrame(
            {"site": name, "mechanism": mechanism, "time_ms": timing.time_ms, "current_mA_cm2": trace}
        )
        for (name, _, mechanism), trace in zip(wanted, response.traces[len(SITES) :], strict=True)
    )
    return trace_table(timing.time_ms, response.traces[: len(SITES)]), pd.concat(rows)


def spike_grid(
    simulator: Simulator,
    cell: Cell,
    subjects: Sequence[Subject],
    grid: Mapping[str, Sequence],
    numerics: Numerics,
) -> pd.DataFrame:
    """Count the spikes within 500 ms for every number, spacing and interval of inputs."""
    cases = list(product(subjects, grid["spacings_um"], grid["inputs"], grid["intervals_ms"]))
    trials = [
        replace(Volley(inputs, ACTIVE_SPINES, spacing, interval).trial(cell, subject), probes=())
        for subject, spacing, inputs, interval in cases
    ]
    responses = simulator.run(subjects[0].prepare(cell), trials, timing_of(GRID_RESPONSE_MS, numerics, 1.0))
    rows = [
        (one.individual, *rest, len(response.spikes_ms))
        for (one, *rest), response in zip(cases, responses, strict=True)
    ]
    return pd.DataFrame(rows, columns=["individual", "spacing_um", "inputs", "interval_ms", "spikes"])


def spine_places(cell: Cell, subject: Subject, count: int) -> pd.DataFrame:
    """Return where a subject's spines are."""
    branch = cell.morphology.branches[subject.branch]
    fractions = subject.fractions(cell.morphology, count)
    table = pd.DataFrame(
        [branch.at(fraction)[:3] for fraction in fractions], columns=["x_um", "y_um", "z_um"]
    )
    paths = [cell.morphology.path_um(subject.branch, fraction) for fraction in fractions]
    return table.assign(branch=subject.branch, region=branch.region, path_um=paths)


def trace_table(time_ms: np.ndarray, traces: np.ndarray) -> pd.DataFrame:
    """Return the voltages of SITES as a table."""
    return pd.DataFrame(
        {"time_ms": time_ms} | {f"{site}_mV": trace for site, trace in zip(SITES, traces, strict=True)}
    )
