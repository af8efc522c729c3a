"""Faults of a trial that a backend would pass over, or that the two would treat differently."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ca3lab.errors import Ca3labError, suggestion
from ca3lab.model.biophysics import Biophysics
from ca3lab.model.cell import Cell
from ca3lab.model.stimuli import Step
from ca3lab.model.trial import Head, Site, Timing, Trial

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


def check_trials(cell: Cell, trials: Sequence[Trial], timing: Timing) -> None:
    """Refuse the first trial that does not suit the cell or the timing."""
    free = set(cell.biophysics.names)
    for trial in trials:
        if set(trial.values.keys()) != free:
            _check_values(trial.values, cell.biophysics)
        for site in _sites(trial):
            _check_site(site, len(cell.segments), len(trial.spines))
        _check_steps(trial, timing)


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


def _sites(trial: Trial) -> Iterator[Site]:
    for parts in (trial.injections, trial.probes, trial.synapses, trial.holds):
        yield from (part.site for part in parts)
    yield from (spine.segment for spine in trial.spines)


def _check_site(site: Site, segments: int, spines: int) -> None:
    number = site.spine if isinstance(site, Head) else site
    count = spines if isinstance(site, Head) else segments
    if not (isinstance(number, int | np.integer) and 0 <= number < count):
        cure = f"Choose a whole number from 0 to {count - 1}." if count else "Add a spine to `Trial.spines`."
        raise Ca3labError(f"there is no site {site}", cure)


def _check_steps(trial: Trial, timing: Timing) -> None:
    for injection in trial.injections:
        step = injection.waveform
        if isinstance(step, Step) and step.start_ms >= timing.duration_ms:
            problem = f"a step starts at {step.start_ms:g} ms in a trial of {timing.duration_ms:g} ms"
            raise Ca3labError(
                problem, "Start it earlier or lengthen the trial. Time 0 is the end of the rest."
            )
