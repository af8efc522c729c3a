"""What either backend refuses in a trial, because it would be ignored or give a plausible wrong result."""

import math
from collections.abc import Collection, Iterable, Mapping
from numbers import Integral

import numpy as np

from ca3lab.errors import Ca3labError, suggestion
from ca3lab.model.biophysics import Biophysics
from ca3lab.model.cell import Cell
from ca3lab.model.stimuli import Epsc, Noise, Sine, Step, Waveform
from ca3lab.model.trial import Head, Site, Spine, Synapse, Timing, Trial
from ca3lab.simulate.library import global_variables
from ca3lab.units import MS_PER_S

#: What a row of a population's table holds besides the parameters.
_BOOKKEEPING = frozenset(
    {
        "individual",
        "run",
        "error_sum",
        "error_max",
        "worst_target",
        "accepted",
        "axon",
        "model",
        "population_format",
    }
)
_VALUES = "`Trial.values`"


def check_trials(cell: Cell, trials: Iterable[Trial], timing: Timing) -> None:
    """Refuse what is wrong whatever the mechanisms are. Each backend checks the names of those."""
    if cell.scalings:
        _check_globals(cell)

    free = set(cell.biophysics.names)
    for trial in trials:
        if set(trial.values.keys()) != free:
            _check_values(trial.values, cell.biophysics)
        for spine in trial.spines:
            _check_spine(cell, spine)
        for parts in (trial.injections, trial.probes, trial.synapses, trial.holds):
            for part in parts:
                _check_site(cell, trial, part.site)
        for injection in trial.injections:
            _check_waveform(injection.waveform, timing)
        for synapse in trial.synapses:
            _check_event_times(synapse)


def check_segment(cell: Cell, segment: object) -> None:
    """Refuse a number that is no segment's. A negative one would count from the end."""
    count = len(cell.segments)
    if not _is_index(segment, count):
        cure = f"Give a segment's number, which is an integer from 0 to {count - 1}."
        raise Ca3labError(f"there is no site {segment}", cure)


def check_synapse_name(synapse: Synapse, known: Collection[str]) -> None:
    """Refuse a synapse that is not among the `known` point processes that receive events."""
    if synapse.mechanism not in known:
        problem = f"synapse `{synapse.mechanism}` is unknown or has no NET_RECEIVE block"
        cure = (
            f"Use one of {', '.join(sorted(known))}, or put its file in `model.mechanism_folder`. "
            "A constant conductance or current is a `Hold`."
        )
        raise Ca3labError(problem, cure)


def unknown_parameter(mechanism: str, name: str, known: Iterable[str]) -> Ca3labError:
    """Return the error for a value that a point process would not take."""
    cure = (
        f"It has: {', '.join(sorted(known)) or 'none'}. "
        "To set another, declare it in both RANGE and PARAMETER in a copy of the NMODL file."
    )
    return Ca3labError(f"`{mechanism}` has no parameter `{name}`", cure)


def _check_globals(cell: Cell) -> None:
    """Refuse to scale or paint, by other than one factor, a variable that has one value in the whole cell."""
    biophysics = cell.biophysics
    for variable in {change.variable for change in cell.scalings} & global_variables(biophysics):
        regions = [region for region in biophysics.regions if variable in biophysics.in_region(region)]
        factors = np.concatenate([cell.profile(variable, region)[0] for region in regions])
        if np.ptp(factors):
            problem = f"`{variable}` is GLOBAL, so it cannot differ along the cell"
            raise Ca3labError(problem, "Scale it by one factor everywhere, or declare it RANGE in its file.")


def _check_values(values: Mapping[str, float], biophysics: Biophysics) -> None:
    parameters = {parameter.name: parameter for parameter in biophysics.parameters}
    for name, value in values.items():
        if name in parameters:
            fixed = parameters[name].value
            if fixed is not None and value != fixed:
                problem = f"{_VALUES} gives `{name}` as {value}, but the model fixes it at {fixed:g}"
                cure = "Leave it out, or free it in the model with `bounds` and `value: null`."
                raise Ca3labError(problem, cure)
        elif name not in _BOOKKEEPING:
            problem = f"{_VALUES} has `{name}`, which is not a parameter of the model"
            raise Ca3labError(problem, suggestion(name, biophysics.names, "Its free parameters are"))

    missing = [name for name in biophysics.names if name not in values]
    if missing:
        cure = "Give each free parameter a value, or fix it in the model with a `value`."
        raise Ca3labError(f"{_VALUES} lacks {', '.join(missing)}", cure)


def _is_index(number: object, count: int) -> bool:
    return isinstance(number, Integral) and 0 <= int(number) < count


def _check_site(cell: Cell, trial: Trial, site: Site) -> None:
    if not isinstance(site, Head):
        check_segment(cell, site)
    elif not _is_index(site.spine, len(trial.spines)):
        cure = f"Give a position in the trial's `spines`, counted from 0. It has {len(trial.spines)}."
        raise Ca3labError(
            f"there is no site {site}", cure if trial.spines else "Add a spine to `Trial.spines`."
        )


def _check_spine(cell: Cell, spine: Spine) -> None:
    check_segment(cell, spine.segment)
    for name, value in vars(spine.shape).items():
        if not 0 < value < math.inf:
            raise Ca3labError(f"a spine's `{name}` is {value}", "Make it a positive number.")


def _check_event_times(synapse: Synapse) -> None:
    times_ms = np.asarray(synapse.times_ms)
    if times_ms.ndim != 1:
        problem = f"synapse `{synapse.mechanism}` has `times_ms` of shape {times_ms.shape}"
        raise Ca3labError(problem, "Give a flat array, even for one event.")
    possible = np.isfinite(times_ms) & (times_ms >= 0)
    if not possible.all():
        problem = f"synapse `{synapse.mechanism}` has an event at {times_ms[~possible][0]:g} ms"
        raise Ca3labError(problem, "Give finite times from 0, which is the end of the rest.")


def _check_waveform(waveform: Waveform, timing: Timing) -> None:
    if isinstance(waveform, Step):
        _check_step(waveform, timing.duration_ms)
    elif isinstance(waveform, Epsc):
        _check_epsc(waveform)
    elif isinstance(waveform, Noise):
        _check_noise(waveform)
    elif isinstance(waveform, Sine):
        _check_sine(waveform, timing.dt_ms)


def _check_step(step: Step, duration_ms: float) -> None:
    if step.start_ms >= duration_ms:
        problem = f"a step starts at {step.start_ms:g} ms in a trial of {duration_ms:g} ms"
        raise Ca3labError(problem, "Start it earlier or lengthen the trial. Time 0 is the end of the rest.")


def _check_epsc(epsc: Epsc) -> None:
    positive = epsc.rise_ms > 0 and epsc.decay_ms > 0
    if not positive or epsc.rise_ms == epsc.decay_ms:
        problem = f"an EPSC has time constants of {epsc.rise_ms:g} and {epsc.decay_ms:g} ms"
        raise Ca3labError(problem, "Make them positive and unequal.")


def _check_noise(noise: Noise) -> None:
    if not (noise.tau_ms > 0 and noise.sample_ms > 0):
        problem = f"a noise has `tau_ms` {noise.tau_ms:g} and `sample_ms` {noise.sample_ms:g}"
        raise Ca3labError(problem, "Make both positive.")


def _check_sine(sine: Sine, dt_ms: float) -> None:
    nyquist_hz = MS_PER_S / (2 * dt_ms)
    if abs(sine.frequency_hz) >= nyquist_hz:
        problem = f"a sine of {sine.frequency_hz:g} Hz would pass for a slower one at steps of {dt_ms:g} ms"
        raise Ca3labError(problem, "Shorten `dt_ms` to well under half its period.")
