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
from ca3lab.experiments.bandwidth import Bench
from ca3lab.model.stimuli import Noise, Step
from ca3lab.model.trial import Response
from ca3lab.simulate.interface import Simulator
from ca3lab.studies.verbist2020.bandwidth import Options, Tables, drive_at
from ca3lab.studies.verbist2020.cells import CAPACITANCE_PF, MIDDLE_UM, ball_and_stick

DT_MS = 0.005
#: The thesis' own scheme.
FINE = {"dt_ms": DT_MS, "method": "backward-euler", "rest_ms": 200.0}
_STEP = Step(30.0, 0.0, 200.0)
_REDUCED_DT_MS, _COINCIDENT_MS, _SAME_MS, _SHOWN_MS = 0.05, 2.0, 0.2, 1000.0


def step_onset(simulator: Simulator, position_um: int) -> tuple[dict[str, float], pd.DataFrame]:
    """Return the mean onset of the spikes under a step, and the first one's phase plot."""
    bench = Bench(simulator, ball_and_stick(position_um), FINE)
    (response,) = bench.run([[_STEP]], _STEP.stop_ms, DT_MS)
    at_10, at_20 = (spike_onsets(response.traces[0], DT_MS, level).mean() for level in (10, 20))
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
    return row, first_upstroke(response.traces[0], DT_MS)


def first_upstroke(voltage_mv: np.ndarray, sample_ms: float) -> pd.DataFrame:
    """Return the phase plot of the 5 ms before a trace's first spike."""
    spike = upward_crossings(voltage_mv)[0]
    voltage, slope = phase_plane(voltage_mv[max(spike - round(5 / sample_ms), 0) : spike + 2], sample_ms)
    return pd.DataFrame({"voltage_mV": voltage, "slope_mV_per_ms": slope})


def survey(simulator: Simulator, positions: pd.DataFrame, options: Options, seed: int) -> Tables:
    """Return each position's onset and reduction, and a check of the long runs' numerics."""
    own = options["reduction"]
    found: dict[str, list[pd.DataFrame]] = {}
    for position in positions["position_um"]:
        bench, drive = Bench(simulator, ball_and_stick(position), FINE), drive_at(positions, position)
        noises = [drive.noise(seeds.derive(seed, "reduction", trial)) for trial in range(own["trials"])]
        stimuli, duration_ms = [[noise] for noise in noises], 1000 * own["trial_s"]
        fine = bench.run(stimuli, duration_ms, DT_MS)
        fast = replace(bench, numerics={**options["numerics"], "rest_ms": FINE["rest_ms"]}).run(
            stimuli, duration_ms
        )
        onset, upstroke = step_onset(simulator, position)
        tables = _reduce(noises, fine) | {
            "onsets": pd.DataFrame([onset | _noise_onset(fine)]).drop(columns="position_um"),
            "upstrokes": upstroke,
            "numerics": pd.DataFrame([_agreement(fine, fast)]),
        }
        if position != MIDDLE_UM:
            del tables["traces"]
        for name, table in tables.items():
            found.setdefault(name, []).append(keyed(table, position_um=position))
    return {name: pd.concat(tables) for name, tables in found.items()}


def _noise_onset(responses: list[Response]) -> dict[str, float]:
    spike = mean_spike(np.concatenate([one.traces[0] for one in responses]), DT_MS)
    return spike_onsets(spike, DT_MS).iloc[0].drop("spike_ms").add_prefix("noise_").to_dict()


def _agreement(fine: list[Response], fast: list[Response]) -> dict[str, float]:
    offsets = np.concatenate(
        [nearest_offsets_ms(a.spikes_ms, b.spikes_ms) for a, b in zip(fine, fast, strict=True)]
    )
    return {
        "fine_spikes": len(offsets),
        "fast_spikes": sum(len(one.spikes_ms) for one in fast),
        "within_0.2_ms": int(np.sum(np.abs(offsets) <= _SAME_MS)),
        "median_offset_ms": float(np.median(np.abs(offsets))),
    }


def _reduce(noises: list[Noise], responses: list[Response]) -> Tables:
    """Fit on three quarters of the trials, and predict the spikes of the others."""
    trials, split = list(zip(noises, responses, strict=True)), len(noises) * 3 // 4
    steps = responses[0].traces.shape[1] - 1
    sweeps = ((one.traces[0], _current(noise, steps, DT_MS)) for noise, one in trials[:split])
    curve = dynamic_iv(sweeps, DT_MS, CAPACITANCE_PF)
    model, curve = fit_curve(curve, CAPACITANCE_PF), fitted_part(curve)
    predictions = [_predict(model, *trial) for trial in trials[split:]]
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
        "traces": predictions[0][1].query(f"time_ms <= {_SHOWN_MS}"),
    }


def _predict(
    model: IntegrateAndFire, noise: Noise, response: Response
) -> tuple[dict[str, int], pd.DataFrame]:
    cell = response.traces[0, :: round(_REDUCED_DT_MS / DT_MS)]
    reduced = model.voltage(_current(noise, len(cell) - 1, _REDUCED_DT_MS), _REDUCED_DT_MS, cell[0])
    predicted = upward_crossings(reduced) * _REDUCED_DT_MS
    counts = {
        "held_out_spikes": len(response.spikes_ms),
        "predicted_spikes": len(predicted),
        "within_2_ms": int(
            np.sum(np.abs(nearest_offsets_ms(response.spikes_ms, predicted)) <= _COINCIDENT_MS)
        ),
    }
    time_ms = np.arange(len(cell)) * _REDUCED_DT_MS
    return counts, pd.DataFrame({"time_ms": time_ms, "cell_mV": cell, "reduced_mV": reduced})


def _current(noise: Noise, steps: int, dt_ms: float) -> np.ndarray:
    return noise.player()((np.arange(steps) + 0.5) * dt_ms)
