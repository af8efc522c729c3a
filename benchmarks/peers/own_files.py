"""A model's own files, run by the tool that they were made for. Nothing here uses ca3lab.

python benchmarks/peers/own_files.py JOB.json     prints the result as JSON, on its last line

A job has `morphology`, `axon` and `mechanisms`, and then either `fit` with `steps`, for plain NEURON, or
`files` with `individuals`, for BluePyOpt. BluePyOpt runs a model's distributions as Python, so give it only
files that you trust.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import neuron
from neuron import h

_LISTS = {
    "alldend": ["basal", "apical"],
    "somadend": ["somatic", "basal", "apical"],
    "somaxon": ["somatic", "axonal"],
    "allact": ["somatic", "axonal", "basal", "apical"],
}
_SPIKE_MV = -20


def _load(path: str) -> Any:
    content = json.loads(Path(path).read_text(encoding="utf-8"))
    if isinstance(content, dict):
        content.pop("__comment", None)
    return content


def _compile(folder: str, scratch: str) -> None:
    shutil.copytree(folder, Path(scratch, "mod"))
    tool = Path(sys.executable).with_name("nrnivmodl")
    subprocess.run([tool, "mod"], cwd=scratch, check=True, capture_output=True)
    neuron.load_mechanisms(scratch)


def _allen_cell(morphology: str, axon: str) -> None:
    """Build the sections as the AllenSDK does."""
    h.load_file("stdrun.hoc")
    h.load_file("import3d.hoc")
    reader = h.Import3d_SWC_read()
    reader.input(morphology)
    h.Import3d_GUI(reader, 0).instantiate(None)
    for section in h.allsec():
        section.nseg = 1 + 2 * int(section.L / 40)

    traced = [section for section in h.allsec() if section.name().startswith("axon")]
    diameters = [1, 1]
    if axon == "all_active":
        far = [section for section in traced if h.distance(h.soma[0](0), section(0.5)) > 60]
        diameters = [traced[0].diam, (far or traced)[0].diam]
    for section in traced:
        h.delete_section(sec=section)
    h("create axon[2]")
    for section, diameter in zip(h.axon, diameters, strict=True):
        section.L = 30
        section.diam = diameter
    h.axon[0].connect(h.soma[0](1 if axon == "all_active" else 0.5))
    h.axon[1].connect(h.axon[0](1))


def _allen_membrane(fit: dict[str, Any]) -> None:
    def named(prefix: str) -> list[Any]:
        return [section for section in h.allsec() if section.name().startswith(prefix)]

    (passive,) = fit["passive"]
    for section in h.allsec():
        section.insert("pas")
        section.Ra = passive["ra"]
        section.e_pas = passive.get("e_pas", section.e_pas)
    for entry in passive.get("cm", []):
        for section in named(entry["section"]):
            section.cm = entry["cm"]
    for gene in fit["genome"]:
        for section in named(gene["section"]):
            if gene["mechanism"]:
                section.insert(gene["mechanism"])
            setattr(section, gene["name"], float(gene["value"]))

    (conditions,) = fit["conditions"]
    for entry in conditions["erev"]:
        for section in named(entry["section"]):
            for name in ("ena", "ek"):
                if hasattr(section, name):
                    setattr(section, name, entry[name])
    h.celsius = conditions["celsius"]
    h.v_init = conditions["v_init"]


def allen_spikes(job: dict[str, Any]) -> dict[str, Any]:
    """Return the spike times of each step, which is [start in ms, length in ms, pA]."""
    _allen_cell(job["morphology"], job["axon"])
    _allen_membrane(_load(job["fit"]))
    soma = h.soma[0]
    clamp = h.IClamp(soma(0.5))
    times = h.Vector()
    detector = h.NetCon(soma(0.5)._ref_v, None, sec=soma)
    detector.threshold = _SPIKE_MV
    detector.record(times)
    h.dt = job.get("dt_ms", 0.005)  # the Institute's recordings have 200 kHz
    h.steps_per_ms = 1 / h.dt

    spikes = []
    for start_ms, duration_ms, amplitude_pa in job["steps"]:
        clamp.delay = start_ms
        clamp.dur = duration_ms
        clamp.amp = amplitude_pa / 1000
        h.tstop = start_ms + duration_ms + 20
        h.run()
        spikes.append(list(times))
    return {"spikes_ms": spikes}


def _definitions(files: dict[str, str]) -> tuple[dict[str, list[str]], list[dict[str, Any]]]:
    """Return the mechanisms and the parameters of either layout, in that of the layer 5 example."""
    model = _load(files["parameters"])
    if isinstance(model, list):
        return _load(files["mechanisms"]), model

    model["parameters"].pop("__comment", None)
    parameters = []
    for section_list, entries in model["parameters"].items():
        for entry in entries:
            parameter = {"param_name": entry["name"], "sectionlist": section_list}
            parameter["bounds" if isinstance(entry["val"], list) else "value"] = entry["val"]
            parameter["type"] = "global" if section_list == "global" else "section"
            if "dist" in entry:
                parameter |= {"dist_type": "exp", "dist": model["distributions"][entry["dist"]]["fun"]}
            parameters.append(parameter)
    return {name: entry["mech"] for name, entry in model["mechanisms"].items()}, parameters


def _cell_model(ephys: Any, job: dict[str, Any]) -> Any:
    def places(name: str) -> list[Any]:
        return [ephys.locations.NrnSeclistLocation(one, one) for one in _LISTS.get(name, [name])]

    inserted, definitions = _definitions(job["files"])
    mechanisms = [
        ephys.mechanisms.NrnMODMechanism(f"{name}.{where}", suffix=name, locations=places(where))
        for where, names in inserted.items()
        for name in names
    ]
    parameters = []
    for one in definitions:
        given = {"param_name": one["param_name"], "frozen": "value" in one, "value": one.get("value")}
        if one["type"] == "global":
            parameters.append(ephys.parameters.NrnGlobalParameter(one["param_name"], **given))
            continue
        kind = ephys.parameters.NrnSectionParameter
        if one.get("dist_type") == "exp":
            kind = ephys.parameters.NrnRangeParameter
            given["value_scaler"] = ephys.parameterscalers.NrnSegmentSomaDistanceScaler(
                distribution=one["dist"]
            )
        name = f"{one['param_name']}.{one['sectionlist']}"
        parameters.append(kind(name, locations=places(one["sectionlist"]), **given))

    morphology = ephys.morphologies.NrnFileMorphology(
        job["morphology"], do_replace_axon=job["axon"] == "stub"
    )
    return ephys.models.CellModel("cell", morphology, mechanisms, parameters)


def _protocol(ephys: Any, name: str, definition: dict[str, Any]) -> Any:
    soma = ephys.locations.NrnSeclistCompLocation("soma", "somatic", 0, 0.5)
    sites = [soma] + [
        ephys.locations.NrnSomaDistanceCompLocation(one["name"], one["somadistance"], one["seclist_name"])
        for one in definition.get("extra_recordings", [])
    ]
    recordings = [ephys.recordings.CompRecording(f"{name}.{site.name}.v", site) for site in sites]
    given = definition["stimuli"]
    pulses = given if isinstance(given, list) else [given[key] for key in ("step", "holding") if key in given]
    stimuli = [
        ephys.stimuli.NrnSquarePulse(one["amp"], one["delay"], one["duration"], one["totduration"], soma)
        for one in pulses
    ]
    return ephys.protocols.SweepProtocol(name, stimuli, recordings)


def _features(ephys: Any, protocol: Any, site: str, entries: Any) -> list[Any]:
    step = protocol.stimuli[0]
    stop_ms = step.total_duration if protocol.name == "bAP" else step.step_delay + step.step_duration
    site = site.removesuffix(".v")
    if isinstance(entries, dict):
        targets = list(entries.items())
        options: dict[str, Any] = {"threshold": -55 if "dend" in site else _SPIKE_MV}
    else:
        targets = [(entry["feature"], entry["val"]) for entry in entries]
        options = {"threshold": -30, "stimulus_current": step.step_amplitude, "force_max_score": True}
        options["int_settings"] = {"strict_stiminterval": True}

    trace = {"": f"{protocol.name}.{site}.v"}
    return [
        ephys.efeatures.eFELFeature(
            f"{protocol.name}.{site}.{name}", name, trace, step.step_delay, stop_ms, mean, sd, **options
        )
        for name, (mean, sd) in targets
    ]


def bluepyopt_errors(job: dict[str, Any]) -> dict[str, Any]:
    """Return each individual's errors by `protocol.site.feature`, and the CPU time that they took."""
    from bluepyopt import ephys

    model = _cell_model(ephys, job)
    protocols = {name: _protocol(ephys, name, one) for name, one in _load(job["files"]["protocols"]).items()}
    objectives = [
        ephys.objectives.SingletonObjective(feature.name, feature)
        for name, sites in _load(job["files"]["features"]).items()
        for site, entries in sites.items()
        for feature in _features(ephys, protocols[name], site, entries)
    ]
    calculator = ephys.objectivescalculators.ObjectivesCalculator(objectives)
    free = [name for name, parameter in model.params.items() if not parameter.frozen]
    simulator = ephys.simulators.NrnSimulator()
    if "tolerance" in job:
        h.CVode().atol(job["tolerance"])
    evaluator = ephys.evaluators.CellEvaluator(model, free, protocols, calculator, sim=simulator)

    started = sum(os.times()[:4])
    errors = [evaluator.evaluate_with_dicts(values) for values in job["individuals"]]
    return {"errors": errors, "cpu_s": sum(os.times()[:4]) - started}


def main(job: dict[str, Any]) -> None:
    """Print a job's result."""
    with tempfile.TemporaryDirectory() as scratch:
        if job["mechanisms"]:
            _compile(job["mechanisms"], scratch)
        result = allen_spikes(job) if "fit" in job else bluepyopt_errors(job)
    print(json.dumps(result))


if __name__ == "__main__":
    main(_load(sys.argv[1]))
