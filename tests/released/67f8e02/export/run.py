"""Builds the cell of cell.json in NEURON. Run `nrnivmodl mechanisms` here, then `python run.py STEP_PA`."""

import json
import sys
from pathlib import Path
from typing import Any

from neuron import h

REST_MS, STEP_MS, THRESHOLD_MV = 1000.0, 500.0, -20.0
MODEL = json.loads(Path(__file__).with_name("cell.json").read_text(encoding="utf-8"))


def build() -> list[Any]:
    """Return the sections, soma first."""
    h.celsius = MODEL["celsius"]
    sections: list[Any] = []
    for entry in MODEL["sections"]:
        section = h.Section(name=entry["name"])
        for point in entry["points_um"]:
            section.pt3dadd(*point)
        if entry["parent"] >= 0:
            section.connect(sections[entry["parent"]](entry["attach"]))
        _paint(section, entry["mechanisms"], dict(entry["values"]))
        sections.append(section)
    return sections


def _paint(section: Any, mechanisms: list[str], values: dict[str, list[float]]) -> None:
    section.nseg, section.Ra = len(values["Ra"]), values.pop("Ra")[0]
    for mechanism in mechanisms:
        section.insert(mechanism)
    for name, row in values.items():
        for segment, value in zip(section, row, strict=True):
            setattr(segment, name, value)
    for name, value in MODEL["ions"].items():
        for owner, attribute in ((section, name), (h, f"{name}0_{name[:-1]}_ion")):
            if hasattr(owner, attribute):
                setattr(owner, attribute, value)


def spikes_ms(soma: Any, step_pa: float) -> list[float]:
    """Return the spike times of a somatic step, from its onset."""
    clamp, detector, times = h.IClamp(soma(0.5)), h.NetCon(soma(0.5)._ref_v, None, sec=soma), h.Vector()
    clamp.delay, clamp.dur, clamp.amp = REST_MS, STEP_MS, step_pa / 1000
    detector.threshold = THRESHOLD_MV
    detector.record(times)
    solver = h.CVode()
    solver.active(True)
    solver.atol(1e-4)
    solver.condition_order(2)
    h.finitialize(MODEL["initial_mV"])
    solver.solve(REST_MS + STEP_MS)
    return [time - REST_MS for time in times if time >= REST_MS]


if __name__ == "__main__":
    cell = build()
    print("spike_ms", *(f"{time:.3f}" for time in spikes_ms(cell[0], float(sys.argv[1]))), sep="\n")
