"""Chapter 3's protocols, on cells whose one dendrite grows thicker."""

import numpy as np
import pandas as pd

from ca3lab.analysis.ephys.onset import spike_onsets
from ca3lab.analysis.stats.measures import keyed
from ca3lab.errors import Ca3labError
from ca3lab.experiments.bandwidth import Bench, noise_transfers, sine_transfer, working_point
from ca3lab.model.stimuli import Step
from ca3lab.simulate.interface import Simulator
from ca3lab.studies.verbist2020.bandwidth import Options, Tables, cutoff_row, decades
from ca3lab.studies.verbist2020.cells import with_dendrite
from ca3lab.studies.verbist2020.spikes import first_upstroke

_RATE_HZ, _SD_MV, _HELD_MV, _SINE_SHARE = 10.0, 3.0, -75.0, 1 / 6
_REFERENCE_HZ, _LEVEL = 3.0, 0.5**0.5
_ONSET_DT_MS, _STEP_MV, _STEP_MS = 0.0025, 40.0, 50.0


def first_spike(simulator: Simulator, diameter_um: float) -> tuple[dict[str, float], pd.DataFrame]:
    """Return a cell's passive values and the onset of its first spike under a step, and that phase plot."""
    cell = with_dendrite(diameter_um)
    rest_mv, resistance = Bench(
        simulator, cell, {"dt_ms": 0.1, "method": "backward-euler"}
    ).rest_and_resistance()
    bench = Bench(simulator, cell, {"dt_ms": _ONSET_DT_MS, "method": "backward-euler"})
    (response,) = bench.run([[Step(1000 * _STEP_MV / resistance, 0, np.inf)]], _STEP_MS, _ONSET_DT_MS)
    if not len(response.spikes_ms):
        problem = f"the cell with a dendrite of {diameter_um:g} um does not fire"
        raise Ca3labError(problem, "Make it thinner.", "config", "key `verbist2020.dendrites.diameters_um`")
    onset = spike_onsets(response.traces[0], _ONSET_DT_MS).iloc[0].drop("spike_ms").to_dict()
    row = {"diameter_um": diameter_um, "rest_mV": rest_mv, "resistance_MOhm": resistance} | onset
    return row, keyed(first_upstroke(response.traces[0], _ONSET_DT_MS), diameter_um=diameter_um)


def survey(simulator: Simulator, options: Options, seed: int) -> Tables:
    """Return each diameter's onset, and its gain by the chapter's sinusoids and by noise alone."""
    own, surrogates = options["dendrites"], options["surrogates"]
    diameters = sorted(own["diameters_um"])
    onsets, upstrokes = zip(*(first_spike(simulator, one) for one in diameters), strict=True)
    benches = [Bench(simulator, with_dendrite(one), options["numerics"]) for one in diameters]
    cases = [
        (one, working_point(one, _RATE_HZ, _SD_MV, 1000 * own["tuning_s"], seed, _HELD_MV)) for one in benches
    ]
    frequencies, length = decades(own["per_decade"]), (own["trials"], 1000 * own["trial_s"], surrogates, seed)
    by_sine = [
        sine_transfer(bench, drive, _SINE_SHARE * drive.mean_pa, frequencies, *length)
        for bench, drive in cases
    ]
    by_noise = noise_transfers(cases, own["trials"], 1000 * own["noise_trial_s"], surrogates, seed)
    rows, curves = [], []
    for method, found, trial_s in (
        ("sinusoids", by_sine, own["trial_s"] * len(frequencies)),
        ("noise", by_noise, own["noise_trial_s"]),
    ):
        # The chapter takes the highest crossing. Under noise alone, chance decides the highest.
        cutoffs = [
            transfer.cutoff(_REFERENCE_HZ, _LEVEL, last=method == "sinusoids") for transfer, _ in found
        ]
        for diameter, (_, drive), (transfer, spikes), cutoff in zip(
            diameters, cases, found, cutoffs, strict=True
        ):
            keys = {"method": method, "diameter_um": diameter}
            point = {"mean_pA": drive.mean_pa, "sd_pA": drive.sd_pa, "spikes": spikes}
            rows.append(
                keys
                | point
                | {"rate_Hz": spikes / (own["trials"] * trial_s)}
                | cutoff_row(cutoff, cutoffs[0])
            )
            reference = np.interp(np.log(_REFERENCE_HZ), np.log(transfer.frequencies_hz), transfer.gain)
            curves.append(keyed(transfer.table().assign(relative_gain=transfer.gain / reference), **keys))
    return {
        "dendrite_onsets": pd.DataFrame(onsets),
        "dendrite_upstrokes": pd.concat(upstrokes),
        "dendrite_cutoffs": pd.DataFrame(rows),
        "dendrite_gains": pd.concat(curves),
    }
