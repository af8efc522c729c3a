"""What is done to one individual in one simulation, and what comes back."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ca3lab.errors import Ca3labError, suggestion
from ca3lab.model.stimuli import Waveform
from ca3lab.units import NS_PER_US, PA_PER_NA

SPIKE_THRESHOLD_MV = -20.0
_METHODS = ("reference", "second-order", "backward-euler")


@dataclass(frozen=True)
class SpineShape:
    """A spine's two passive cylinders.

    Args:
        neck_length_um: The length of the neck.
        neck_diameter_um: Its diameter.
        head_length_um: The length of the head.
        head_diameter_um: Its diameter.
        resistivity_factor: The Ra of both over that of the spine's segment.
    """

    neck_length_um: float = 1.58
    neck_diameter_um: float = 0.077
    head_length_um: float = 0.5
    head_diameter_um: float = 0.5
    resistivity_factor: float = 1.0


@dataclass(frozen=True)
class Spine:
    """A passive spine, which has its segment's `cm`, `leak.g` and `leak.e`.

    Args:
        segment: The number of the segment that bears it.
        shape: Its neck and head.
    """

    segment: int
    shape: SpineShape = SpineShape()


@dataclass(frozen=True)
class Head:
    """The head of one of a trial's spines, as the site of an injection, synapse, hold or probe.

    Args:
        spine: The spine's position in `Trial.spines`, from 0.
    """

    spine: int


#: A segment's number, or a spine's head.
Site = int | Head


@dataclass(frozen=True)
class Injection:
    """A current into a site, which starts after the rest. Several into one site add up.

    Args:
        site: A segment's number, such as `SOMA`, or a `Head`.
        waveform: A `Step`, `Ramp`, `Epsc`, `Noise` or `Sine`.
    """

    site: Site
    waveform: Waveform


@dataclass(frozen=True, eq=False)
class Synapse:
    """A point process that receives events.

    Args:
        site: A segment's number, or a `Head`.
        mechanism: `ampa`, `nmda`, or the name of a POINT_PROCESS in the model's `mechanism_folder`.
        weight_ns: The weight of each event. For `ampa` and `nmda` it is the peak conductance, without
            the magnesium block. NET_RECEIVE gets it in uS.
        times_ms: An array of the events' times from the end of the rest, any delay included.
        parameters: Values for the mechanism's RANGE parameters, such as `{"tau_decay": 50}`, in the
            units of its NMODL.
    """

    site: Site
    mechanism: str
    weight_ns: float
    times_ms: np.ndarray
    parameters: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Hold:
    """A constant conductance and current at a site, which are on during the rest too.

    Args:
        site: A segment's number, or a `Head`.
        conductance_ns: The conductance.
        reversal_mv: Its reversal potential.
        current_pa: The current. A positive one depolarises.
    """

    site: Site
    conductance_ns: float = 0.0
    reversal_mv: float = 0.0
    current_pa: float = 0.0

    @classmethod
    def voltage_clamp(cls, site: Site, holding_mv: float, series_mohm: float) -> "Hold":
        """Return an electrode that holds a site at `holding_mv` through a series resistance.

        To get its current, probe the site and give the trace to `injected_pa`.
        """
        return cls(site, conductance_ns=NS_PER_US / series_mohm, reversal_mv=holding_mv)

    def injected_pa(self, voltage_mv: np.ndarray) -> np.ndarray:
        """Return the current that enters the cell when the site is at these voltages."""
        return self.current_pa + self.conductance_ns * (self.reversal_mv - voltage_mv)

    def as_point(self) -> Synapse:
        """Return the point process that the backends run."""
        parameters = {
            "g": self.conductance_ns / NS_PER_US,
            "e": self.reversal_mv,
            "amp": self.current_pa / PA_PER_NA,
        }
        return Synapse(self.site, "holding", weight_ns=0.0, times_ms=np.empty(0), parameters=parameters)


@dataclass(frozen=True)
class Probe:
    """A recording, which becomes a row of `Response.traces`.

    Args:
        site: A segment's number, or a `Head`.
        mechanism: Without one, the probe records the voltage in mV. With one of `Simulator.currents`,
            it records that current through the segment's membrane in mA/cm2, outward positive.
    """

    site: Site
    mechanism: str | None = None


@dataclass(frozen=True, eq=False)
class Trial:
    """One individual with its inputs and probes.

    `Trial(values, (Injection(SOMA, Step(400, 0, 500)),), (Probe(SOMA),))` records the soma's response
    to 400 pA for 500 ms.

    Args:
        values: The value of each of the model's free parameters by name, in the parameter's unit.
            A whole row of a population's table will do; any other unknown name is an error.
        injections: Currents, which start after the rest.
        probes: What to record. The soma's spike times are recorded without one.
        spines: Spines to add to the cell. `Head(k)` is the site of the head of `spines[k]`.
        synapses: Synapses with their events.
        holds: Clamps and holding currents, which are on during the rest too.
    """

    values: Mapping[str, float]
    injections: tuple[Injection, ...] = ()
    probes: tuple[Probe, ...] = ()
    spines: tuple[Spine, ...] = ()
    synapses: tuple[Synapse, ...] = ()
    holds: tuple[Hold, ...] = ()

    @property
    def points(self) -> tuple[Synapse, ...]:
        """All point processes, the synapses first."""
        return (*self.synapses, *(hold.as_point() for hold in self.holds))


@dataclass(frozen=True)
class Timing:
    """How long a trial lasts after its rest period, and how finely it is computed and sampled.

    Args:
        duration_ms: The length of the trial, from the end of the rest, which is time 0.
        dt_ms: The time step.
        sample_ms: The interval of the probes' samples. It is rounded to whole steps, at least one.
        rest_ms: How long the cell settles before time 0, with only its holds on. This is not recorded.
        method: `second-order` (staggered Crank-Nicolson) or `backward-euler`, both at `dt_ms`, or
            `reference`: the backend's most exact, which is CVODE in NEURON and second-order otherwise.
        slow_ms: How often the batch backend updates the model's `slow` mechanisms.
        most_stride: While a cell is quiet, the batch backend lengthens both steps up to this many
            times; 1 keeps them fixed.
        threshold_mv: A spike is a rise of the soma's voltage through this.
        stride_tolerance: In mV ms. If it is above 0, a longer step times the largest rise of any voltage
            in it stays near this. That takes fewer steps than strides by the voltage's speed alone.
    """

    duration_ms: float
    dt_ms: float = 0.025
    sample_ms: float = 0.1
    rest_ms: float = 1000.0
    method: str = "reference"
    slow_ms: float = 0.1
    most_stride: int = 1
    threshold_mv: float = SPIKE_THRESHOLD_MV
    stride_tolerance: float = 0.0

    def __post_init__(self) -> None:
        if self.method not in _METHODS:
            raise Ca3labError(f"there is no method `{self.method}`", suggestion(self.method, _METHODS))

        for name in ("duration_ms", "sample_ms", "rest_ms", "slow_ms"):
            time_ms = getattr(self, name)
            if not 0 <= time_ms < math.inf:
                raise Ca3labError(f"`{name}` is {time_ms:g}", "Give a finite time of at least 0 ms.")

        if not 0 < self.dt_ms < math.inf:
            raise Ca3labError(f"`dt_ms` is {self.dt_ms:g}", "Give a time step above 0 ms, such as 0.025.")
        if self.most_stride < 1:
            raise Ca3labError(f"`most_stride` is {self.most_stride}", "Give 1 for fixed steps, or more.")
        if not 0 <= self.stride_tolerance < math.inf:
            cure = "Give a number such as 0.06, or 0 for strides by the voltage's speed alone."
            raise Ca3labError(f"`stride_tolerance` is {self.stride_tolerance:g}", cure)

    @property
    def steps_per_sample(self) -> int:
        """Samples fall on whole steps."""
        return max(1, round(self.sample_ms / self.dt_ms))

    @property
    def steps(self) -> int:
        """The number of steps after the rest."""
        return round(self.duration_ms / self.dt_ms)

    @property
    def time_ms(self) -> np.ndarray:
        """The times of the samples; the first is 0."""
        return np.arange(0, self.steps + 1, self.steps_per_sample) * self.dt_ms


@dataclass(frozen=True, eq=False)
class Response:
    """What a trial gave.

    Attributes:
        spikes_ms: When the soma's voltage rose through `Timing.threshold_mv`, from the end of the rest.
        traces: A row for each of `Trial.probes` and a column for each of `Timing.time_ms`. Voltages are
            in mV and currents in mA/cm2.
        rest_mv: The soma's voltage at the end of the rest.
        diverged: Whether the integration blew up, so that the other fields mean nothing. Only a run with
            `may_diverge` returns such a response.
    """

    spikes_ms: np.ndarray
    traces: np.ndarray
    rest_mv: float
    diverged: bool = False
