"""BluePyOpt's own answers about a cell with Hodgkin-Huxley channels.

It runs as a script, since NEURON's state is global: a request comes as JSON, and the last line answers it.
"""

import json
import subprocess
import sys

#: Of every section.
PARAMETERS = {"Ra": 150, "cm": 1, "gnabar_hh": 0.12, "gkbar_hh": 0.036}


def ask(morphology, **request):
    text = json.dumps({"morphology": str(morphology)} | request)
    done = subprocess.run([sys.executable, __file__], input=text, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


def _model(ephys, morphology):
    everywhere = [ephys.locations.NrnSeclistLocation("all", "all")]
    parameters = [
        ephys.parameters.NrnSectionParameter(name, value, frozen=True, param_name=name, locations=everywhere)
        for name, value in PARAMETERS.items()
    ]
    for name, value in {"celsius": 6.3, "v_init": -65}.items():
        parameters.append(ephys.parameters.NrnGlobalParameter(name, value, frozen=True, param_name=name))
    hh = ephys.mechanisms.NrnMODMechanism("hh", suffix="hh", locations=everywhere)
    return ephys.models.CellModel("cell", ephys.morphologies.NrnFileMorphology(morphology), [hh], parameters)


def _location(ephys, kind, **arguments):
    return getattr(ephys.locations, kind)("site", **arguments)


def _places(ephys, simulator, model, locations):
    """Return the path distance and the area of each location's segment."""
    model.instantiate(sim=simulator)
    h = simulator.neuron.h
    places = []
    for location in locations:
        try:
            found = _location(ephys, **location).instantiate(simulator, model.icell)
        except ephys.locations.EPhysLocInstantiateException:
            places.append(None)
            continue
        count = found.sec.nseg
        centre = found.sec((min(int(found.x * count), count - 1) + 0.5) / count)
        places.append([h.distance(model.icell.soma[0](0.5), centre), centre.area()])
    return places


def _scores(ephys, simulator, model, sweep):
    sites = {name: _location(ephys, **location) for name, location in sweep["sites"].items()}
    stimuli = [
        getattr(ephys.stimuli, one.pop("kind"))(location=sites[one.pop("site")], **one)
        for one in sweep["stimuli"]
    ]
    recordings = [ephys.recordings.CompRecording(name, site) for name, site in sites.items()]
    protocol = ephys.protocols.SweepProtocol("sweep", stimuli, recordings)
    responses = protocol.run(model, {}, sim=simulator, isolate=False)
    features = [
        ephys.efeatures.eFELFeature("feature", recording_names={"": one.pop("site")}, **one)
        for one in sweep["features"]
    ]
    return [feature.calculate_score(responses) for feature in features]


def _answer(request):
    from bluepyopt import ephys

    simulator = ephys.simulators.NrnSimulator()
    simulator.cvode.atol(1e-5)
    model = _model(ephys, request["morphology"])
    if "locations" in request:
        return _places(ephys, simulator, model, request["locations"])
    return [_scores(ephys, simulator, model, sweep) for sweep in request["sweeps"]]


if __name__ == "__main__":
    print(json.dumps(_answer(json.load(sys.stdin))))
