"""The ball-and-stick cell's transfer function: by position, by rate and by both methods."""

from collections.abc import Mapping
from typing import Any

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


def sweep(simulator: Simulator, options: Options, seed: int) -> Tables:
    """Return the gain curves and a summary of each position, and of each rate at the middle position."""
    noise, rates = options["noise"], options["rates"]
    places = [(one, noise["rate_Hz"], noise["sd_mV"]) for one in positions_with(options["more_positions_um"])]
    levels = [(MIDDLE_UM, rate, rates["sd_mV"]) for rate in sorted(rates["rates_Hz"])]
    cases = []
    for position, rate_hz, sd_mv in places + levels:
        bench = Bench(simulator, ball_and_stick(position), options["numerics"])
        cases.append((bench, working_point(bench, rate_hz, sd_mv, 1000 * noise["tuning_s"], seed)))
    trial_ms = max(np.ceil(1000 * _SPARE * noise["spikes"] / noise["rate_Hz"] / noise["trials"]), 2000)
    found = noise_transfers(cases, noise["trials"], trial_ms, options["surrogates"], seed)
    rows = [
        {"position_um": position, "target_rate_Hz": rate_hz}
        | _drive_row(bench, drive, 1000 * noise["tuning_s"], seed)
        | {"spikes": spikes, "rate_Hz": 1000 * spikes / (trial_ms * noise["trials"])}
        for (position, rate_hz, _), (bench, drive), (_, spikes) in zip(
            places + levels, cases, found, strict=True
        )
    ]
    transfers, split = [transfer for transfer, _ in found], len(places)
    positions, gains = _series(rows[:split], transfers[:split], "position_um")
    by_rate, rate_gains = _series(rows[split:], transfers[split:], "target_rate_Hz")
    return {"positions": positions, "gains": gains, "rates": by_rate, "rate_gains": rate_gains}


def sinusoids(simulator: Simulator, positions: pd.DataFrame, options: Options, seed: int) -> pd.DataFrame:
    """Return the gain by sinusoids at both ends of the axon, at the working points of the sweep."""
    own, tables = options["sinusoids"], []
    for position in (NEAR_UM, FAR_UM):
        bench, drive = (
            Bench(simulator, ball_and_stick(position), options["numerics"]),
            drive_at(positions, position),
        )
        length = own["trials"], 1000 * own["trial_s"], options["surrogates"]
        transfer, spikes = sine_transfer(
            bench, drive, own["amplitude_pA"], decades(own["per_decade"]), *length, seed
        )
        rate_hz = spikes / (own["trials"] * own["trial_s"] * len(transfer.gain))
        depth = transfer.gain * own["amplitude_pA"] / rate_hz
        tables.append(keyed(transfer.table().assign(depth=depth), position_um=position))
    return pd.concat(tables)


def decades(per_decade: int) -> np.ndarray:
    """Return frequencies from 1 to 1000 Hz."""
    return np.logspace(0, 3, 3 * per_decade + 1)


def drive_at(positions: pd.DataFrame, position_um: int) -> Drive:
    """Return a working point of the sweep."""
    return Drive(*positions.set_index("position_um").loc[position_um, ["mean_pA", "sd_pA"]])


def _drive_row(bench: Bench, drive: Drive, duration_ms: float, seed: int) -> dict[str, float]:
    """Return a working point, with the voltage's s.d. that it gives under fresh noise."""
    sd_mv = bench.activity([drive] * 16, duration_ms, seed + 1)[1].mean()
    return {"mean_pA": drive.mean_pa, "sd_pA": drive.sd_pa, "sd_mV": sd_mv}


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
    summaries, curves = [], []
    for row, transfer in zip(rows, transfers, strict=True):
        cutoff, high = transfer.cutoff(), np.argmin(np.abs(transfer.frequencies_hz - _HIGH_HZ))
        decay = {
            "exponent": transfer.exponent(cutoff.hz),
            "share_at_316_Hz": transfer.gain[high] / transfer.gain[0],
            "share_at_316_Hz_error": jackknife_error(
                np.abs(transfer.left_out[:, high] / transfer.left_out[:, 0])
            ),
        }
        summaries.append(
            row | cutoff_row(cutoff, transfers[0].cutoff()) | {k: float(v) for k, v in decay.items()}
        )
        curves.append(keyed(transfer.table(), **{key: row[key]}))
    return pd.DataFrame(summaries), pd.concat(curves)
