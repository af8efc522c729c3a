"""A small cell's targets, made from a known individual, and settings that fit them in seconds."""

import pandas as pd
from small_cells import SETTINGS, VALUES, forked_cell

from ca3lab.analysis.ephys.features import sweep_features
from ca3lab.experiments.steps import StepProtocol, run_steps
from ca3lab.fit.scoring import Scorer
from ca3lab.settings import merge
from ca3lab.simulate.interface import Simulator

FEATURES = ["Spikecount", "voltage_base", "AP_amplitude", "time_to_first_spike", "spike_half_width"]
_SEARCH = {"individuals": 16, "least_screened": 3, "most_screened": 6, "generations": 12}
SMALL_FIT = {
    "cmaes": _SEARCH,
    "ibea": _SEARCH,
    "walk": {"walkers": 12, "climbers": 4, "generations": 4},
    "confirmed": 32,
}
FIT = merge(SETTINGS["fit"], SMALL_FIT)
#: The same under the defaults of 67f8e02.
RELEASED_FIT = merge(FIT, {"cmaes": {"lumps": 0, "preselection": 1, "polished": 0}}) | {
    "numerics": {"dt_ms": 0.025, "slow_ms": 0.075, "most_stride": 20},
    "screen_numerics": {"dt_ms": 0.05, "slow_ms": 0.1, "most_stride": 10},
    "walk": FIT["walk"] | {"parameters_per_move": 4},
}


def planted_scorer():
    cell = forked_cell()
    protocol = StepProtocol(100, 2, 10, rest_ms=200)
    rows = []
    for step_pa in (200, 400):
        (response,) = run_steps(Simulator(), cell, [(VALUES, step_pa)], protocol)
        features = sweep_features(protocol.timing.time_ms, response.traces[0], 2, 102, FEATURES)
        for name, values in features.items():
            share = 0.02 if name == "voltage_base" else 0.1
            rows.append((step_pa, 100, name, values.mean(), share * abs(values.mean())))
    targets = pd.DataFrame(rows, columns=["step_pA", "step_ms", "feature", "mean", "sd"])
    return Scorer(Simulator(), cell, targets, protocol)
