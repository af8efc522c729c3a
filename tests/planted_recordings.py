"""Recordings whose every property is known, and files that hold them."""

import argparse
import contextlib
import io

import h5py
import numpy as np
import pandas as pd

from ca3lab.cli import features
from ca3lab.model.recording import Step, Sweep

DT_MS, START_MS, STOP_MS = 0.1, 100.0, 400.0
TIME_MS = np.arange(5000) * DT_MS
STEPS_PA, SPIKES = [-50, 0, 50, 100], [0, 0, 1, 3]


def current(step_pa, holding_pa=0.0):
    return holding_pa + step_pa * ((TIME_MS > START_MS - DT_MS / 2) & (TIME_MS < STOP_MS - DT_MS / 2))


def voltage(step_pa, spikes_ms=(), resistance_mohm=100.0, sag=0.0):
    """A membrane of 10 ms at -65 mV, with spikes that peak these times into the step."""

    def response(since):
        since = np.maximum(since, 0)
        return 1 - np.exp(-since / 10) - sag * np.clip((since - 100) / 50, 0, 1)

    trace = -65 + step_pa * resistance_mohm / 1000 * (
        response(TIME_MS - START_MS) - response(TIME_MS - STOP_MS)
    )
    for spike in spikes_ms:
        since = TIME_MS - START_MS - spike
        trace += 90 * np.exp(-((since / np.where(since < 0, 0.4, 0.8)) ** 2)) - 5 * np.exp(
            -(((since - 4) / 1.5) ** 2)
        )
    return trace


def sweep(step_pa, spikes_ms=(), number=0, **membrane):
    return Sweep(number, voltage(step_pa, spikes_ms, **membrane), DT_MS, Step(START_MS, STOP_MS, step_pa))


def voltages():
    return [voltage(step, 30 + 60 * np.arange(count)) for step, count in zip(STEPS_PA, SPIKES, strict=True)]


def write_nwb(path, traces, currents, electrodes=("a",)):
    with h5py.File(path, "w") as file:
        for electrode in electrodes:
            file.create_group(f"general/intracellular_ephys/{electrode}")
            for number, (trace, stimulus) in enumerate(zip(traces, currents, strict=True)):
                # The stimuli's names run backwards: only the sweep numbers pair them.
                pair = (
                    series(file, f"acquisition/{electrode}{number}", trace + 70, "volts", 1e-3, offset=-0.07),
                    series(
                        file, f"stimulus/presentation/{electrode}{99 - number}", stimulus, "amperes", 1e-12
                    ),
                )
                for one in pair:
                    one.attrs["sweep_number"] = number
                    one["electrode"] = h5py.SoftLink(f"/general/intracellular_ephys/{electrode}")
    return path


def write_allen(path, version):
    """Sweep 3 is a ramp, and 10 to 13 are steps after a test pulse, timed as MIES gives it."""
    test_pulse = 50.0 * ((TIME_MS > 4.95) & (TIME_MS < 14.95))
    sweeps = {10 + i: ("Long Square", v, current(STEPS_PA[i]) + test_pulse) for i, v in enumerate(voltages())}
    sweeps[3] = ("Ramp", voltage(0), np.maximum(TIME_MS - 100, 0))
    with h5py.File(path, "w") as file:
        file["general/generated_by"] = np.array([b"pipeline", b"IVSCC", b"version", version.encode()])
        old = version == "1.0"
        for number, (name, trace, stimulus) in sweeps.items():
            series(
                file, f"acquisition/timeseries/Sweep_{number}", trace * (1e-3 if old else 1), "Volts", 1e-3
            )
            sent = series(
                file, f"stimulus/presentation/Sweep_{number}", stimulus * (1e-12 if old else 1), "Amps", 1e-12
            )
            sent["aibs_stimulus_name"] = name
    return path


def series(file, name, values, unit, conversion, **attributes):
    group = file.create_group(name)
    group["data"], group["starting_time"] = values, 0.0
    group["data"].attrs.update(unit=unit, conversion=conversion, **attributes)
    group["starting_time"].attrs["rate"] = 1000 / DT_MS
    return group


def run_features(*arguments):
    """Return what `ca3lab features` prints."""
    parser = argparse.ArgumentParser()
    features.register(parser.add_subparsers())
    args = parser.parse_args(["features", *map(str, arguments)])
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        args.run(args)
    return pd.read_csv(io.StringIO(printed.getvalue()))
