"""Targets for a fit.json, from the summaries of its cell's long steps that may lie beside it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ca3lab.model.protocols import Protocol, Stimulus, Target, TargetSet
from ca3lab.readers.imports.json_nodes import Node
from ca3lab.readers.imports.notes import Notes
from ca3lab.units import MS_PER_S

_LONG_STEP = "Long Square"
#: The Institute's analyses leave out the first 750 ms, which hold a test pulse.
_ANALYSED_START_MS = 270.0
_STEP_MS = 1000.0
_AFTER_MS = 200.0
_MOST_FITTED = 6
#: Each feature's least s.d.: a number, and a share of the mean.
_LEAST_SD = {
    "Spikecount": (0.5, 0.1),
    "voltage_base": (2.0, 0.0),
    "steady_state_voltage_stimend": (2.0, 0.0),
    "time_to_first_spike": (5.0, 0.2),
    "AP_height": (5.0, 0.0),
}
_VOLTAGES = ("voltage_base", "steady_state_voltage_stimend", "AP_height")


@dataclass(frozen=True)
class _Sweep:
    node: Node
    step: Stimulus
    features: dict[str, float]


def summary_beside(fit: Path) -> Path | None:
    """Return the ephys_sweeps.json of a download, or Open Source Brain's analysis of the same cell."""
    specimen = fit.stem.removesuffix("_fit")
    candidates = (fit.with_name("ephys_sweeps.json"), fit.with_name(f"{specimen}_analysis.json"))
    return next(filter(Path.is_file, candidates), None)


def read_summary(summary: Node, junction_mv: float, notes: Notes) -> TargetSet | None:
    """Return a protocol for each size of long step, or None if there is no such step."""
    summary.skip_all()  # it describes a recording, and is no part of the model
    by_step = defaultdict(list)
    for sweep in _listed(summary) if summary.is_list else _analysed(summary):
        by_step[round(sweep.step.amplitude_pa or 0)].append(sweep)
    if not by_step:
        return None

    sizes_pa = sorted(by_step)
    fitted = {sizes_pa[round(index)] for index in np.linspace(0, len(sizes_pa) - 1, _MOST_FITTED)}
    protocols = [_protocol(by_step[size], junction_mv, size not in fitted) for size in sizes_pa]
    notes.assume(
        f"The targets are ca3lab's choice from the long steps of {summary.path.name}, not those that the "
        f"Institute fitted. {len(fitted)} steps are fitted, and the others validate the fit. Voltages have "
        f"the junction potential of {junction_mv:g} mV added. Each s.d. is that of the repeats, but at least "
        "2 mV, 5 mV for a spike's peak, 10% or half a spike for a count, and 20% or 5 ms for a latency."
    )
    return TargetSet(tuple(protocols))


def _listed(summary: Node) -> Iterator[_Sweep]:
    for entry in summary.elements():
        if entry.text_or("stimulus_name", "") != _LONG_STEP:
            continue
        features = {"Spikecount": entry.number_or("num_spikes", 0)}
        if before := entry.get("pre_vm_mv"):
            features["voltage_base"] = before.number()
        start_ms = round(entry["stimulus_start_time"].number() * MS_PER_S, 1)
        duration_ms = round(entry["stimulus_duration"].number() * MS_PER_S, 1)
        with entry.blamed():
            step = Stimulus(start_ms, duration_ms, round(entry["stimulus_absolute_amplitude"].number(), 1))
        yield _Sweep(entry, step, features)


def _analysed(summary: Node) -> Iterator[_Sweep]:
    for number, entry in summary["sweeps"].items():
        metadata = entry["sweep_metadata"]
        if metadata["aibs_stimulus_name"].text() != _LONG_STEP:
            continue
        measured = entry["pyelectro_iclamp_analysis"]
        features = {
            "Spikecount": measured[f"{number}:max_peak_no"].number(),
            "voltage_base": measured[f"{number}:average_100_200"].number(),
        }
        if not features["Spikecount"]:
            features["steady_state_voltage_stimend"] = measured[f"{number}:average_1000_1200"].number()
        if first := measured.get(f"{number}:first_spike_time"):
            features["time_to_first_spike"] = first.number() - _ANALYSED_START_MS
        if peak := measured.get(f"{number}:average_maximum"):
            features["AP_height"] = peak.number()
        amplitude_pa = round(metadata["aibs_stimulus_amplitude_pa"].number(), 1)
        yield _Sweep(entry, Stimulus(_ANALYSED_START_MS, _STEP_MS, amplitude_pa), features)


def _protocol(repeats: list[_Sweep], junction_mv: float, validation: bool) -> Protocol:
    step = repeats[0].step
    targets = []
    with repeats[0].node.blamed(), np.errstate(all="ignore"):
        for feature, (least_sd, least_share) in _LEAST_SD.items():
            values = np.array([sweep.features[feature] for sweep in repeats if feature in sweep.features])
            if len(values):
                mean = float(values.mean()) + (junction_mv if feature in _VOLTAGES else 0)
                spread = float(values.std(ddof=1)) if len(values) > 1 else 0.0
                sd = max(spread, least_sd, least_share * abs(mean))
                targets.append(Target(feature, round(mean, 3), round(sd, 3)))
        name = f"{step.amplitude_pa:g} pA"
        return Protocol(name, step.stop_ms + _AFTER_MS, (step,), tuple(targets), validation=validation)
