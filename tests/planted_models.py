"""Small models in other tools' layouts, and a way to run them in those tools."""

import json
import subprocess
import sys

from ca3lab.fit.targets import check_target
from ca3lab.paths import ROOT
from ca3lab.readers.imports.problem import Choices, read_problem

#: The short apical branch comes first, so that the file's order is not the geometry's.
SWC = """\
1 1 0 0 0 9 -1
2 2 0 -9 0 0.9 1
3 2 0 -50 0 0.7 2
4 2 20 -90 0 0.4 3
5 2 -30 -150 0 0.3 3
6 3 9 0 0 1 1
7 3 120 0 0 0.5 6
8 4 0 9 0 1.5 1
9 4 0 100 0 1.2 8
10 4 -60 180 0 0.4 9
11 4 30 380 0 0.8 9
"""
#: A potassium channel with a GLOBAL half-activation voltage, whose rates are in another file.
CHANNEL = """\
NEURON { SUFFIX k_slow  USEION k READ ek WRITE ik  RANGE gbar }
PARAMETER {
    gbar = 0.001 (S/cm2)
    half = -30 (mV)
}
ASSIGNED { v (mV)  ek (mV)  ik (mA/cm2) }
STATE { n }
INITIAL { n = steady(v) }
BREAKPOINT {
    SOLVE states METHOD cnexp
    ik = gbar * n * (v - ek)
}
DERIVATIVE states { n' = (steady(v) - n) / 20 }
INCLUDE "rates.inc"
"""
RATES = "FUNCTION steady(v (mV)) { steady = 1 / (1 + exp((half - v) / 6)) }\n"
VALUES = {"gnabar_hh.somatic": 0.2, "gkbar_hh.somatic": 0.03}


def entry(name, section_list, **more):
    return {"param_name": name, "sectionlist": section_list, "type": "section", "dist_type": "uniform"} | more


def step(amp, delay=20, duration=80, totduration=120):
    return {"amp": amp, "delay": delay, "duration": duration, "totduration": totduration}


def listed():
    """The layout of BluePyOpt's layer 5 example."""
    rule = {"type": "range", "dist_type": "exp", "dist": "(0.5 + math.exp({distance}*0.004))*{value}"}
    dendrite = {
        "var": "v",
        "type": "somadistance",
        "somadistance": 150,
        "name": "dend1",
        "seclist_name": "apical",
    }
    return {
        "mechanisms.json": {"all": ["pas"], "somatic": ["hh"], "axonal": ["hh"]},
        "parameters.json": [
            {"param_name": "v_init", "type": "global", "value": -68},
            {"param_name": "celsius", "type": "global", "value": 10},
            entry("g_pas", "all", value=5e-5),
            entry("e_pas", "all", value=-66),
            entry("Ra", "all", value=120),
            entry("cm", "apical", value=3),
            entry("cm", "all", value=1),
            entry("cm", "basal", value=2),
            entry("ek", "somatic", value=-82),
            entry("g_pas", "apical", value=8e-5) | rule,
            entry("gnabar_hh", "somatic", bounds=[0.05, 0.3]),
            entry("gkbar_hh", "somatic", bounds=[0.01, 0.075]),
        ],
        "protocols.json": {
            "Step": {"stimuli": [step(0.3), step(-0.02, 0, 120)]},
            "bAP": {"stimuli": [step(1, 20, 2, 60)], "extra_recordings": [dendrite]},
        },
        "features.json": {
            "Step": {"soma": {"Spikecount": [3, 1], "AP_height": [20, 3], "voltage_base": [-70, 0.5]}},
            "bAP": {"dend1": {"AP_amplitude_from_voltagebase": [30, 1]}},
        },
    }


def nested():
    """The layout of BluePyOpt's thalamocortical example."""
    paths = {"params": "config/model.json", "protocol": "config/steps.json", "features": "config/means.json"}
    return {
        "config/recipes.json": {"fast": {"morph_path": ".", "morphology": "cell.swc"} | paths},
        "config/model.json": {
            "mechanisms": {"all": {"mech": ["pas"]}, "somaxon": {"mech": ["hh"]}},
            "distributions": {"rising": {"fun": "{value} * (1 + {distance} / 200)"}},
            "parameters": {
                "__comment": "two numbers are bounds",
                "global": [{"name": "v_init", "val": -68}, {"name": "celsius", "val": 10}],
                "all": [{"name": "Ra", "val": 120}, {"name": "g_pas", "val": 5e-5}],
                "alldend": [{"name": "g_pas", "val": 6e-5, "dist": "rising"}],
                "somatic": [
                    {"name": "gnabar_hh", "val": [0.05, 0.3]},
                    {"name": "gkbar_hh", "val": [0.01, 0.075]},
                ],
            },
        },
        "config/steps.json": {
            "Step": {"type": "StepProtocol", "stimuli": {"step": step(0.3), "holding": step(-0.02, 0, 120)}},
            "Rin": {"type": "StepProtocol", "stimuli": {"step": step(-0.02)}},
        },
        "config/means.json": {
            "Step": {"soma.v": [{"feature": "AP_amplitude", "val": [70, 3], "n": 4, "strict_stim": True}]},
            "Rin": {"soma.v": [{"feature": "ohmic_input_resistance_vb_ssse", "val": [60, 2]}]},
        },
    }


def rows():
    """The layout of the hippocampal models, with the same content as `listed`."""
    everywhere = [
        ["g_pas", 5e-5, "uniform"],
        ["e_pas", -66, "uniform"],
        ["Ra", 120, "secvar"],
        ["cm", 1, "secvar"],
    ]
    model = {
        "mechanisms": {"all": ["pas"], "somaxon": ["hh"]},
        "distributions": {"rising": "(0.5 + math.exp({distance}*0.004))*{value}"},
        "fixed": {
            "global": [["v_init", -68], ["celsius", 10]],
            "all": everywhere,
            "basal": [["cm", 2, "secvar"]],
            "somatic": [["ek", -82, "secvar"]],
            "apical": [["g_pas", 8e-5, "rising"]],
        },
        "optimized": {"somatic": [["gnabar_hh", 0.05, 0.3, "uniform"], ["gkbar_hh", 0.01, 0.075, "uniform"]]},
    }
    wrapped = {name: {"CA1": listed()[name]} for name in ("protocols.json", "features.json")}
    return wrapped | {"parameters.json": {"CA1": model}}


def emodel():
    """BluePyEModel's layout."""

    def feature(protocol, name, mean, sd):
        names = {"protocol_name": protocol, "recording_name": "soma.v", "efel_feature_name": name}
        return names | {"mean": mean, "original_std": sd, "efel_settings": {"interp_step": 0.025}}

    def protocol(name, kind):
        soma = {"type": "CompRecording", "name": f"{name}.soma.v", "location": "soma", "variable": "v"}
        stimuli = [step(0.3) | {"thresh_perc": 150, "holding_current": -0.01}]
        return {"name": name, "protocol_type": kind, "stimuli": stimuli, "recordings_from_config": [soma]}

    model = nested()["config/model.json"]
    model["distributions"]["rising"] = {
        "fun": "math.exp({distance}*{slope})*{value}",
        "parameters": ["slope"],
    }
    model["parameters"]["distribution_rising"] = [{"name": "slope", "val": [-0.01, 0]}]
    pipeline = {"efel_settings": {"Threshold": -10}, "validation_protocols": ["IV_1"], "max_ngen": 5}
    recipe = {"morph_path": "./", "morphology": [["label", "cell.swc"]], "pipeline_settings": pipeline}
    return {
        "config/recipes.json": {
            "fast": recipe | {"params": "config/model.json", "features": "config/means.json"}
        },
        "config/model.json": model,
        "config/means.json": {
            "protocols": [
                protocol("IDrest_150", "ThresholdBasedProtocol"),
                protocol("IV_1", "Protocol"),
                protocol("sAHP_200", "ThresholdBasedProtocol"),
            ],
            "efeatures": [
                feature("IDrest_150", "Spikecount", 10, 0.1) | {"threshold_efeature_std": 0.05},
                feature("IV_1", "voltage_base", -70, 1),
                feature("sAHP_200", "AHP_depth", 10, 1),
                feature("SearchHoldingCurrent", "steady_state_voltage_stimend", -72, 1),
                feature("SearchThresholdCurrent", "bpo_threshold_current", 0.1, 0.01),
            ],
        },
        "final.json": {
            "fast__1": {"emodel": "fast", "parameters": VALUES | {"slope.distribution_rising": -0.002}}
        },
    }


def allen(perisomatic=True):
    """A fit.json, with the summary of its cell's sweeps."""

    def gene(section, name, value, mechanism=""):
        return {
            "section": section,
            "name": name,
            "value": value if perisomatic else str(value),
            "mechanism": mechanism,
        }

    def sweep(amplitude_pa, spikes, name="Long Square"):
        times = {"stimulus_start_time": 0.05, "stimulus_duration": 0.199995, "pre_vm_mv": -52}
        return times | {
            "stimulus_name": name,
            "stimulus_absolute_amplitude": amplitude_pa,
            "num_spikes": spikes,
        }

    sections = ("soma", "axon", "dend", "apic")
    passive = {"ra": 90}
    genome = [gene(section, "g_pas", 4e-5 * (1 + index)) for index, section in enumerate(sections)]
    genome += [gene("soma", "gnabar_hh", 0.3, "hh")]
    if perisomatic:
        passive |= {"e_pas": -66, "cm": [{"section": "dend", "cm": 2}, {"section": "apic", "cm": 2.5}]}
    else:
        genome += [gene(section, "e_pas", -64) for section in sections]
        genome += [gene("axon", "gnabar_hh", 0.4, "hh"), gene("apic", "Ra", 150)]
    erev = [{"section": section, "ena": 53, "ek": -84} for section in sections[: 1 if perisomatic else 4]]
    return {
        "7_fit.json": {
            "passive": [passive],
            "fitting": [{"junction_potential": -14, "sweeps": [3]}],
            "conditions": [{"celsius": 8, "v_init": -66, "erev": erev}],
            "genome": genome,
        },
        "ephys_sweeps.json": [
            sweep(-50, None),
            sweep(299.99999, 8),
            sweep(300, 12),
            sweep(500, 14),
            sweep(9, 1, "Ramp"),
        ],
    }


def write(folder, files):
    """Write JSON files, and the cell."""
    for name, content in ({"cell.swc": SWC} | files).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        text = content if isinstance(content, str) else json.dumps(content, indent=1)
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def read(folder, files, **choices):
    return read_problem(write(folder, files), Choices(**choices), check_target)


def in_own_tool(folder, **job):
    """Run files in BluePyOpt or plain NEURON, without ca3lab."""
    job = {"morphology": str(folder / "cell.swc"), "axon": "stub", "mechanisms": ""} | job
    (folder / "job.json").write_text(json.dumps(job))
    script = ROOT / "benchmarks" / "peers" / "own_files.py"
    printed = subprocess.check_output([sys.executable, script, "job.json"], cwd=folder, text=True)
    return json.loads(printed.splitlines()[-1])
