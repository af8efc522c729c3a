"""BluePyEModel's one file of `protocols` and `efeatures`."""

from dataclasses import replace

from ca3lab.model.places import Place
from ca3lab.model.protocols import (
    HOLDING_FEATURE,
    RHEOBASE_FEATURE,
    SOMA_SITE,
    CurrentSearch,
    Protocol,
    Stimulus,
    Target,
    TargetSet,
)
from ca3lab.model.trial import SPIKE_THRESHOLD_MV
from ca3lab.readers.imports.json_nodes import Node
from ca3lab.readers.imports.notes import Notes, Unsupported
from ca3lab.readers.imports.sweeps import BACKPROPAGATION, Sweeps, mean_and_sd, picoamperes

#: BluePyEModel takes a stimulus's shape from the protocol's name. With these in it, it is one step.
_STEP_NAMES = (
    *("spontaneous", "step", "idrest", "idthres", "spontaps", "sponnohold30", "sponhold30", "rinholdcurrent"),
    *("bap", "iv", "spikerec", "apwaveform", "firepattern", "startnohold"),
)
_OTHER_NAMES = ("spikerecmultispikes", "randomsteps", "dendritic")
_RELATIVE = "ThresholdBasedProtocol"
_RELATIVE_WITHOUT_HOLDING = "ThresholdBasedNoHoldingProtocol"

#: BluePyEModel adds these protocols itself, with these times.
_REST = "RMPProtocol"
_HOLDING = "SearchHoldingCurrent"
_RESISTANCE = "RinProtocol"
_RHEOBASE = "SearchThresholdCurrent"
_HOLD_MS = 500.0
_RESISTANCE_STEP = Stimulus(_HOLD_MS, 500.0, amplitude_pa=-20.0)
_STEADY_WINDOW_MS = (400.0, _HOLD_MS)
_STEADY = "steady_state_voltage_stimend"
_CURRENTS = {"bpo_holding_current": HOLDING_FEATURE, "bpo_threshold_current": RHEOBASE_FEATURE}
_FEATURE_EXTRAS = ("sample_size", "efeature_name", "default_std_value")

_SEARCHES = (
    "Holding currents and rheobases are found by ca3lab's own search, which is finer than BluePyEModel's, "
    "so errors in them and in steps that follow from them can differ."
)


def read_emodel_protocols(file: Node, pipeline: Node, sweeps: Sweeps) -> TargetSet:
    """Return the protocols with their targets. `pipeline` holds the recipe's `pipeline_settings`."""
    holding_mv = _holding_mv(file["efeatures"])
    kept_back = pipeline.get("validation_protocols")
    validation = [name.text() for name in kept_back.elements()] if kept_back else []
    for entry in file["protocols"].elements():
        name = entry["name"].text()
        sweeps.declared[name] = set()
        with sweeps.notes.if_supported(entry, f"the protocol `{name}`"):
            protocol = _protocol(entry, holding_mv, sweeps)
            sweeps.protocols[name] = replace(protocol, validation=protocol.validation or name in validation)

    shared = _settings(pipeline.get("efel_settings"), sweeps.notes)
    for entry in file["efeatures"].elements():
        with sweeps.notes.if_supported(entry, f"the target `{entry['efel_feature_name'].text()}`"):
            _add_target(entry, shared, holding_mv, sweeps)

    if not sweeps.protocols:
        raise file["protocols"].fault("has no protocol that ca3lab can run", "Add one of steps.")
    protocols = tuple(sweeps.protocols.values())
    if any(protocol.needs_rheobase or protocol.holding_mv is not None for protocol in protocols):
        sweeps.notes.assume(_SEARCHES)
    with pipeline.blamed():
        search = CurrentSearch(threshold_mv=float(shared.get("Threshold", SPIKE_THRESHOLD_MV)))
    return TargetSet(protocols, cap_errors=True, search=search)


def _holding_mv(features: Node) -> float | None:
    for entry in features.elements():
        if entry["protocol_name"].text() == _HOLDING and entry["efel_feature_name"].text() == _STEADY:
            return entry["mean"].number()
    return None


def _protocol(entry: Node, holding_mv: float | None, sweeps: Sweeps) -> Protocol:
    name = entry["name"].text()
    kind = entry.text_or("protocol_type", _RELATIVE)
    pulse = entry["stimuli"].first() if entry["stimuli"].is_list else entry["stimuli"]
    _check_is_step(name, kind, pulse)
    if entry.truth_or("stochasticity", False):
        sweeps.notes.assume("Stochastic channels are run as their NMODL is by default.")

    start_ms = pulse["delay"].number()
    duration_ms = pulse["duration"].number()
    protocol = Protocol(
        name,
        pulse["totduration"].number(),
        sites=_sites(name, entry, sweeps),
        validation=entry.truth_or("validation", False),
    )
    # The file has both forms of the current, and the protocol's type chooses.
    pulse.skip("amp", "thresh_perc", "holding_current")
    if kind == "Protocol" or pulse.get("thresh_perc") is None:
        step = Stimulus(start_ms, duration_ms, amplitude_pa=picoamperes(pulse["amp"].number()))
    else:
        step = Stimulus(start_ms, duration_ms, rheobases=pulse["thresh_perc"].number() / 100)

    if kind == "Protocol":
        return replace(
            protocol, stimuli=(step,), holding_pa=picoamperes(pulse.number_or("holding_current", 0))
        )
    if kind == _RELATIVE_WITHOUT_HOLDING:
        return replace(protocol, stimuli=(step,))
    return replace(protocol, stimuli=(step,), holding_mv=_needed(holding_mv, entry))


def _check_is_step(name: str, kind: str, pulse: Node) -> None:
    if kind not in ("Protocol", _RELATIVE, _RELATIVE_WITHOUT_HOLDING):
        raise Unsupported(f"ca3lab has no protocol of the type `{kind}`")
    is_step = any(part in name.lower() for part in _STEP_NAMES)
    if not is_step or any(part in name.lower() for part in _OTHER_NAMES):
        raise Unsupported("its stimulus is not a single step, and its shape is in BluePyEModel's Python")
    location = pulse.get("location")
    if location and location.value != SOMA_SITE:
        raise Unsupported("its current is not injected at the soma")


def _needed(holding_mv: float | None, node: Node) -> float:
    if holding_mv is None:
        cure = f"Add a feature `{_STEADY}` with the protocol `{_HOLDING}`."
        raise node.fault("a holding current is to be found, but for no voltage", cure)
    return holding_mv


def _sites(name: str, entry: Node, sweeps: Sweeps) -> dict[str, Place]:
    sites = {}
    recordings = entry.get("recordings_from_config") or entry.get("recordings")
    for recording in recordings.elements() if recordings else ():
        site, _, variable = recording["name"].text().removeprefix(f"{name}.").partition(".")
        sweeps.declared[name].add(site)
        recording.skip("variable", "var")
        with sweeps.notes.if_supported(recording, f"the recording `{site}.{variable}`"):
            if variable not in ("", "v"):
                raise Unsupported("ca3lab's targets are features of the voltage")
            if recording["type"].text() != "CompRecording":
                sites[site] = sweeps.place(recording)
            elif recording["location"].text() == "ais":
                sites[site] = Place("axon", section=0)
    return sites


def _add_target(
    entry: Node, shared: dict[str, bool | float | str], held_mv: float | None, sweeps: Sweeps
) -> None:
    entry.skip(*_FEATURE_EXTRAS)
    name = entry["protocol_name"].text()
    recording = entry["recording_name"]
    if not isinstance(recording.value, str) or not recording.text().endswith(".v") or "[" in name:
        raise Unsupported("ca3lab's targets are features of one voltage trace")
    site = recording.text().removesuffix(".v")

    if name in (_REST, _HOLDING, _RESISTANCE, _RHEOBASE) and name not in sweeps.declared:
        sweeps.declared[name] = set()
        sweeps.protocols[name] = _added_protocol(name, held_mv, entry)
    elif name.startswith((f"{_REST}_", f"{_HOLDING}_", f"{_RESISTANCE}_", f"{_RHEOBASE}_")):
        raise Unsupported("it belongs to a search without holding current, or at another site")
    protocol = sweeps.protocol_of(entry, name, site)
    own = entry.get("efel_settings")
    if own and any(setting.is_list for _, setting in own.items()):
        raise Unsupported("one of its settings for eFEL has several values")
    sweeps.add(name, _target(entry, protocol, site, shared | _settings(own, sweeps.notes)))


def _added_protocol(name: str, holding_mv: float | None, node: Node) -> Protocol:
    if name == _REST:
        return Protocol(name, _HOLD_MS)
    if name == _RESISTANCE:
        step = _RESISTANCE_STEP
        return Protocol(name, step.stop_ms, (step,), holding_mv=_needed(holding_mv, node))
    return Protocol(name, _HOLD_MS, holding_mv=_needed(holding_mv, node))


def _target(entry: Node, protocol: Protocol, site: str, settings: dict[str, bool | float | str]) -> Target:
    feature = entry["efel_feature_name"].text()
    mean, sd = _mean_and_sd(entry)
    weight = entry.number_or("weight", 1.0)
    if weight == 0:
        raise Unsupported("its weight is 0")
    if feature in _CURRENTS:
        return Target(_CURRENTS[feature], picoamperes(mean), picoamperes(sd), weight=weight)

    start_ms, stop_ms = protocol.window_of(Target(feature, mean, sd))
    if feature == _STEADY and protocol.name in (_REST, _HOLDING):
        start_ms, stop_ms = _STEADY_WINDOW_MS
    elif BACKPROPAGATION in protocol.name:
        stop_ms = protocol.duration_ms
    window_ms = _taken(settings, "stim_start", start_ms), _taken(settings, "stim_end", stop_ms)
    threshold_mv = _taken(settings, "Threshold", SPIKE_THRESHOLD_MV)
    return Target(feature, mean, sd, site, weight, window_ms, threshold_mv, settings)


def _mean_and_sd(entry: Node) -> tuple[float, float]:
    """`threshold_efeature_std` is the least s.d., as a share of the mean."""
    sd = entry.get("original_std") or entry.get("std")
    share = entry.get("threshold_efeature_std")
    if share is None or sd is None:
        return mean_and_sd(entry.get("mean"), sd)
    mean = entry["mean"].number()
    if mean == 0:
        return mean, share.number() or entry.number_or("default_std_value", 1e-3)
    return mean, max(sd.number(), abs(share.number() * mean))


def _settings(node: Node | None, notes: Notes) -> dict[str, bool | float | str]:
    settings: dict[str, bool | float | str] = {}
    for name, entry in node.items() if node else ():
        if entry.value is None:
            continue
        if entry.is_list or entry.is_mapping:
            notes.leave_out(entry, f"eFEL's setting `{name}`, which has several values")
            continue
        is_number = name in ("Threshold", "stim_start", "stim_end") or isinstance(entry.value, float)
        settings[name] = entry.number() if is_number else entry.value
    return settings


def _taken(settings: dict[str, bool | float | str], name: str, default: float) -> float:
    """Take a number out of eFEL's settings, because a `Target` has a field for it."""
    return float(settings.pop(name, default))
