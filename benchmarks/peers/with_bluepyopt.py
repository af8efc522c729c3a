"""BluePyOpt as its users run it: CVODE, and a new process, cell and rest period for each sweep."""

import os
from typing import Any, ClassVar

import numpy as np
from peers.with_neuron import start_neuron
from workload import REST_MS, STEP_MS, Timed, Workload, crossings

from ca3lab.model.biophysics import DistanceRule

_LISTS = {"soma": "somatic", "axon": "axonal", "basal": "basal", "apical": "apical"}


def _formula(rule: DistanceRule) -> str:
    exponent = f"({rule.half_um} - {{distance}}) / {rule.width_um}"
    return {
        "linear": f"{{value}} * (1 + {rule.per_um} * {{distance}})",
        "shift": f"{{value}} + {rule.per_um} * {{distance}}",
        "sigmoid": f"{{value}} * {rule.height} / (1 + math.exp({exponent}))",
    }[rule.rule]


class BluePyOpt:
    """With the mechanisms as plain `nrnivmodl` compiles them: without vectors, whatever the CPU."""

    setting: ClassVar[dict[str, Any]] = {
        # Its default of 0.001 errs by 0.20 ms, and 0.002 by 0.44 ms. A fixed step costs more than CVODE.
        "tolerance": 0.0018,
    }

    def __init__(self, work: Workload) -> None:
        self._work = work
        self._folder = start_neuron(work, str, [])

    def steps(self) -> Timed:
        """Score one individual."""
        from bluepyopt import ephys

        work = self._work
        soma = ephys.locations.NrnSeclistCompLocation("soma", "somatic", 0, 0.5)
        protocols = {str(pa): self._protocol(ephys, soma, pa) for pa in work.amplitudes_pa}
        objectives = [
            ephys.objectives.SingletonObjective(
                f"{row.step_pA} {row.feature}",
                ephys.efeatures.eFELFeature(
                    row.feature,
                    row.feature,
                    {"": str(row.step_pA)},
                    REST_MS,
                    REST_MS + STEP_MS,
                    row.mean,
                    row.sd,
                ),
            )
            for row in work.targets.itertuples()
        ]
        calculator = ephys.objectivescalculators.ObjectivesCalculator(objectives)
        evaluator = ephys.evaluators.CellEvaluator(
            self._model(ephys),
            work.cell.biophysics.names,
            protocols,
            calculator,
            sim=self._simulator(ephys),
        )
        started = sum(os.times()[:4])
        responses = evaluator.run_protocols(protocols.values(), *work.individuals(1))
        calculator.calculate_scores(responses)
        traces = [responses[name] for name in protocols]
        spikes = [crossings(np.array(one["time"]) - REST_MS, np.array(one["voltage"])) for one in traces]
        return Timed(1, sum(os.times()[:4]) - started, spikes)

    def bursts(self) -> None:
        """It has no protocol like Figure 7's."""

    def _simulator(self, ephys: Any) -> Any:
        simulator = ephys.simulators.NrnSimulator()
        simulator.cvode.atol(float(self.setting["tolerance"]))
        return simulator

    def _protocol(self, ephys: Any, soma: Any, pa: float) -> Any:
        pulse = ephys.stimuli.NrnSquarePulse(pa / 1000, REST_MS, STEP_MS, REST_MS + STEP_MS + 10, soma)
        return ephys.protocols.SweepProtocol(
            str(pa), [pulse], [ephys.recordings.CompRecording(str(pa), soma)]
        )

    def _model(self, ephys: Any) -> Any:
        model = self._work.cell.biophysics
        make = ephys.parameters
        places = {region: ephys.locations.NrnSeclistLocation(name, name) for region, name in _LISTS.items()}
        mechanisms = [
            ephys.mechanisms.NrnMODMechanism(
                name, suffix=name, locations=[places[one] for one in places if name in model.mechanisms(one)]
            )
            for name in model.mechanisms()
        ]
        fixed = {"celsius": model.celsius, "v_init": model.initial_mv}
        parameters = [
            make.NrnGlobalParameter(name, value, True, param_name=name) for name, value in fixed.items()
        ]
        for name in ("ena", "ek"):
            value = dict(model.ions)[name]
            everywhere = list(places.values())
            parameters.append(
                make.NrnSectionParameter(name, value, True, param_name=name, locations=everywhere)
            )
        for one in model.parameters:
            given = {"param_name": "_".join(reversed(one.sets.split("."))), "frozen": one.value is not None}
            given |= {"value": one.value, "locations": [places[region] for region in one.regions]}
            if one.distance == DistanceRule():
                parameters.append(make.NrnSectionParameter(one.name, **given))
            else:
                scaler = ephys.parameterscalers.NrnSegmentSomaDistanceScaler(
                    distribution=_formula(one.distance)
                )
                parameters.append(make.NrnRangeParameter(one.name, value_scaler=scaler, **given))
        morphology = ephys.morphologies.NrnFileMorphology(str(self._work.morphology), do_replace_axon=True)
        return ephys.models.CellModel("thorny", morphology, mechanisms, parameters)
