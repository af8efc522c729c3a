"""The commands in an ABF file's protocol. pyabf leaves out user lists and ABF 1's holding level."""

import logging
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

#: The header's `nOperationMode` for sweeps with a stimulus, and its `nWaveformSource` for a table of epochs.
EPISODIC = 5
_FROM_EPOCHS = 1
#: The epochs start after this share of a sweep, which is spent at the holding level.
_HOLDING_FRACTION = 64

# Places in the header of ABF 1, in bytes. Headers before version 1.6 end before the table of epochs.
_V1_HEADER_BYTES = 6144
_V1_SHORTEST_EXTENDED_HEADER = 5120
_V1_HOLDING_LEVELS = 1394
_V1_PULSE_PERIODS = 2136
_V1_PULSE_WIDTHS = 2216
_V1_LISTS_ENABLED = 3360
_V1_LIST_PARAMETERS = 3368
_V1_LIST_TEXTS = 3376
_V1_LIST_TEXT_BYTES = 256
_V1_LISTS_REPEAT = 4400
_V1_ALTERNATES = 5876

#: A user list names what it varies by a number. From this one on, each of these takes one for every epoch.
_FIRST_EPOCH_PARAMETER = 11
_EPOCH_PARAMETERS = ("digitalPattern", "level", "duration", "pulsePeriod", "pulseWidth")
#: The table had room for ten epochs at first, and later for fifty.
_FEW_EPOCHS = 10
_MANY_EPOCHS = 50


class _UserList(NamedTuple):
    parameter: int
    text: str
    repeats: bool


@dataclass(frozen=True)
class Output:
    """An analogue output that plays a table of pyabf's epochs.

    `listed` has each sweep's value for the epochs' numbers and attributes that a user list sets.
    """

    unit: str
    holding: float
    keeps_last_level: bool
    epochs: list[Any]
    listed: dict[tuple[int, str], list[float]]

    def command(self, sweep: int, samples: int) -> np.ndarray:
        """Return what was sent during a sweep of the planned length."""
        from pyabf.waveform import EpochSweepWaveform

        waveform = EpochSweepWaveform()
        no_digital_output = [0] * 8
        position = samples // _HOLDING_FRACTION
        waveform.addEpoch(0, position, self._level_after(sweep - 1), "Step", 0, 0, no_digital_output)

        for epoch in self.epochs:
            duration = int(np.clip(self._value(epoch, "duration", sweep), 0, samples))
            level = self._value(epoch, "level", sweep)
            width = int(self._value(epoch, "pulseWidth", sweep))
            period = int(self._value(epoch, "pulsePeriod", sweep))
            stop = position + duration
            waveform.addEpoch(position, stop, level, epoch.epochTypeStr, width, period, no_digital_output)
            position = stop

        end = max(position, samples)
        waveform.addEpoch(position, end, self._level_after(sweep), "Step", 0, 0, no_digital_output)
        return np.asarray(waveform.getWaveform()[:samples], np.float32)

    def _value(self, epoch: Any, name: str, sweep: int) -> float:
        if (epoch.epochNumber, name) in self.listed:
            return self.listed[epoch.epochNumber, name][sweep]
        return float(getattr(epoch, name) + getattr(epoch, f"{name}Delta", 0) * sweep)

    def _level_after(self, sweep: int) -> float:
        if self.keeps_last_level and sweep >= 0:
            return self._value(self.epochs[-1], "level", sweep)
        return self.holding


def is_version_1(abf: Any) -> bool:
    """Return whether pyabf has opened an ABF 1 file."""
    return bool(abf.abfVersion["major"] == 1)


def has_full_header(abf: Any) -> bool:
    """Return whether the header has the protocol and the telegraphs. If not, pyabf takes samples for them."""
    return not is_version_1(abf) or abf.dataByteStart >= _V1_SHORTEST_EXTENDED_HEADER


def read_outputs(abf: Any, path: Path) -> dict[int, Output]:
    """Return every output that plays epochs, by its number. Stimulus files are never opened."""
    if abf.nOperationMode != EPISODIC or not has_full_header(abf):
        return {}
    with path.open("rb") as file:
        header = file.read(abf.dataByteStart).ljust(_V1_HEADER_BYTES, b"\0")
    if _alternates(abf, header):
        return _without_protocol("its outputs take turns", path)

    table = abf._headerV1 if is_version_1(abf) else abf._dacSection
    user_lists = _user_lists_v1(header) if is_version_1(abf) else _user_lists_v2(abf, header)
    outputs = {}
    for number, enabled in enumerate(table.nWaveformEnable):
        if not enabled or table.nWaveformSource[number] != _FROM_EPOCHS:
            continue
        epochs = _epochs(abf, header, number)
        if any(epoch.epochTypeStr == "Unknown" for epoch in epochs):
            return _without_protocol("it has an epoch of an unknown kind", path)
        try:
            listed = _listed_values(user_lists.get(number), epochs, abf.sweepCount + 1)  # one may be aborted
        except ValueError:
            return _without_protocol("its user list is not one of numbers", path)
        if epochs:
            outputs[number] = Output(
                unit=_unit(abf, number),
                holding=_holding(abf, header, number),
                keeps_last_level=bool(table.nInterEpisodeLevel[number]),
                epochs=epochs,
                listed=listed,
            )
    return outputs


def _without_protocol(reason: str, path: Path) -> dict[int, Output]:
    logging.getLogger("ca3lab").warning(f"{path}: the protocol is not used, because {reason}.")
    return {}


def _alternates(abf: Any, header: bytes) -> bool:
    if is_version_1(abf):
        return bool(struct.unpack_from("<h", header, _V1_ALTERNATES)[0] == 1)
    return bool(abf._protocolSection.nAlternateDACOutputState)


def _epochs(abf: Any, header: bytes, output: int) -> list[Any]:
    from pyabf.waveform import EpochTable

    epochs: list[Any] = EpochTable(abf, output).epochs
    if is_version_1(abf):
        periods = struct.unpack_from("<20i", header, _V1_PULSE_PERIODS)
        widths = struct.unpack_from("<20i", header, _V1_PULSE_WIDTHS)
        for epoch in epochs:
            epoch.pulsePeriod = periods[output * _FEW_EPOCHS + epoch.epochNumber]
            epoch.pulseWidth = widths[output * _FEW_EPOCHS + epoch.epochNumber]
    return epochs


def _holding(abf: Any, header: bytes, output: int) -> float:
    if is_version_1(abf):
        return float(struct.unpack_from("<4f", header, _V1_HOLDING_LEVELS)[output])
    return float(abf.holdingCommand[output])


def _unit(abf: Any, output: int) -> str:
    if is_version_1(abf):
        return str(abf.dacUnits[output])
    index = abf._dacSection.lDACChannelUnitsIndex[output]
    return str(abf._stringsSection._indexedStrings[index])


def _user_lists_v1(header: bytes) -> dict[int, _UserList]:
    parameters = struct.unpack_from("<4h", header, _V1_LIST_PARAMETERS)
    texts = struct.unpack_from(f"{_V1_LIST_TEXT_BYTES}s" * 4, header, _V1_LIST_TEXTS)
    repeats = struct.unpack_from("<4h", header, _V1_LISTS_REPEAT)

    user_lists = {}
    for output, enabled in enumerate(struct.unpack_from("<4h", header, _V1_LISTS_ENABLED)):
        if enabled:
            text = texts[output].partition(b"\0")[0].decode("latin-1")
            user_lists[output] = _UserList(parameters[output], text, bool(repeats[output]))
    return user_lists


def _user_lists_v2(abf: Any, header: bytes) -> dict[int, _UserList]:
    """Only the lists in use are stored, and Clampex leaves their own flag for that at 0."""
    section = abf._userListSection
    user_lists = {}
    for entry in range(section._entryCount):
        place = section._byteStart + entry * section._entrySize
        output, _enabled, parameter, repeats, string = struct.unpack_from("<4hi", header, place)
        user_lists[output] = _UserList(parameter, abf._stringsSection._indexedStrings[string], bool(repeats))
    return user_lists


def _listed_values(
    user_list: _UserList | None, epochs: list[Any], sweeps: int
) -> dict[tuple[int, str], list[float]]:
    """Return each sweep's value of what a list varies, if that is part of an epoch's analogue waveform."""
    if user_list is None or user_list.parameter < _FIRST_EPOCH_PARAMETER:
        return {}
    offset = user_list.parameter - _FIRST_EPOCH_PARAMETER
    is_beyond_few = offset >= _FEW_EPOCHS * len(_EPOCH_PARAMETERS)
    has_many = is_beyond_few or any(epoch.epochNumber >= _FEW_EPOCHS for epoch in epochs)
    kind, epoch_number = divmod(offset, _MANY_EPOCHS if has_many else _FEW_EPOCHS)
    if not 0 < kind < len(_EPOCH_PARAMETERS):
        return {}

    values = [float(word) for word in user_list.text.split(",") if word.strip()]
    if not values or not np.isfinite(values).all():
        raise ValueError(user_list.text)
    # A list that is too short starts again, or else stays at its last value.
    by_sweep = np.take(values, np.arange(sweeps), mode="wrap" if user_list.repeats else "clip")
    return {(epoch_number, _EPOCH_PARAMETERS[kind]): by_sweep.tolist()}
