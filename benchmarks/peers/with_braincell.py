"""braincell: single precision, its default staggered step, compiled, and a population of sweeps at once."""

import os
import time
from typing import Any, ClassVar

import braincell
import brainstate
import brainunit as u
import jax.numpy as jnp
import numpy as np
from braincell import mech
from braincell.filter import AllRegion, at
from peers.equations import Membrane, by_segment, membrane_of
from peers.shared import resampled
from peers.xla import functions_of, set_flags
from workload import BEFORE_MS, REST_DT_MS, REST_MS, STEP_MS, SWEEP_MS, Timed, Workload

from ca3lab.model.cell import Cell
from ca3lab.model.morphology import REGIONS

_STRETCH_MS = 16.0


def _register(membrane: Membrane, parameters: dict[str, np.ndarray]) -> None:
    """Make all mechanisms one channel, since braincell works out each channel in every compartment."""
    step, current = functions_of(membrane)
    columns = [jnp.array(column) for column in parameters.values()]

    @mech.register_channel("Joined")
    class Joined(braincell.Channel, braincell.IndependentIntegration):
        root_type = braincell.HHTypedNeuron

        def __init__(self, size: Any, name: str | None = None) -> None:
            braincell.Channel.__init__(self, size, name)

        def init_state(self, voltage: Any, batch_size: None = None) -> None:
            starts = [start for start, _, _ in membrane.states.values()]
            self.values = [brainstate.HiddenState(jnp.full(self.varshape, start)) for start in starts]

        def make_integration(self, voltage: Any) -> None:
            dt_ms = brainstate.environ.get_dt().to_decimal(u.ms)
            for state, value in zip(self.values, step(dt_ms, *self._known(voltage)), strict=True):
                state.value = value

        def current(self, voltage: Any) -> Any:
            return -current(*self._known(voltage)) * (u.mA / u.cm**2)

        def _known(self, voltage: Any) -> list[Any]:
            return [voltage.to_decimal(u.mV), *(state.value for state in self.values), *columns]


def _morphology(cell: Cell) -> Any:
    def traced(points: np.ndarray, kind: str = "custom") -> Any:
        return braincell.Branch.from_points(
            points=points[:, :3] * u.um, radii=points[:, 3] / 2 * u.um, type=kind
        )

    soma, *others = cell.morphology.branches
    morphology = braincell.Morphology.from_root(traced(soma.points, "soma"), name="b0")
    for index, branch in enumerate(others, start=1):
        joint = {"parent": f"b{branch.parent}", "parent_x": branch.attach}
        morphology.attach(child_branch=traced(branch.points), child_name=f"b{index}", **joint)
    return morphology


def build(cell: Cell, values: dict[str, float], amplitudes_pa: list[float]) -> Any:
    """Return a copy of an individual for each current step."""
    counts = tuple(np.bincount(cell.segments.branch).tolist())
    start = float(cell.biophysics.initial_mv) * u.mV
    model = braincell.Cell(
        _morphology(cell),
        pop_size=len(amplitudes_pa),
        cv_policy=braincell.CVPerBranchList(counts),
        V_init=start,
    )
    cable = mech.CableProperty(
        resting_potential=start,
        membrane_capacitance=cell.value("cm", 0, values) * (u.uF / u.cm**2),
        axial_resistivity=lambda place: cell.value("Ra", place.cv_id, values) * (u.ohm * u.cm),
    )
    model.paint(AllRegion(), cable, mech.Channel("Joined"))
    step = mech.CurrentClamp(REST_MS * u.ms, STEP_MS * u.ms, np.array(amplitudes_pa, float) * u.pA)
    model.place(at(0, 0.5), step)
    model.loc(at(0, 0.5)).record("v", braincell.observe.state("v"))
    model.init_state()
    return model


class Braincell:
    """In its favour, all sweeps are of one individual, its rest is not timed, and Figure 7 has no input."""

    setting: ClassVar[dict[str, Any]] = {
        # Its step for trees is backward Euler. In its favour this errs by 0.47 ms, and 0.04 by 0.67 ms.
        "dt_ms": 0.025,
        # A sweep costs a quarter less among 24 than among 3.
        "individuals": 8,
        # Hines's back-substitution, with which a step costs 30% less than with the default, `recursive`.
        "backsub": "ordinary",
    }

    def __init__(self, work: Workload) -> None:
        set_flags()
        os.environ["BRAINCELL_DHS_BACKSUB"] = self.setting["backsub"]
        self._work = work
        (values,) = work.individuals(1)
        membrane = membrane_of(work.cell.biophysics, *REGIONS)
        _register(membrane, by_segment(work.cell, membrane, values))
        self._model = build(work.cell, values, work.amplitudes_pa * self.setting["individuals"])
        # It compiles at each of its first two runs of a length, so the rest ends with those.
        self._model.run(dt=REST_DT_MS * u.ms, duration=(REST_MS - BEFORE_MS - 2 * _STRETCH_MS) * u.ms)
        self._run(2)

    def steps(self) -> Timed:
        """Score the individuals."""
        count = self.setting["individuals"]
        started = time.process_time()
        voltages = self._run(round(SWEEP_MS / _STRETCH_MS))
        time_ms = np.arange(voltages.shape[1]) * self.setting["dt_ms"]
        sweeps = np.array([resampled(time_ms, voltage) for voltage in voltages])
        spikes = [self._work.extract(own) for own in np.split(sweeps, count)]
        return Timed(count, time.process_time() - started, spikes[0])

    def bursts(self) -> Timed:
        """Run on for a while, since every step costs the same."""
        started = time.process_time()
        voltages = self._run(4)
        return Timed(4 * _STRETCH_MS * len(voltages) / 1000, time.process_time() - started)

    def _run(self, stretches: int) -> np.ndarray:
        """Return the soma's voltage before each step, with a row for each sweep."""
        timing = {"dt": self.setting["dt_ms"] * u.ms, "duration": _STRETCH_MS * u.ms}
        results = [self._model.run(**timing) for _ in range(stretches)]
        return np.concatenate([result.traces["v"].to_decimal(u.mV) for result in results]).T
