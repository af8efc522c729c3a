"""The liquid state machine on Brian2, as a compiled program that is rerun for each kind of neuron."""

import gc
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from ca3lab import seeds
from ca3lab.analysis.ephys.integrate_and_fire import IntegrateAndFire
from ca3lab.progress import Progress
from ca3lab.studies.verbist2020 import liquid
from ca3lab.studies.verbist2020.cells import CAPACITANCE_PF, MIDDLE_UM, positions_with
from ca3lab.studies.verbist2020.extra import needs_brian
from ca3lab.studies.verbist2020.liquid import DT_MS, NEURONS, PATHWAYS, SIZES, Events, Links, Task

try:
    import brian2 as b2
except (ImportError, AttributeError) as error:  # the second with too new a NumPy
    raise needs_brian(f"does not load ({error})") from error

#: Inhibition takes the exponent far below zero, where it is slow to compute and of no effect.
_NEURON = """
dv/dt = (e_l - v + rise) / tau + (from_E - from_I) / C : volt (unless refractory)
rise = delta_t * exp(clip((v - v_t) / delta_t, -30, 600)) : volt
dfrom_E/dt = -from_E / (3 * ms) : amp
dfrom_I/dt = -from_I / (2 * ms) : amp
tau : second (shared, constant)
e_l : volt (shared, constant)
v_t : volt (shared, constant)
delta_t : volt (shared, constant)
"""
_STATE = "R_{0} : 1\nu_{0} : 1\n"
#: With u = 0 and R = 1 at first, the first spike finds u = U and R = 1.
_RELEASE = """
R_{0} = 1 + (R_{0} * (1 - u_{0}) - 1) * exp((last - t) / ({1.recovery_ms} * ms))
u_{0} = {1.use} + u_{0} * (1 - {1.use}) * exp((last - t) / ({1.facilitation_ms} * ms))
"""
#: Nine events in ten are inhibitory. They arrive within their source's refractory time, so their
#: depression and facilitation can be kept once in the source instead of in every synapse.
_IN_SOURCE = ("IE", "II")


def neuron_models(fits: pd.DataFrame, options: Mapping[str, Any]) -> list[tuple[str, int, IntegrateAndFire]]:
    """Return each run's series, position and neuron: the published fits, then the controls."""
    values = fits.set_index("position_um")[["tau_ms", "e_l_mV", "v_t_mV", "delta_t_mV"]]
    values = values.assign(capacitance_pF=CAPACITANCE_PF)
    positions = positions_with(options["more_positions_um"])
    models = {position: IntegrateAndFire(*values.loc[position]) for position in positions}

    runs = [("position", position, model) for position, model in models.items()]
    for delta_t_mv in sorted(options["control_delta_t_mV"]):
        control = replace(models[MIDDLE_UM], delta_t_mv=delta_t_mv)
        runs.append(("control", MIDDLE_UM, control))
    return runs


def survey(fits: pd.DataFrame, options: Mapping[str, Any], seed: int, label: str) -> dict[str, pd.DataFrame]:
    """Return the accuracy of every network with every kind of neuron, and one run's last spikes."""
    windows = round(1000 * options["duration_s"] / liquid.WINDOW_MS)
    runs = neuron_models(fits, options)
    models = [model for _, _, model in runs]
    task = liquid.draw_task(windows, seeds.generator(seed, "task"))
    progress = Progress(label, options["networks"] * len(runs))

    rows = []
    rasters = []
    with TemporaryDirectory() as folder:
        for network in range(options["networks"]):
            random = seeds.generator(seed, "network", network)
            wiring = liquid.draw_wiring(task, random)
            background = liquid.draw_background(windows, random)
            results = simulate(task, wiring, background, models, Path(folder))
            split_seed = seeds.derive(seed, network)

            for (series, position, model), (spikes, rates) in zip(runs, results, strict=True):
                states = liquid.liquid_states(spikes, windows)
                accuracy = liquid.xor_accuracy(states, task.labels, options["splits"], split_seed)
                keys = {
                    "series": series,
                    "position_um": position,
                    "delta_t_mV": model.delta_t_mv,
                    "network": network,
                }
                rows.append(keys | {"accuracy_percent": accuracy} | rates)
                if (network, series, position) == (0, "position", MIDDLE_UM):
                    rasters.append(liquid.raster(task, spikes))
                progress.advance()
    return {"liquid_accuracy": pd.DataFrame(rows), "liquid_raster": rasters[0]}


def simulate(
    task: Task,
    wiring: Mapping[str, Links],
    background: Events,
    models: Sequence[IntegrateAndFire],
    folder: Path,
) -> Iterator[tuple[Events, dict[str, float]]]:
    """Yield the read cells' spikes and the populations' rates, for each kind of neuron in one network."""
    _start_afresh()
    cells = _cells(models[0])
    sources = {"input": _generator(task.events, len(task.channel_of_unit), "input")}
    outside = _generator(background, NEURONS, "background")
    one_to_one = Links(
        source=np.arange(NEURONS),
        target=np.arange(NEURONS),
        weight_na=np.full(NEURONS, liquid.BACKGROUND_NA),
        delay_ms=np.zeros(NEURONS),
    )
    synapses = [_synapses(name, sources.get(name, cells), cells, links) for name, links in wiring.items()]
    synapses.append(_synapses("background", outside, cells, one_to_one))
    read = b2.SpikeMonitor(b2.Subgroup(cells, 0, liquid.READ, name="read"), name="read_spikes")
    counts = b2.SpikeMonitor(cells, record=False, name="counts")

    duration_ms = len(task.labels) * liquid.WINDOW_MS
    network = b2.Network(cells, sources["input"], outside, synapses, read, counts, name="liquid")
    network.run(duration_ms * b2.ms, namespace={})
    b2.device.build(str(folder), run=False, with_output=False)

    for model in models:
        values = {
            cells.tau: model.tau_ms * b2.ms,
            cells.e_l: model.e_l_mv * b2.mV,
            cells.v_t: model.v_t_mv * b2.mV,
            cells.delta_t: model.delta_t_mv * b2.mV,
            cells.v: model.e_l_mv * b2.mV,
        }
        b2.device.run(str(folder), with_output=False, run_args=values)
        rates_hz = 1000 * np.array(counts.count) / duration_ms
        excitatory, inhibitory = np.split(rates_hz, [SIZES["E"]])
        rates = {"rate_E_Hz": float(excitatory.mean()), "rate_I_Hz": float(inhibitory.mean())}
        steps = np.rint(read.t / (DT_MS * b2.ms)).astype(int)
        yield Events(np.array(read.i), steps), rates


def _start_afresh() -> None:
    """Free the last network's names: with the same ones the code is the same, and is not compiled again."""
    b2.set_device("cpp_standalone", build_on_run=False)
    b2.device.reinit()
    b2.device.activate(build_on_run=False)
    gc.collect()
    b2.prefs.devices.cpp_standalone.extra_make_args_unix = []  # one compiler at a time
    # Brian2's own flags, less the one that keeps the exponential from being vectorised.
    flags = b2.prefs.codegen.cpp.extra_compile_args_gcc
    b2.prefs.codegen.cpp.extra_compile_args_gcc = [flag for flag in flags if flag != "-fno-finite-math-only"]
    b2.defaultclock.dt = DT_MS * b2.ms


def _cells(model: IntegrateAndFire) -> Any:
    releases = "".join(_RELEASE.format(name, PATHWAYS[name]) for name in _IN_SOURCE)
    cells = b2.NeuronGroup(
        NEURONS,
        _NEURON + "last : second\n" + "".join(map(_STATE.format, _IN_SOURCE)),
        method="euler",
        threshold=f"v >= {model.peak_mv} * mV",
        reset=f"v = {model.reset_mv} * mV{releases}last = t",
        refractory=model.refractory_ms * b2.ms,
        namespace={"C": model.capacitance_pf * b2.pF},
        name="cells",
    )
    cells.set_states({f"R_{name}": 1 for name in _IN_SOURCE})
    return cells


def _generator(events: Events, units: int, name: str) -> Any:
    return b2.SpikeGeneratorGroup(units, events.unit, events.step * DT_MS * b2.ms, sorted=True, name=name)


def _synapses(name: str, source: Any, cells: Any, links: Links) -> Any:
    own_state = name in PATHWAYS and name not in _IN_SOURCE
    state = ""
    effect = "from_E_post += w"
    if own_state:
        state = _STATE.format("own") + "last_own : second"
        release = _RELEASE.format("own", PATHWAYS[name]).replace("last", "last_own")
        effect = f"{release}last_own = t\n{effect} * R_own * u_own"
    elif name in _IN_SOURCE:
        effect = f"from_I_post += w * R_{name}_pre * u_{name}_pre"
    synapses = b2.Synapses(
        source, cells, f"w : amp (constant)\n{state}", on_pre=effect, name=f"synapses_{name}"
    )
    synapses.connect(i=links.source, j=links.target)
    synapses.w = links.weight_na * b2.nA
    synapses.delay = links.delay_ms * b2.ms
    if own_state:
        synapses.R_own = 1
    return synapses
