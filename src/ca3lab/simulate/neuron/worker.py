"""One trial in NEURON, which works out the geometry for itself from the 3-D points."""

import os
from typing import Any

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.model.cell import SOMA, Cell
from ca3lab.model.stimuli import Noise, Step
from ca3lab.model.trial import (
    Head,
    Injection,
    Probe,
    Response,
    Site,
    Spine,
    Synapse,
    Timing,
    Trial,
)

CVODE_TOLERANCE = 1e-4
h: Any = None


def load_mechanisms(library: str) -> None:
    """Start NEURON in this process."""
    global h
    os.environ["NEURON_MODULE_OPTIONS"] = "-nogui"
    os.chdir(os.path.dirname(library))  # noqa: PTH120 (NEURON would also load a build that it finds here)
    from neuron import h as started

    h = started
    h.nrn_load_dll(library)


def run_trial(cell: Cell, timing: Timing, trial: Trial) -> Response:
    """Build the individual, let it rest, and run the trial."""
    model = Model(cell, trial, timing)
    adaptive = timing.method == "reference"
    solver = h.CVode()
    solver.active(adaptive)
    solver.atol(CVODE_TOLERANCE)
    h.secondorder = 2 if timing.method == "second-order" else 0
    h.dt = timing.dt_ms
    probes = [Probe(SOMA), *trial.probes]
    time, *recorded = model.record(probes)
    h.finitialize(cell.biophysics.initial_mv)
    model.queue_events()
    _advance(solver, timing.rest_ms + timing.duration_ms, adaptive)
    time, traces = np.array(time) - timing.rest_ms, np.array(recorded)
    sampled = np.array([np.interp(timing.time_ms, time, trace) for trace in traces])
    diverged = not np.isfinite(traces).all()
    return Response(
        _crossings(time, traces[0], timing.threshold_mv), sampled[1:], float(sampled[0, 0]), diverged
    )


def _advance(solver: Any, stop_ms: float, adaptive: bool) -> None:
    if adaptive:
        solver.solve(stop_ms)
    else:
        context = h.ParallelContext()
        context.set_maxstep(10)
        context.psolve(stop_ms)


def _crossings(time: np.ndarray, voltage: np.ndarray, threshold_mv: float) -> np.ndarray:
    before = np.flatnonzero((voltage[:-1] < threshold_mv) & (voltage[1:] >= threshold_mv))
    share = (threshold_mv - voltage[before]) / (voltage[before + 1] - voltage[before])
    spikes = time[before] + share * (time[before + 1] - time[before])
    return spikes[spikes >= 0]


class Model:
    """Holds every NEURON object of a trial: NEURON deletes what Python lets go of."""

    def __init__(self, cell: Cell, trial: Trial, timing: Timing) -> None:
        self._cell, self._trial, self._timing = cell, trial, timing
        self._kept: list[Any] = []
        h.celsius = cell.biophysics.celsius
        self._sections = _sections(cell)
        self._segments = [segment for section in self._sections for segment in section]
        for region in set(cell.segments.region):
            self._paint(region)
        self._heads = [self._spine(spine) for spine in trial.spines]
        for injection in trial.injections:
            self._inject(injection)
        self._connections = [self._synapse(synapse) for synapse in trial.synapses]
        for hold in trial.holds:
            self._point(hold.as_point())

    def record(self, probes: list[Probe]) -> list[Any]:
        """Return vectors that fill with the time and each probe, at every step."""
        vectors = [h.Vector().record(h._ref_t, sec=self._sections[0])]
        for probe in probes:
            place = self.at(probe.site)
            pointer = getattr(place, f"_ref_i_{probe.mechanism}" if probe.mechanism else "_ref_v", None)
            if pointer is None:
                cure = "Record a mechanism of that region that has a RANGE variable `i`."
                raise Ca3labError(f"site {probe.site} has no current `{probe.mechanism}`", cure)
            vectors.append(h.Vector().record(pointer, sec=place.sec))
        return vectors

    def queue_events(self) -> None:
        """Schedule the presynaptic events; initialisation clears the queue."""
        for connection, synapse in zip(self._connections, self._trial.synapses, strict=True):
            for time in synapse.times_ms:
                connection.event(self._timing.rest_ms + time)

    def at(self, site: Site) -> Any:
        """Return NEURON's segment at a site."""
        return self._heads[site.spine](0.5) if isinstance(site, Head) else self._segments[site]

    def _paint(self, region: str) -> None:
        cell = self._cell
        members = np.flatnonzero(cell.segments.region == region)
        sections = [self._sections[branch] for branch in np.unique(cell.segments.branch[members])]
        for section in sections:
            for mechanism in cell.biophysics.mechanisms(region):
                section.insert(mechanism)
            _set_ions(section, cell)
        for variable, parameter in cell.biophysics.in_region(region).items():
            scale, offset = cell.profile(variable, region)
            name = "_".join(reversed(variable.split(".")))
            if not hasattr(sections[0], name):
                problem = f"`{variable}` is not a RANGE parameter of its mechanism"
                raise Ca3labError(
                    problem, "Correct it.", "config", f"key `model.parameters.{parameter.name}`"
                )
            for index, value in zip(members, parameter.of(self._trial.values) * scale + offset, strict=True):
                segment = self._segments[index]
                setattr(segment.sec if variable == "Ra" else segment, name, value)

    def _spine(self, spine: Spine) -> Any:
        shape, parent = spine.shape, self._segments[spine.segment]
        neck, head = h.Section(), h.Section()
        neck.L, neck.diam = shape.neck_length_um, shape.neck_diameter_um
        head.L, head.diam = shape.head_length_um, shape.head_diameter_um
        for section in (neck, head):
            section.Ra, section.cm = parent.sec.Ra * shape.resistivity_factor, parent.cm
            section.insert("leak")
            section.g_leak = self._cell.value("leak.g", spine.segment, self._trial.values)
            section.e_leak = self._cell.value("leak.e", spine.segment, self._trial.values)
        neck.connect(parent)
        head.connect(neck(1))
        self._kept.append(neck)
        return head

    def _inject(self, injection: Injection) -> None:
        clamp, wave, rest_ms = h.IClamp(self.at(injection.site)), injection.waveform, self._timing.rest_ms
        self._kept.append(clamp)
        if isinstance(wave, Step):
            clamp.delay, clamp.dur = rest_ms + wave.start_ms, wave.stop_ms - wave.start_ms
            clamp.amp = wave.amplitude_pa / 1000
            return
        sample_ms = wave.sample_ms if isinstance(wave, Noise) else self._timing.dt_ms
        time = np.arange(0, self._timing.duration_ms + 2 * sample_ms, sample_ms)
        times, amplitudes = h.Vector(time + rest_ms), h.Vector(wave.player()(time) / 1000)
        clamp.delay, clamp.dur = rest_ms, 1e12
        amplitudes.play(clamp, clamp._ref_amp, times, True)
        self._kept += [times, amplitudes]

    def _point(self, synapse: Synapse) -> Any:
        point = getattr(h, synapse.mechanism)(self.at(synapse.site))
        for name, value in synapse.parameters.items():
            setattr(point, name, value)
        self._kept.append(point)
        return point

    def _synapse(self, synapse: Synapse) -> Any:
        connection = h.NetCon(None, self._point(synapse))
        connection.weight[0] = synapse.weight_ns / 1000
        return connection


def _sections(cell: Cell) -> list[Any]:
    sections: list[Any] = []
    for branch, count in zip(cell.morphology.branches, np.bincount(cell.segments.branch), strict=True):
        section = h.Section()
        h.pt3dadd(*(h.Vector(column.copy()) for column in branch.points.T), sec=section)
        section.nseg = int(count)
        if branch.parent >= 0:
            section.connect(sections[branch.parent](branch.attach))
        sections.append(section)
    return sections


def _set_ions(section: Any, cell: Cell) -> None:
    for name, value in cell.biophysics.ions:
        if hasattr(section, name):
            setattr(section, name, value)
            if hasattr(h, initial := f"{name}0_{name[:-1]}_ion"):
                setattr(h, initial, value)
