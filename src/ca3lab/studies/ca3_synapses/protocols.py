"""Unitary EPSPs all over a fitted cell, and a hidden state that reaches it through unitary synapses."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice, product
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
from ca3lab.model.trial import Injection, Probe, Response, Synapse, Timing, Trial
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
    basal = segments.region == "basal"
    apical = segments.region == "apical"
    path_um = segments.path_um
    start_um, end_um = RADIATUM_UM
    layers = np.select([basal, path_um < start_um, path_um < end_um], ["SO", "SL", "SR"], "SLM")

    table = pd.DataFrame(
        {
            "layer": layers,
            "signed_path_um": np.where(basal, -path_um, path_um),
            "length_um": segments.length_um,
        }
    )
    return table[basal | apical].rename_axis("segment")


def unitary_epsps(
    simulator: Simulator, cell: Cell, subjects: Sequence[Subject], count: int, numerics: Mapping[str, Any]
) -> pd.DataFrame:
    """Return each individual's somatic EPSP from rest, at `count` sites that stand for equal lengths."""
    sites = evenly_by_length(dendritic_sites(cell), "signed_path_um", count)
    places = sites.drop(columns="length_um").reset_index()
    inputs = [unitary_synapses(segment, layer, np.zeros(1)) for segment, layer in sites["layer"].items()]
    timing = Timing(EPSP_MS, **numerics)

    tables = []
    for subject in subjects:
        # A cell may still drift after its rest, so the baseline is a trial without input.
        quiet = Trial(subject.values, probes=(Probe(SOMA),))
        trials = [replace(quiet, synapses=synapses) for synapses in inputs]
        control, *responses = simulator.run(cell, [quiet, *trials], timing)

        somatic_mv = np.array([response.traces[0] for response in responses])
        shapes = peak_shapes(timing.time_ms, somatic_mv - control.traces[0])
        spike_counts = np.array([len(response.spikes_ms) for response in responses])
        fired = spike_counts + len(control.spikes_ms) > 0
        shapes.loc[fired] = np.nan

        table = pd.concat([places, shapes], axis=1)
        tables.append(table.assign(individual=subject.individual, fired=fired))
    return pd.concat(tables, ignore_index=True).rename(columns={"peak": "peak_mV"})


def input_segments(cell: Cell, subject: Subject, placement: str) -> list[int]:
    """Return the segments under Figure 7's spines, or as many spread over the radiatum."""
    if placement == "clustered":
        return [spine.segment for spine in subject.spines(cell, SPINES)]
    sites = dendritic_sites(cell)
    radiatum = sites[sites["layer"] == "SR"]
    candidates = radiatum if len(radiatum) else sites
    return evenly_by_length(candidates, "signed_path_um", SPINES).index.tolist()


def hidden_state_information(
    simulator: Simulator, cell: Cell, subjects: Sequence[Subject], drive: Drive, numerics: Mapping[str, Any]
) -> pd.DataFrame:
    """Return what each individual's spikes tell about a state that sets the rate of six radiatum synapses."""
    conditions = list(product(subjects, PLACEMENTS))
    piece_ms = 1000 * drive.duration_s / PIECES
    trials = []
    states = []
    for subject, placement in conditions:
        random = seeds.generator(drive.seed, subject.individual, placement)
        state = Switching().draw(PIECES * piece_ms, random)
        states.append(state)
        segments = input_segments(cell, subject, placement)
        events = [state.events_ms(drive.on_hz, drive.off_hz, random) for _ in segments]
        for piece in range(PIECES):  # each warms up on the input that comes before it
            shifted = [times - piece * piece_ms + WARM_UP_MS for times in events]
            noise_seed = int(random.integers(2**63))
            trials.append(_trial(subject, segments, shifted, noise_seed))

    timing = Timing(WARM_UP_MS + piece_ms, sample_ms=piece_ms, method="second-order", **numerics)
    responses = iter(simulator.run(cell, trials, timing))

    rows = []
    for (subject, placement), state in zip(conditions, states, strict=True):
        spikes_ms = _joined_spikes(islice(responses, PIECES), piece_ms)
        labels = {"individual": subject.individual, "placement": placement}
        rows.append(labels | state.measure(spikes_ms))
    return pd.DataFrame(rows)


def _joined_spikes(pieces: Iterable[Response], piece_ms: float) -> np.ndarray:
    """Return the spikes of consecutive pieces as one train, without their warm-ups."""
    parts = []
    for piece, response in enumerate(pieces):
        spikes_ms = response.spikes_ms - WARM_UP_MS
        parts.append(spikes_ms[spikes_ms >= 0] + piece * piece_ms)
    return np.concatenate(parts)


def _trial(subject: Subject, segments: Sequence[int], events_ms: Sequence[np.ndarray], seed: int) -> Trial:
    synapses: list[Synapse] = []
    for segment, times in zip(segments, events_ms, strict=True):
        synapses += unitary_synapses(segment, "SR", times[times >= 0])
    noise = Injection(SOMA, subject.noise(seed))
    return Trial(subject.values, (noise,), synapses=tuple(synapses))
