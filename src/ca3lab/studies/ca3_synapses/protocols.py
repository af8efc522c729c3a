"""Unitary EPSPs all over a fitted cell, and a hidden state that reaches it through unitary synapses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ca3lab import seeds
from ca3lab.analysis.coding.hidden_state import Switching
from ca3lab.analysis.ephys.peaks import peak_shapes
from ca3lab.analysis.stats.sites import evenly_by_length
from ca3lab.experiments.bursts import SPINES, WARM_UP_MS
from ca3lab.model.cell import SOMA, Cell
from ca3lab.model.subject import Subject
from ca3lab.model.trial import Injection, Probe, Timing, Trial
from ca3lab.simulate.interface import Simulator
from ca3lab.studies.baker2011.synapses import unitary_synapses, with_synapses

PLACEMENTS = ("clustered", "spread")
#: These cells have no marked layers, so path distances on the apical tree stand for them.
RADIATUM_UM = (100.0, 400.0)
EPSP_MS = 200.0
#: A condition is cut into this many trials, which fill the kernel's lanes.
PIECES = 2


@dataclass(frozen=True)
class Drive:
    """How long a hidden state is watched, and each synapse's rate while it is on and off."""

    duration_s: float
    on_hz: float
    off_hz: float
    seed: int


def prepared(cell: Cell) -> Cell:
    """Return a cell that can take the unitary synapses."""
    return replace(cell, biophysics=with_synapses(cell.biophysics))


def dendritic_sites(cell: Cell) -> pd.DataFrame:
    """Return the dendritic segments with their layers. Basal distances are negative."""
    segments = cell.segments
    basal, path_um = segments.region == "basal", segments.path_um
    table = pd.DataFrame(
        {
            "layer": np.select([basal, *(path_um < edge for edge in RADIATUM_UM)], ["SO", "SL", "SR"], "SLM"),
            "signed_path_um": np.where(basal, -path_um, path_um),
            "length_um": segments.length_um,
        }
    )
    return table[basal | (segments.region == "apical")].rename_axis("segment")


def unitary_epsps(
    simulator: Simulator, cell: Cell, subjects: Sequence[Subject], count: int, numerics: Mapping[str, Any]
) -> pd.DataFrame:
    """Return each individual's somatic EPSP from rest, at `count` sites that stand for equal lengths."""
    sites, timing = (
        evenly_by_length(dendritic_sites(cell), "signed_path_um", count),
        Timing(EPSP_MS, **numerics),
    )
    inputs = [unitary_synapses(segment, layer, np.zeros(1)) for segment, layer in sites["layer"].items()]
    tables = []
    for subject in subjects:
        trials = [Trial(subject.values, probes=(Probe(SOMA),), synapses=one) for one in [(), *inputs]]
        # A cell may still drift after its rest, so the baseline is a trial without input.
        control, *responses = simulator.run(cell, trials, timing)
        shapes = peak_shapes(
            timing.time_ms, np.array([one.traces[0] for one in responses]) - control.traces[0]
        )
        fired = np.array([len(one.spikes_ms) + len(control.spikes_ms) > 0 for one in responses])
        shapes.loc[fired] = np.nan
        table = pd.concat([sites.drop(columns="length_um").reset_index(), shapes], axis=1)
        tables.append(table.assign(individual=subject.individual, fired=fired))
    return pd.concat(tables, ignore_index=True).rename(columns={"peak": "peak_mV"})


def input_segments(cell: Cell, subject: Subject, placement: str) -> list[int]:
    """Return the segments under Figure 7's spines, or as many spread over the radiatum."""
    if placement == "clustered":
        return [spine.segment for spine in subject.spines(cell, SPINES)]
    sites = dendritic_sites(cell)
    radiatum = sites[sites["layer"] == "SR"]
    return evenly_by_length(radiatum if len(radiatum) else sites, "signed_path_um", SPINES).index.tolist()


def hidden_state_information(
    simulator: Simulator, cell: Cell, subjects: Sequence[Subject], drive: Drive, numerics: Mapping[str, Any]
) -> pd.DataFrame:
    """Return what each individual's spikes tell about a state that sets the rate of six radiatum synapses."""
    conditions, piece_ms = list(product(subjects, PLACEMENTS)), 1000 * drive.duration_s / PIECES
    trials, states = [], []
    for subject, placement in conditions:
        random = seeds.generator(drive.seed, subject.individual, placement)
        states.append(Switching().draw(PIECES * piece_ms, random))
        segments = input_segments(cell, subject, placement)
        events = [states[-1].events_ms(drive.on_hz, drive.off_hz, random) for _ in segments]
        for piece in range(PIECES):  # each warms up on the input that comes before it
            shifted = [times - piece * piece_ms + WARM_UP_MS for times in events]
            trials.append(_trial(subject, segments, shifted, int(random.integers(2**63))))
    timing = Timing(WARM_UP_MS + piece_ms, sample_ms=piece_ms, method="second-order", **numerics)
    spikes = (one.spikes_ms - WARM_UP_MS for one in simulator.run(cell, trials, timing))
    rows = []
    for (subject, placement), state in zip(conditions, states, strict=True):
        parts = [
            part[part >= 0] + piece * piece_ms for piece, part in zip(range(PIECES), spikes, strict=False)
        ]
        rows.append(
            {"individual": subject.individual, "placement": placement} | state.measure(np.concatenate(parts))
        )
    return pd.DataFrame(rows)


def _trial(subject: Subject, segments: Sequence[int], events_ms: Sequence[np.ndarray], seed: int) -> Trial:
    pairs = (
        unitary_synapses(at, "SR", times[times >= 0]) for at, times in zip(segments, events_ms, strict=True)
    )
    return Trial(subject.values, (Injection(SOMA, subject.noise(seed)),), synapses=sum(pairs, ()))
