"""BluePyOpt's protocols.json and features.json.

Thresholds and windows are not in these files, but in each example's Python. They follow here from the layout.
"""

from dataclasses import replace

from ca3lab.model.places import Place
from ca3lab.model.protocols import SOMA_SITE, Protocol, Stimulus, Target, TargetSet
from ca3lab.readers.imports.json_nodes import Node
from ca3lab.readers.imports.notes import Unsupported
from ca3lab.readers.imports.sweeps import BACKPROPAGATION, Sweeps, mean_and_sd, picoamperes

_SOMA_THRESHOLD_MV = -20.0
_DENDRITE_THRESHOLD_MV = -55.0
_LISTED_THRESHOLD_MV = -30.0
_PROTOCOL_TYPES = ("SweepProtocol", "StepProtocol", "RampProtocol")
#: These serve Arbor, or say where a feature was extracted from.
_RECORDING_EXTRAS = ("arbor_branch_index", "arbor_branch_index_with_replaced_axon")
_STIMULUS_EXTRAS = ("sweep_filenames", "stim_end", "thresh_perc")
_FEATURE_EXTRAS = ("n", "fid")

_AS_LAYER_5 = (
    f"As in BluePyOpt's layer 5 example, a spike crosses {_SOMA_THRESHOLD_MV:g} mV, or "
    f"{_DENDRITE_THRESHOLD_MV:g} mV at a site with `dend` in its name. Features are measured in the first "
    f"stimulus, and in `{BACKPROPAGATION}` from its start to the sweep's end."
)
_AS_THALAMOCORTICAL = (
    f"As in BluePyOpt's thalamocortical example, a spike crosses {_LISTED_THRESHOLD_MV:g} mV unless a "
    "feature gives its own threshold, steps have their `amp` and not `thresh_perc`, and errors stop at 250."
)


def is_allens(protocols: Node) -> bool:
    """Return whether the Allen Institute's all-active workflow wrote a file: it gives stimuli a type."""
    lists = [entry["stimuli"] for _, entry in protocols.items() if entry.has("stimuli")]
    return any(stimulus.has("type") for one in lists if one.is_list for stimulus in one.elements())


def read_protocols(protocols: Node, features: Node | None, sweeps: Sweeps) -> TargetSet:
    """Return the protocols, each with its targets."""
    for name, entry in protocols.items():
        sweeps.declared[name] = set()
        with sweeps.notes.if_supported(entry, f"the protocol `{name}`"):
            sweeps.protocols[name] = _protocol(name, entry, sweeps)
    if not sweeps.protocols:
        raise protocols.fault("has no protocol that ca3lab can run", "Add one of steps or ramps.")

    cap_errors = is_allens(protocols)
    for name, sites in features.items() if features else ():
        for site, entries in sites.items():
            if entries.is_list:
                cap_errors = True
                _add_listed(name, site, entries, sweeps)
            else:
                _add_named(name, site, entries, sweeps)
    return TargetSet(tuple(sweeps.protocols.values()), cap_errors=cap_errors)


def _protocol(name: str, entry: Node, sweeps: Sweeps) -> Protocol:
    kind = entry.text_or("type", _PROTOCOL_TYPES[0])
    if kind not in _PROTOCOL_TYPES:
        raise Unsupported(f"what the type `{kind}` does is in its source's Python")

    pulses = _pulses(entry["stimuli"])
    duration_ms = max(pulse["totduration"].number() for pulse in pulses)
    stimuli = [stimulus for stimulus in map(_stimulus, pulses) if stimulus.start_ms < duration_ms]
    held = [stimulus for stimulus in stimuli[1:] if _is_constant(stimulus, duration_ms)]
    return Protocol(
        name,
        duration_ms,
        stimuli=tuple(stimuli[:1] + [stimulus for stimulus in stimuli[1:] if stimulus not in held]),
        sites=_sites(name, entry, sweeps),
        holding_pa=sum(stimulus.amplitude_pa or 0 for stimulus in held),
    )


def _pulses(stimuli: Node) -> list[Node]:
    """Return a protocol's stimuli. Features are measured during the first."""
    if stimuli.is_mapping:
        named = [stimuli.get(key) for key in ("step", "ramp", "holding")]
        pulses = [one for pulse in named if pulse for one in (pulse.elements() if pulse.is_list else [pulse])]
    else:
        pulses = stimuli.elements()
    if not pulses:
        raise stimuli.fault("a protocol has no stimulus", "Add one, even if its `amp` is 0.")
    return pulses


def _stimulus(pulse: Node) -> Stimulus:
    kind = pulse.text_or("type", "SquarePulse")
    if kind not in ("SquarePulse", "RampPulse"):
        raise Unsupported(f"a stimulus of the type `{kind}` is neither a step nor a ramp")
    pulse.skip(*_STIMULUS_EXTRAS)

    end_pa = None
    if pulse.has("ramp_amp_start"):
        amplitude_pa = picoamperes(pulse["ramp_amp_start"].number())
        end_pa = picoamperes(pulse["ramp_amp_end"].number())
    else:
        amplitude_pa = picoamperes(pulse["amp"].number())
        pulse.skip("amp_end")
    if kind == "RampPulse":
        end_pa = picoamperes(pulse["amp_end"].number())
    with pulse.blamed():
        return Stimulus(pulse["delay"].number(), pulse["duration"].number(), amplitude_pa, end_pa)


def _is_constant(stimulus: Stimulus, duration_ms: float) -> bool:
    return stimulus.start_ms == 0 and stimulus.duration_ms >= duration_ms and stimulus.end_pa is None


def _sites(name: str, entry: Node, sweeps: Sweeps) -> dict[str, Place]:
    sites = {}
    recordings = entry.get("extra_recordings")
    for recording in recordings.elements() if recordings else ():
        site = recording["name"].text()
        recording.skip(*_RECORDING_EXTRAS)
        sweeps.declared[name].add(site)
        with sweeps.notes.if_supported(recording, f"the recording `{site}`"):
            if recording.text_or("var", "v") != "v":
                raise Unsupported("ca3lab's targets are features of the voltage")
            sites[site] = sweeps.place(recording)
    return sites


def _add_named(name: str, site: str, features: Node, sweeps: Sweeps) -> None:
    """Add targets of the form {"AP_height": [mean, sd]}."""
    sweeps.notes.assume(_AS_LAYER_5)
    threshold_mv = _DENDRITE_THRESHOLD_MV if "dend" in site else _SOMA_THRESHOLD_MV
    for feature, numbers in features.items():
        with sweeps.notes.if_supported(numbers, f"the target `{feature}`"):
            protocol = sweeps.protocol_of(features, name, site)
            mean, sd = mean_and_sd(*numbers.two("mean, sd"))
            window_ms = _to_the_end(protocol) if name == BACKPROPAGATION else None
            sweeps.add(name, Target(feature, mean, sd, site, window_ms=window_ms, threshold_mv=threshold_mv))


def _add_listed(name: str, recording: str, features: Node, sweeps: Sweeps) -> None:
    """Add targets of the form [{"feature": "AP_height", "val": [mean, sd]}]."""
    sweeps.notes.assume(_AS_THALAMOCORTICAL)
    site, _, variable = recording.partition(".")
    for entry in features.elements():
        feature = entry["feature"].text()
        entry.skip(*_FEATURE_EXTRAS)
        with sweeps.notes.if_supported(entry, f"the target `{feature}`"):
            if variable not in ("", "v"):
                raise Unsupported("ca3lab's targets are features of the voltage")
            protocol = sweeps.protocol_of(features, name, site or SOMA_SITE)
            target = _listed_target(entry, feature, site or SOMA_SITE)
            window_ms = _to_the_end(protocol) if BACKPROPAGATION in name else None
            sweeps.add(name, replace(target, window_ms=window_ms))


def _listed_target(entry: Node, feature: str, site: str) -> Target:
    mean, sd = mean_and_sd(*entry["val"].two("mean, sd"))
    weight = entry.number_or("weight", 1.0)
    if weight == 0:
        raise Unsupported("its weight is 0")
    threshold_mv = entry.number_or("threshold", _LISTED_THRESHOLD_MV)
    settings = {"strict_stiminterval": entry.truth_or("strict_stim", True)}
    return Target(feature, mean, sd, site, weight, threshold_mv=threshold_mv, settings=settings)


def _to_the_end(protocol: Protocol) -> tuple[float, float] | None:
    return (protocol.stimuli[0].start_ms, protocol.duration_ms) if protocol.stimuli else None
