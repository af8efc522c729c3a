"""Chapter 3's protocols, on cells whose one dendrite grows thicker."""

import numpy as np
import pandas as pd

from ca3lab.analysis.coding.gain import Transfer
from ca3lab.analysis.ephys.onset import spike_onsets
from ca3lab.analysis.stats.measures import keyed
from ca3lab.errors import Ca3labError
from ca3lab.experiments.bandwidth import Bench, Drive, noise_transfers, sine_transfer, working_point
from ca3lab.model.stimuli import Step
from ca3lab.simulate.interface import Simulator
from ca3lab.studies.verbist2020.bandwidth import Options, Tables, cutoff_row, decades
from ca3lab.studies.verbist2020.cells import with_dendrite
from ca3lab.studies.verbist2020.spikes import first_upstroke

#: The working point.
_RATE_HZ = 10.0
_SD_MV = 3.0
_HELD_MV = -75.0
#: A sinusoid's amplitude, as a share of the mean current.
_SINE_SHARE = 1 / 6
#: The cut-off is where the gain falls to this level of that at the reference.
_LEVEL = 0.5**0.5
_REFERENCE_HZ = 3.0
_ONSET_DT_MS = 0.0025
#: The step would depolarise a passive cell by this much.
_STEP_MV = 40.0
_STEP_MS = 50.0


def first_spike(simulator: Simulator, diameter_um: float) -> tuple[dict[str, float], pd.DataFrame]:
    """Return a cell's passive values and the onset of its first spike under a step, and that phase plot."""
    cell = with_dendrite(diameter_um)
    coarse = Bench(simulator, cell, {"dt_ms": 0.1, "method": "backward-euler"})
    rest_mv, resistance = coarse.rest_and_resistance()

    fine = Bench(simulator, cell, {"dt_ms": _ONSET_DT_MS, "method": "backward-euler"})
    step = Step(1000 * _STEP_MV / resistance, 0, np.inf)
    (response,) = fine.run([[step]], _STEP_MS, _ONSET_DT_MS)
    if not len(response.spikes_ms):
        problem = f"the cell with a dendrite of {diameter_um:g} um does not fire"
        raise Ca3labError(problem, "Make it thinner.", "config", "key `verbist2020.dendrites.diameters_um`")

    voltage = response.traces[0]
    onset = spike_onsets(voltage, _ONSET_DT_MS).iloc[0].drop("spike_ms").to_dict()
    row = {"diameter_um": diameter_um, "rest_mV": rest_mv, "resistance_MOhm": resistance} | onset
    return row, keyed(first_upstroke(voltage, _ONSET_DT_MS), diameter_um=diameter_um)


def survey(simulator: Simulator, options: Options, seed: int) -> Tables:
    """Return each diameter's onset, and its gain by the chapter's sinusoids and by noise alone."""
    protocol = options["dendrites"]
    diameters = sorted(protocol["diameters_um"])
    first_spikes = [first_spike(simulator, diameter) for diameter in diameters]
    onsets, upstrokes = zip(*first_spikes, strict=True)

    cases = []
    for diameter in diameters:
        bench = Bench(simulator, with_dendrite(diameter), options["numerics"])
        drive = working_point(bench, _RATE_HZ, _SD_MV, 1000 * protocol["tuning_s"], seed, _HELD_MV)
        cases.append((bench, drive))

    rows = []
    curves = []
    for method, measure in (("sinusoids", _by_sinusoids), ("noise", _by_noise)):
        results, total_s = measure(cases, options, seed)
        # The chapter takes the highest crossing. Under noise alone, chance decides the highest.
        last = method == "sinusoids"
        cutoffs = [transfer.cutoff(_REFERENCE_HZ, _LEVEL, last=last) for transfer, _ in results]
        for index, (transfer, spikes) in enumerate(results):
            _, drive = cases[index]
            keys = {"method": method, "diameter_um": diameters[index]}
            point = {"mean_pA": drive.mean_pa, "sd_pA": drive.sd_pa}
            firing = {"spikes": spikes, "rate_Hz": spikes / total_s}
            rows.append(keys | point | firing | cutoff_row(cutoffs[index], cutoffs[0]))
            curves.append(keyed(_with_relative_gain(transfer), **keys))

    return {
        "dendrite_onsets": pd.DataFrame(onsets),
        "dendrite_upstrokes": pd.concat(upstrokes),
        "dendrite_cutoffs": pd.DataFrame(rows),
        "dendrite_gains": pd.concat(curves),
    }


def _by_sinusoids(
    cases: list[tuple[Bench, Drive]], options: Options, seed: int
) -> tuple[list[tuple[Transfer, int]], float]:
    """Return each case's transfer function and number of spikes, and for how many seconds each ran."""
    protocol = options["dendrites"]
    frequencies = decades(protocol["per_decade"])
    results = [
        sine_transfer(
            bench,
            drive,
            amplitude_pa=_SINE_SHARE * drive.mean_pa,
            frequencies_hz=frequencies,
            trials=protocol["trials"],
            duration_ms=1000 * protocol["trial_s"],
            surrogates=options["surrogates"],
            seed=seed,
        )
        for bench, drive in cases
    ]
    series_s = protocol["trial_s"] * len(frequencies)
    return results, protocol["trials"] * series_s


def _by_noise(
    cases: list[tuple[Bench, Drive]], options: Options, seed: int
) -> tuple[list[tuple[Transfer, int]], float]:
    """Return the same as `_by_sinusoids`, under noise alone."""
    trials = options["dendrites"]["trials"]
    trial_s = options["dendrites"]["noise_trial_s"]
    results = noise_transfers(cases, trials, 1000 * trial_s, options["surrogates"], seed)
    return results, trials * trial_s


def _with_relative_gain(transfer: Transfer) -> pd.DataFrame:
    reference = np.interp(np.log(_REFERENCE_HZ), np.log(transfer.frequencies_hz), transfer.gain)
    return transfer.table().assign(relative_gain=transfer.gain / reference)
