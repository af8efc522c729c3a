"""One trial in NEURON, which works out the geometry for itself from the 3-D points."""

import os
from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.model.biophysics import Parameter
from ca3lab.model.cell import SOMA, Cell
from ca3lab.model.stimuli import Noise, Step, Waveform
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
from ca3lab.simulate.checks import check_synapse_name, unknown_parameter
from ca3lab.simulate.library import spine_leak
from ca3lab.units import NS_PER_US, PA_PER_NA

CVODE_TOLERANCE = 1e-4
h: Any = None
_ORIGINAL_GLOBALS: dict[str, float] = {}

_FOREVER_MS = 1e12
#: `psolve` needs an interval at which to exchange spikes, though there are none.
EXCHANGE_MS = 10
#: NEURON's codes for `MechanismType` and `MechanismStandard`.
_POINT_PROCESSES = 1
_ALL_VARIABLES = 0
_PARAMETERS = 1


def load_mechanisms(library: str) -> None:
    """Start NEURON in this process."""
    global h
    os.environ["NEURON_MODULE_OPTIONS"] = "-nogui"
    os.chdir(os.path.dirname(library))  # noqa: PTH120 (NEURON would also load a build that it finds here)
    from neuron import h as started

    h = started
    h.nrn_load_dll(library)


def range_name(variable: str) -> str:
    """Return NEURON's name for a variable: `g_leak` for `leak.g`."""
    return "_".join(reversed(variable.split(".")))


def run_trial(cell: Cell, timing: Timing, trial: Trial) -> Response:
    """Build the individual, let it rest, and run the trial."""
    model = Model(cell, trial, timing)
    adaptive = timing.method == "reference"
    solver = h.CVode()
    solver.active(adaptive)
    solver.atol(CVODE_TOLERANCE)
    h.secondorder = 2 if timing.method == "second-order" else 0
    h.dt = timing.dt_ms

    clock, *recorded = model.record([Probe(SOMA), *trial.probes])
    h.finitialize(cell.biophysics.initial_mv)
    model.check_parameters_kept()
    model.queue_events()
    _advance(solver, timing.rest_ms + timing.duration_ms, adaptive)
    return _response(np.array(clock) - timing.rest_ms, np.array(recorded), timing)


def _response(time_ms: np.ndarray, traces: np.ndarray, timing: Timing) -> Response:
    """The traces are the soma's and then each probe's, at the solver's own steps."""
    sampled = np.array([np.interp(timing.time_ms, time_ms, trace) for trace in traces])
    return Response(
        spikes_ms=_crossings(time_ms, traces[0], timing.threshold_mv),
        traces=sampled[1:],
        rest_mv=float(sampled[0, 0]),
        diverged=not np.isfinite(traces).all(),
    )


def _advance(solver: Any, stop_ms: float, adaptive: bool) -> None:
    if adaptive:
        solver.solve(stop_ms)
    else:
        context = h.ParallelContext()
        context.set_maxstep(EXCHANGE_MS)
        context.psolve(stop_ms)


def _crossings(time_ms: np.ndarray, voltage_mv: np.ndarray, threshold_mv: float) -> np.ndarray:
    rises = (voltage_mv[:-1] < threshold_mv) & (voltage_mv[1:] >= threshold_mv)
    before = np.flatnonzero(rises)
    after = before + 1
    share = (threshold_mv - voltage_mv[before]) / (voltage_mv[after] - voltage_mv[before])
    spikes_ms = time_ms[before] + share * (time_ms[after] - time_ms[before])
    return spikes_ms[spikes_ms >= 0]


class Model:
    """Holds every NEURON object of a trial: NEURON deletes what Python lets go of."""

    def __init__(self, cell: Cell, trial: Trial, timing: Timing) -> None:
        self._cell = cell
        self._trial = trial
        self._timing = timing
        self._kept: list[Any] = []

        restore_globals()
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
            variable = f"i_{probe.mechanism}" if probe.mechanism else "v"
            pointer = getattr(place, f"_ref_{variable}", None)
            if pointer is None:
                cure = "Record a mechanism of that region that has a RANGE variable `i`."
                raise Ca3labError(f"site {probe.site} has no current `{probe.mechanism}`", cure)
            vectors.append(h.Vector().record(pointer, sec=place.sec))
        return vectors

    def check_parameters_kept(self) -> None:
        """Refuse a synapse's value that initialisation has overwritten, such as a state's."""
        for connection, synapse in zip(self._connections, self._trial.synapses, strict=True):
            parameters = _variables_of(synapse.mechanism, _PARAMETERS)
            for name, value in synapse.parameters.items():
                if name not in parameters and getattr(connection.syn(), name) != value:
                    raise unknown_parameter(synapse.mechanism, name, parameters)

    def queue_events(self) -> None:
        """Schedule the presynaptic events; initialisation clears the queue."""
        for connection, synapse in zip(self._connections, self._trial.synapses, strict=True):
            for time in synapse.times_ms:
                connection.event(self._timing.rest_ms + time)

    def at(self, site: Site) -> Any:
        """Return NEURON's segment at a site."""
        if isinstance(site, Head):
            return self._heads[site.spine](0.5)
        return self._segments[site]

    def _paint(self, region: str) -> None:
        cell = self._cell
        members = np.flatnonzero(cell.segments.region == region)
        for branch in np.unique(cell.segments.branch[members]):
            section = self._sections[branch]
            for mechanism in cell.biophysics.mechanisms(region):
                section.insert(mechanism)
            set_ions(section, cell.biophysics.ions)

        segments = [self._segments[index] for index in members]
        for variable, parameter in cell.biophysics.in_region(region).items():
            _set_variable(segments, parameter, cell.values(variable, region, self._trial.values))

    def _spine(self, spine: Spine) -> Any:
        shape = spine.shape
        neck = self._spine_part(spine, shape.neck_length_um, shape.neck_diameter_um)
        head = self._spine_part(spine, shape.head_length_um, shape.head_diameter_um)
        neck.connect(self._segments[spine.segment])
        head.connect(neck(1))
        self._kept.append(neck)
        return head

    def _spine_part(self, spine: Spine, length_um: float, diameter_um: float) -> Any:
        parent = self._segments[spine.segment]
        section = h.Section()
        section.L = length_um
        section.diam = diameter_um
        section.Ra = parent.sec.Ra * spine.shape.resistivity_factor
        section.cm = parent.cm
        section.insert("pas")
        section.g_pas, section.e_pas = spine_leak(self._cell, spine.segment, self._trial.values)
        return section

    def _inject(self, injection: Injection) -> None:
        clamp = h.IClamp(self.at(injection.site))
        self._kept.append(clamp)
        waveform = injection.waveform
        if isinstance(waveform, Step):
            clamp.delay = self._timing.rest_ms + waveform.start_ms
            clamp.dur = waveform.stop_ms - waveform.start_ms
            clamp.amp = waveform.amplitude_pa / PA_PER_NA
        else:
            self._play(waveform, clamp)

    def _play(self, waveform: Waveform, clamp: Any) -> None:
        timing = self._timing
        sample_ms = waveform.sample_ms if isinstance(waveform, Noise) else timing.dt_ms
        time_ms = np.arange(0, timing.duration_ms + 2 * sample_ms, sample_ms)
        times = h.Vector(time_ms + timing.rest_ms)
        amplitudes = h.Vector(waveform.player()(time_ms) / PA_PER_NA)

        clamp.delay = timing.rest_ms
        clamp.dur = _FOREVER_MS
        interpolate = True
        amplitudes.play(clamp, clamp._ref_amp, times, interpolate)
        self._kept += [times, amplitudes]

    def _point(self, synapse: Synapse) -> Any:
        point = getattr(h, synapse.mechanism)(self.at(synapse.site))
        for name, value in synapse.parameters.items():
            setattr(point, name, value)
        self._kept.append(point)
        return point

    def _synapse(self, synapse: Synapse) -> Any:
        check_synapse_name(synapse, _receivers())
        for name in synapse.parameters:
            if name not in _variables_of(synapse.mechanism, _ALL_VARIABLES):
                parameters = _variables_of(synapse.mechanism, _PARAMETERS)
                raise unknown_parameter(synapse.mechanism, name, parameters)

        connection = h.NetCon(None, self._point(synapse))
        connection.weight[0] = synapse.weight_ns / NS_PER_US
        return connection


@cache
def _receivers() -> list[str]:
    """Return the point processes that take events, NEURON's own among them."""
    types = h.MechanismType(_POINT_PROCESSES)
    name = h.ref("")
    receivers = []
    for index in range(int(types.count())):
        if types.is_netcon_target(index) and not types.is_artificial(index):
            types.select(index)
            types.selected(name)
            receivers.append(name[0])
    return receivers


@cache
def _variables_of(point_process: str, kind: int) -> list[str]:
    standard = h.MechanismStandard(point_process, kind)
    name = h.ref("")
    variables = []
    for index in range(int(standard.count())):
        standard.name(name, index)
        variables.append(name[0])
    return variables


def _sections(cell: Cell) -> list[Any]:
    sections: list[Any] = []
    counts = np.bincount(cell.segments.branch)
    for branch, count in zip(cell.morphology.branches, counts, strict=True):
        section = h.Section()
        columns = [h.Vector(column.copy()) for column in branch.points.T]
        h.pt3dadd(*columns, sec=section)
        section.nseg = int(count)
        if branch.parent >= 0:
            parent = sections[branch.parent]
            section.connect(parent(branch.attach))
        sections.append(section)
    return sections


def _set_variable(segments: list[Any], parameter: Parameter, values: np.ndarray) -> None:
    name = range_name(parameter.sets)
    if hasattr(segments[0].sec, name):
        for segment, value in zip(segments, values, strict=True):
            owner = segment.sec if name == "Ra" else segment
            setattr(owner, name, value)
    elif parameter.is_ion:
        return  # no mechanism of the region has that ion
    elif hasattr(h, name):
        set_global(name, values[0])
    else:
        problem = f"`{parameter.sets}` is not a RANGE or GLOBAL parameter of its mechanism"
        raise Ca3labError(problem, "Correct it.", "config", f"key `model.parameters.{parameter.name}`")


def set_ions(section: Any, ions: Iterable[tuple[str, float]]) -> None:
    """Give a section those of these reversal potentials and concentrations that it has."""
    for name, value in ions:
        if hasattr(section, name):
            setattr(section, name, value)
            initial = f"{name}0_{name[:-1]}_ion"  # as in cai0_ca_ion
            if hasattr(h, initial):
                set_global(initial, value)


def set_global(name: str, value: float) -> None:
    """Set one of NEURON's global variables until `restore_globals`."""
    _ORIGINAL_GLOBALS.setdefault(name, getattr(h, name))
    setattr(h, name, value)


def restore_globals() -> None:
    """Undo `set_global`, since a worker goes on to other individuals and models."""
    for name, value in _ORIGINAL_GLOBALS.items():
        setattr(h, name, value)
