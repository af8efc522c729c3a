"""What needs finely sampled spikes: their onset, and the reduction to an integrate-and-fire neuron."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ca3lab import seeds
from ca3lab.analysis.ephys.integrate_and_fire import (
    IntegrateAndFire,
    dynamic_iv,
    fit_curve,
    fitted_part,
    nearest_offsets_ms,
)
from ca3lab.analysis.ephys.onset import mean_spike, phase_plane, spike_onsets, upward_crossings
from ca3lab.analysis.stats.measures import keyed
from ca3lab.experiments.bandwidth import Bench, Drive
from ca3lab.model.stimuli import Noise, Step
from ca3lab.model.trial import Response
from ca3lab.simulate.interface import Simulator
from ca3lab.studies.verbist2020.bandwidth import Options, Tables, drive_at
from ca3lab.studies.verbist2020.cells import CAPACITANCE_PF, MIDDLE_UM, ball_and_stick

DT_MS = 0.005
#: The thesis' own scheme.
FINE = {"dt_ms": DT_MS, "method": "backward-euler", "rest_ms": 200.0}
_STEP = Step(30.0, 0.0, 200.0)
_UPSTROKE_MS = 5
_REDUCED_DT_MS = 0.05
#: How near a spike must be to count as predicted by the reduced neuron, and as the same under other numerics.
_COINCIDENT_MS = 2.0
_SAME_MS = 0.2
_SHOWN_MS = 1000.0


def step_onset(simulator: Simulator, position_um: int) -> tuple[dict[str, float], pd.DataFrame]:
    """Return the mean onset of the spikes under a step, and the first one's phase plot."""
    bench = Bench(simulator, ball_and_stick(position_um), FINE)
    (response,) = bench.run([[_STEP]], _STEP.stop_ms, DT_MS)
    voltage = response.traces[0]
    at_10 = spike_onsets(voltage, DT_MS, 10).mean()
    at_20 = spike_onsets(voltage, DT_MS, 20).mean()
    row = {
        "position_um": position_um,
        "rest_mV": response.rest_mv,
        "spikes": len(response.spikes_ms),
        "latency_ms": response.spikes_ms[0],
        "threshold_mV": at_10["threshold_mV"],
        "rapidness_per_ms": at_10["rapidness_per_ms"],
        "threshold_at_20_mV": at_20["threshold_mV"],
        "rapidness_at_20_per_ms": at_20["rapidness_per_ms"],
    }
    return row, first_upstroke(voltage, DT_MS)


def first_upstroke(voltage_mv: np.ndarray, sample_ms: float) -> pd.DataFrame:
    """Return the phase plot of the 5 ms before a trace's first spike."""
    spike = upward_crossings(voltage_mv)[0]
    start = max(spike - round(_UPSTROKE_MS / sample_ms), 0)
    voltage, slope = phase_plane(voltage_mv[start : spike + 2], sample_ms)
    return pd.DataFrame({"voltage_mV": voltage, "slope_mV_per_ms": slope})


def survey(simulator: Simulator, positions: pd.DataFrame, options: Options, seed: int) -> Tables:
    """Return each position's onset and reduction, and a check of the long runs' numerics."""
    parts: dict[str, list[pd.DataFrame]] = {}
    for position in positions["position_um"]:
        tables = _at_position(simulator, position, drive_at(positions, position), options, seed)
        if position != MIDDLE_UM:
            del tables["traces"]
        for name, table in tables.items():
            parts.setdefault(name, []).append(keyed(table, position_um=position))
    return {name: pd.concat(tables) for name, tables in parts.items()}


def _at_position(simulator: Simulator, position_um: int, drive: Drive, options: Options, seed: int) -> Tables:
    reduction = options["reduction"]
    noises = [drive.noise(seeds.derive(seed, "reduction", trial)) for trial in range(reduction["trials"])]
    stimuli = [[noise] for noise in noises]
    duration_ms = 1000 * reduction["trial_s"]

    bench = Bench(simulator, ball_and_stick(position_um), FINE)
    fine = bench.run(stimuli, duration_ms, DT_MS)
    fast_numerics = {**options["numerics"], "rest_ms": FINE["rest_ms"]}
    fast = replace(bench, numerics=fast_numerics).run(stimuli, duration_ms)

    onset, upstroke = step_onset(simulator, position_um)
    return _reduce(noises, fine) | {
        "onsets": pd.DataFrame([onset | _noise_onset(fine)]).drop(columns="position_um"),
        "upstrokes": upstroke,
        "numerics": pd.DataFrame([_agreement(fine, fast)]),
    }


def _noise_onset(responses: list[Response]) -> dict[str, float]:
    voltage = np.concatenate([response.traces[0] for response in responses])
    onset = spike_onsets(mean_spike(voltage, DT_MS), DT_MS).iloc[0]
    return onset.drop("spike_ms").add_prefix("noise_").to_dict()


def _agreement(fine: list[Response], fast: list[Response]) -> dict[str, float]:
    by_trial = [
        nearest_offsets_ms(exact.spikes_ms, rough.spikes_ms) for exact, rough in zip(fine, fast, strict=True)
    ]
    offsets = np.abs(np.concatenate(by_trial))
    return {
        "fine_spikes": len(offsets),
        "fast_spikes": sum(len(response.spikes_ms) for response in fast),
        "within_0.2_ms": int(np.sum(offsets <= _SAME_MS)),
        "median_offset_ms": float(np.median(offsets)),
    }


def _reduce(noises: list[Noise], responses: list[Response]) -> Tables:
    """Fit on three quarters of the trials, and predict the spikes of the others."""
    trials = list(zip(noises, responses, strict=True))
    split = len(trials) * 3 // 4
    steps = responses[0].traces.shape[1] - 1
    sweeps = ((response.traces[0], _current(noise, steps, DT_MS)) for noise, response in trials[:split])
    whole_curve = dynamic_iv(sweeps, DT_MS, CAPACITANCE_PF)
    model = fit_curve(whole_curve, CAPACITANCE_PF)
    curve = fitted_part(whole_curve)

    predictions = [_predict(model, noise, response) for noise, response in trials[split:]]
    _, first_traces = predictions[0]
    fit = {
        "tau_ms": model.tau_ms,
        "e_l_mV": model.e_l_mv,
        "v_t_mV": model.v_t_mv,
        "delta_t_mV": model.delta_t_mv,
        **pd.DataFrame([counts for counts, _ in predictions]).sum(),
    }
    return {
        "fits": pd.DataFrame([fit]),
        "curves": curve.assign(fit_mV_per_ms=model.drift(curve["voltage_mV"].to_numpy())),
        "traces": first_traces.query(f"time_ms <= {_SHOWN_MS}"),
    }


def _predict(
    model: IntegrateAndFire, noise: Noise, response: Response
) -> tuple[dict[str, int], pd.DataFrame]:
    stride = round(_REDUCED_DT_MS / DT_MS)
    cell = response.traces[0, ::stride]
    current = _current(noise, len(cell) - 1, _REDUCED_DT_MS)
    reduced = model.voltage(current, _REDUCED_DT_MS, cell[0])

    predicted = upward_crossings(reduced) * _REDUCED_DT_MS
    offsets = np.abs(nearest_offsets_ms(response.spikes_ms, predicted))
    counts = {
        "held_out_spikes": len(response.spikes_ms),
        "predicted_spikes": len(predicted),
        "within_2_ms": int(np.sum(offsets <= _COINCIDENT_MS)),
    }
    time_ms = np.arange(len(cell)) * _REDUCED_DT_MS
    return counts, pd.DataFrame({"time_ms": time_ms, "cell_mV": cell, "reduced_mV": reduced})


def _current(noise: Noise, steps: int, dt_ms: float) -> np.ndarray:
    midpoints_ms = (np.arange(steps) + 0.5) * dt_ms
    play = noise.player()
    return play(midpoints_ms)
