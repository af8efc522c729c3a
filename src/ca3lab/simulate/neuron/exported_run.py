"""Builds the cell of cell.json in NEURON. Run `nrnivmodl mechanisms` here, then `python run.py STEP_PA`."""

import json
import sys
from pathlib import Path
from typing import Any

from neuron import h

REST_MS = 1000.0
STEP_MS = 500.0
FIXED_STEP_MS = 0.01
THRESHOLD_MV = -20.0
MODEL = json.loads(Path(__file__).with_name("cell.json").read_text(encoding="utf-8"))


def build() -> list[Any]:
    """Return the sections, soma first."""
    h.celsius = MODEL["celsius"]
    for name, value in MODEL["globals"].items():
        setattr(h, name, value)

    sections: list[Any] = []
    for entry in MODEL["sections"]:
        section = h.Section(name=entry["name"])
        for point in entry["points_um"]:
            section.pt3dadd(*point)
        if entry["parent"] >= 0:
            parent = sections[entry["parent"]]
            section.connect(parent(entry["attach"]))
        _paint(section, entry["mechanisms"], dict(entry["values"]))
        sections.append(section)
    return sections


def _paint(section: Any, mechanisms: list[str], values: dict[str, list[float]]) -> None:
    resistivities = values.pop("Ra")  # NEURON has one for the whole section
    section.nseg = len(resistivities)
    section.Ra = resistivities[0]
    for mechanism in mechanisms:
        section.insert(mechanism)
    _set_ions(section)
    for name, row in values.items():
        if not hasattr(section, name) and "_" not in name:
            continue  # an ion that none of this section's mechanisms has
        for segment, value in zip(section, row, strict=True):
            setattr(segment, name, value)


def _set_ions(section: Any) -> None:
    for name, value in MODEL["ions"].items():
        if hasattr(section, name):
            setattr(section, name, value)
        initial = f"{name}0_{name[:-1]}_ion"  # as in cai0_ca_ion
        if hasattr(h, initial):
            setattr(h, initial, value)


def spikes_ms(soma: Any, step_pa: float) -> list[float]:
    """Return the spike times of a somatic step, from its onset."""
    clamp = h.IClamp(soma(0.5))
    clamp.delay = REST_MS
    clamp.dur = STEP_MS
    clamp.amp = step_pa / 1000

    times = h.Vector()
    detector = h.NetCon(soma(0.5)._ref_v, None, sec=soma)
    detector.threshold = THRESHOLD_MV
    detector.record(times)

    if MODEL["needs_fixed_step"]:
        _run_in_fixed_steps()
    else:
        _run_adaptively()
    return [time - REST_MS for time in times if time >= REST_MS]


def _run_adaptively() -> None:
    solver = h.CVode()
    solver.active(True)
    solver.atol(1e-4)
    solver.condition_order(2)
    h.finitialize(MODEL["initial_mV"])
    solver.solve(REST_MS + STEP_MS)


def _run_in_fixed_steps() -> None:
    """For mechanisms that advance their own states by `dt`."""
    h.dt = FIXED_STEP_MS
    h.finitialize(MODEL["initial_mV"])
    while h.t < REST_MS + STEP_MS:
        h.fadvance()


if __name__ == "__main__":
    cell = build()
    spikes = spikes_ms(cell[0], step_pa=float(sys.argv[1]))
    print("spike_ms")
    for spike in spikes:
        print(f"{spike:.3f}")
