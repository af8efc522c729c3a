"""The ball-and-stick cell's transfer function: by position, by rate and by both methods."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ca3lab.analysis.coding.gain import Cutoff, Transfer, jackknife_error
from ca3lab.analysis.stats.measures import keyed
from ca3lab.experiments.bandwidth import Bench, Drive, noise_transfers, sine_transfer, working_point
from ca3lab.simulate.interface import Simulator
from ca3lab.studies.verbist2020.cells import FAR_UM, MIDDLE_UM, NEAR_UM, ball_and_stick, positions_with

Options = Mapping[str, Any]
Tables = dict[str, pd.DataFrame]
#: Runs are this much longer than the wanted spikes need, since the rate is tuned to a few percent.
_SPARE = 1.08
_HIGH_HZ = 10**2.5
_SHORTEST_TRIAL_MS = 2000
_CHECK_TRIALS = 16


class _Target(NamedTuple):
    """A cell, and the rate and the voltage's s.d. at which it is to be held."""

    position_um: int
    rate_hz: float
    sd_mv: float


def sweep(simulator: Simulator, options: Options, seed: int) -> Tables:
    """Measure the transfer function under noise at each position, and at each rate at the middle position.

    Args:
        simulator: What runs the cells.
        options: The section `verbist2020` of the settings.
        seed: The seed of the noise and of the surrogates.

    Returns:
        `positions` and `rates`, with a row per working point, and their curves, `gains` and `rate_gains`.
    """
    noise = options["noise"]
    rates = options["rates"]
    positions_um = positions_with(options["more_positions_um"])
    targets = [_Target(position, noise["rate_Hz"], noise["sd_mV"]) for position in positions_um]
    targets += [_Target(MIDDLE_UM, rate, rates["sd_mV"]) for rate in sorted(rates["rates_Hz"])]

    tuning_ms = 1000 * noise["tuning_s"]
    cases = []
    for target in targets:
        bench = Bench(simulator, ball_and_stick(target.position_um), options["numerics"])
        drive = working_point(bench, target.rate_hz, target.sd_mv, tuning_ms, seed)
        cases.append((bench, drive))

    needed_ms = 1000 * _SPARE * noise["spikes"] / noise["rate_Hz"] / noise["trials"]
    trial_ms = max(np.ceil(needed_ms), _SHORTEST_TRIAL_MS)
    results = noise_transfers(cases, noise["trials"], trial_ms, options["surrogates"], seed)

    rows = []
    transfers = []
    for target, (bench, drive), (transfer, spikes) in zip(targets, cases, results, strict=True):
        transfers.append(transfer)
        rows.append(
            {
                "position_um": target.position_um,
                "target_rate_Hz": target.rate_hz,
                **_drive_row(bench, drive, tuning_ms, seed),
                "spikes": spikes,
                "rate_Hz": 1000 * spikes / (trial_ms * noise["trials"]),
            }
        )

    split = len(positions_um)
    positions, gains = _series(rows[:split], transfers[:split], "position_um")
    by_rate, rate_gains = _series(rows[split:], transfers[split:], "target_rate_Hz")
    return {"positions": positions, "gains": gains, "rates": by_rate, "rate_gains": rate_gains}


def sinusoids(simulator: Simulator, positions: pd.DataFrame, options: Options, seed: int) -> pd.DataFrame:
    """Return the gain by sinusoids at both ends of the axon, at the working points of the sweep."""
    sines = options["sinusoids"]
    tables = []
    for position in (NEAR_UM, FAR_UM):
        transfer, spikes = sine_transfer(
            Bench(simulator, ball_and_stick(position), options["numerics"]),
            drive_at(positions, position),
            amplitude_pa=sines["amplitude_pA"],
            frequencies_hz=decades(sines["per_decade"]),
            trials=sines["trials"],
            duration_ms=1000 * sines["trial_s"],
            surrogates=options["surrogates"],
            seed=seed,
        )
        total_s = sines["trials"] * sines["trial_s"] * len(transfer.gain)
        rate_hz = spikes / total_s
        depth = transfer.gain * sines["amplitude_pA"] / rate_hz
        tables.append(keyed(transfer.table().assign(depth=depth), position_um=position))
    return pd.concat(tables)


def decades(per_decade: int) -> np.ndarray:
    """Return frequencies from 1 to 1000 Hz."""
    return np.logspace(0, 3, 3 * per_decade + 1)


def drive_at(positions: pd.DataFrame, position_um: int) -> Drive:
    """Return a working point of the sweep."""
    mean_pa, sd_pa = positions.set_index("position_um").loc[position_um, ["mean_pA", "sd_pA"]]
    return Drive(mean_pa, sd_pa)


def _drive_row(bench: Bench, drive: Drive, duration_ms: float, seed: int) -> dict[str, float]:
    """Return a working point, with the voltage's s.d. that it gives under fresh noise."""
    _, sds_mv = bench.activity([drive] * _CHECK_TRIALS, duration_ms, seed + 1)
    return {"mean_pA": drive.mean_pa, "sd_pA": drive.sd_pa, "sd_mV": sds_mv.mean()}


def cutoff_row(cutoff: Cutoff, first: Cutoff) -> dict[str, float]:
    """Return a cut-off, and its change from the first of its series with the error of that pair."""
    left_out = np.divide(cutoff.left_out_hz, first.left_out_hz)
    return {
        "cutoff_Hz": cutoff.hz,
        "cutoff_error_Hz": cutoff.error_hz,
        "significant": cutoff.significant,
        "change_percent": 100 * (cutoff.hz / first.hz - 1),
        "change_error_percent": 100 * float(jackknife_error(left_out)),
    }


def _series(rows: list[dict], transfers: list[Transfer], key: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    first = transfers[0].cutoff()
    summaries = []
    curves = []
    for row, transfer in zip(rows, transfers, strict=True):
        cutoff = transfer.cutoff()
        summaries.append(row | cutoff_row(cutoff, first) | _decay_row(transfer, cutoff))
        curves.append(keyed(transfer.table(), **{key: row[key]}))
    return pd.DataFrame(summaries), pd.concat(curves)


def _decay_row(transfer: Transfer, cutoff: Cutoff) -> dict[str, float]:
    """Return how the gain falls beyond its cut-off."""
    high = np.argmin(np.abs(transfer.frequencies_hz - _HIGH_HZ))
    left_out_shares = np.abs(transfer.left_out[:, high] / transfer.left_out[:, 0])
    return {
        "exponent": float(transfer.exponent(cutoff.hz)),
        "share_at_316_Hz": float(transfer.gain[high] / transfer.gain[0]),
        "share_at_316_Hz_error": float(jackknife_error(left_out_shares)),
    }
