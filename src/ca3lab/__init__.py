"""Fit, simulate and compare detailed models of neurons.

From a reconstruction and a table of targets to a fitted model, its figure, and a new experiment on it::

    from ca3lab import SOMA, Injection, Probe, Simulator, Step, Timing, Trial
    from ca3lab import fit_cell, load_cell, load_targets, plot_fit

    cell = load_cell("cell.swc", axon="stub")
    targets = load_targets("targets.csv")  # step_pA, feature, mean, sd
    fit = fit_cell(cell, targets, folder="fit")  # a second call goes on from the folder
    plot_fit(fit, "fit.png")

    trial = Trial(fit.best, injections=(Injection(SOMA, Step(400, 0, 500)),), probes=(Probe(SOMA),))
    (response,) = Simulator().run(cell, [trial], Timing(duration_ms=600))
    print(fit, response.spikes_ms)

Times are in ms, voltages in mV, currents in pA, conductances of synapses in nS and lengths in um.
A fault that you can cure is a `Ca3labError`, which says how. docs/library.md is the guide.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ca3lab import _garbage, _moved

if TYPE_CHECKING:
    from ca3lab.errors import Ca3labError
    from ca3lab.fit.fitting import fit_cell
    from ca3lab.fit.targets import load_targets
    from ca3lab.model.biophysics import DistanceRule
    from ca3lab.model.cell import SOMA, Cell, Painting, Scaling
    from ca3lab.model.fitted import Fit
    from ca3lab.model.stimuli import Epsc, Noise, Ramp, Sine, Step
    from ca3lab.model.trial import (
        Head,
        Hold,
        Injection,
        Probe,
        Response,
        Spine,
        SpineShape,
        Synapse,
        Timing,
        Trial,
    )
    from ca3lab.plots.fits import plot_fit
    from ca3lab.readers.loading import load_cell
    from ca3lab.readers.populations import load_population
    from ca3lab.simulate.interface import Simulator

#: Each name is imported when it is first used, since NumPy alone takes longer than all of this.
_HOMES = {
    "errors": ("Ca3labError",),
    "fit.fitting": ("fit_cell",),
    "fit.targets": ("load_targets",),
    "model.biophysics": ("DistanceRule",),
    "model.cell": ("SOMA", "Cell", "Painting", "Scaling"),
    "model.fitted": ("Fit",),
    "model.stimuli": ("Epsc", "Noise", "Ramp", "Sine", "Step"),
    "model.trial": (
        "Head",
        "Hold",
        "Injection",
        "Probe",
        "Response",
        "Spine",
        "SpineShape",
        "Synapse",
        "Timing",
        "Trial",
    ),
    "plots.fits": ("plot_fit",),
    "readers.loading": ("load_cell",),
    "readers.populations": ("load_population",),
    "simulate.interface": ("Simulator",),
}
__all__ = [
    "SOMA",
    "Ca3labError",
    "Cell",
    "DistanceRule",
    "Epsc",
    "Fit",
    "Head",
    "Hold",
    "Injection",
    "Noise",
    "Painting",
    "Probe",
    "Ramp",
    "Response",
    "Scaling",
    "Simulator",
    "Sine",
    "Spine",
    "SpineShape",
    "Step",
    "Synapse",
    "Timing",
    "Trial",
    "fit_cell",
    "load_cell",
    "load_population",
    "load_targets",
    "plot_fit",
]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"ca3lab.{module}"), name)
    raise AttributeError(f"module 'ca3lab' has no attribute '{name}'")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


_moved.install()
if _garbage.is_job():
    _garbage.before_imports()
