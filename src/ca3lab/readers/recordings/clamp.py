"""Telling voltage clamp by the voltage itself, since few formats record the amplifier's mode."""

from collections.abc import Sequence
from itertools import compress, pairwise
from pathlib import Path

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.model.recording import LeftOut, Trace
from ca3lab.readers.recordings.channels import RawSweep, in_mv
from ca3lab.readers.recordings.left_out import left_out_for
from ca3lab.readers.recordings.profiles import Profile, profile_of
from ca3lab.readers.recordings.pulses import OTHER, pulses_of

#: A smaller change of voltage is too near the noise to tell anything.
_MIN_CHANGE_MV = 4.0
#: This long after the middle of its edge, a clamped voltage stays within this share of its jump.
_SETTLING_MS = 1.5
_ERROR_SHARE = 0.1
#: No spike gets through a clamp.
_MAX_BLIP_MV = 10.0
#: A voltage is held if it moves by less than the first while the current moves by more than the second.
_HELD_MV = 0.2
_FREE_PA = 30.0
#: A current that was recorded, not computed, bends by this much from sample to sample.
_MIN_NOISE_PA = 0.1
_NOISE_SAMPLES = 10_000


def without_voltage_clamp(
    raws: Sequence[RawSweep], traces: Sequence[Trace], path: str | Path
) -> tuple[list[RawSweep], list[Trace], list[LeftOut]]:
    """Return the sweeps in current clamp, their traces, and the other sweeps. Refuse if those are all."""
    clamped = _clamped(raws, traces)
    if all(clamped):
        problem = "is in voltage clamp: the voltage is held, or jumps as no free membrane does"
        raise Ca3labError(problem, "Only current-clamp recordings can be used.", path)

    free = [not is_clamped for is_clamped in clamped]
    left_out = [left_out_for(trace, "the cell is in voltage clamp") for trace in compress(traces, clamped)]
    return list(compress(raws, free)), list(compress(traces, free)), left_out


def _clamped(raws: Sequence[RawSweep], traces: Sequence[Trace]) -> list[bool]:
    """Return whether each sweep is in voltage clamp.

    A free membrane takes milliseconds to charge. A clamped one jumps at once, or follows its command.
    """
    clamped = []
    any_free = False
    all_held = True
    for raw, trace in zip(raws, traces, strict=True):
        voltage = profile_of(trace.voltage_mv, trace.dt_ms)
        swing_mv = float(np.ptp(voltage.coarse))
        is_clamped = _is_square(voltage) or _follows_command(voltage, raw)
        clamped.append(is_clamped)
        any_free |= not is_clamped and swing_mv >= _MIN_CHANGE_MV
        all_held &= swing_mv < _HELD_MV

    if any_free:
        return clamped
    # A sweep that stays at the holding potential shows nothing by itself.
    is_clamp = any(clamped) or (all_held and _any_current_moves(raws, traces))
    return [is_clamp] * len(raws)


def _is_square(voltage: Profile) -> bool:
    jumps_mv = [abs(after.level - before.level) for before, after in pairwise(voltage.plateaus)]
    jump_mv = max(jumps_mv, default=0)
    if jump_mv < _MIN_CHANGE_MV:
        return False

    margin = voltage.blocks_in(_SETTLING_MS)
    for plateau in voltage.plateaus:
        if plateau.length <= 2 * margin:
            continue
        settled = slice(plateau.start + margin, plateau.stop - margin)
        if np.ptp(voltage.smooth[settled]) > _ERROR_SHARE * jump_mv:
            return False
        if voltage.coarse[settled].max() - plateau.level > max(_MAX_BLIP_MV, jump_mv):
            return False
    return True


def _follows_command(voltage: Profile, raw: RawSweep) -> bool:
    """A current's command may be labelled in mV too, so the label alone does not tell."""
    unit_mv = in_mv(raw.command_unit)
    if raw.command is None or unit_mv is None:
        return False
    command_mv = profile_of(raw.command[: len(voltage.raw)], voltage.dt_ms).smooth * unit_mv
    swing_mv = np.ptp(command_mv)
    if swing_mv < _MIN_CHANGE_MV or len(command_mv) != len(voltage.smooth):
        return False

    # Sharp edges may lag by a block or two, so the worst of them are passed over.
    error_mv = voltage.smooth - command_mv
    is_astray = np.abs(error_mv - np.median(error_mv)) > _ERROR_SHARE * swing_mv
    edges = len(voltage.plateaus) - 1
    return bool(is_astray.sum() <= edges * voltage.blocks_in(_SETTLING_MS))


def _any_current_moves(raws: Sequence[RawSweep], traces: Sequence[Trace]) -> bool:
    """Return whether a current moves as a cell's does: with noise, and not as a step or a ramp."""
    for raw, trace in zip(raws, traces, strict=True):
        if raw.current_pa is None:
            continue
        current = profile_of(raw.current_pa, trace.dt_ms)
        is_noisy = np.median(np.abs(np.diff(current.raw[:_NOISE_SAMPLES], 2))) > _MIN_NOISE_PA
        is_stimulus = any(pulse.shape != OTHER for pulse in pulses_of(current))
        if is_noisy and not is_stimulus and np.ptp(current.coarse) > _FREE_PA:
            return True
    return False
