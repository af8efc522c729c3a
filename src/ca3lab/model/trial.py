"""What is done to one individual in one simulation, and what comes back."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ca3lab.model.stimuli import Waveform

SPIKE_THRESHOLD_MV = -20.0


@dataclass(frozen=True)
class SpineShape:
    """A passive neck and head. `resistivity_factor` multiplies the parent segment's Ra."""

    neck_length_um: float = 1.58
    neck_diameter_um: float = 0.077
    head_length_um: float = 0.5
    head_diameter_um: float = 0.5
    resistivity_factor: float = 1.0


@dataclass(frozen=True)
class Spine:
    """A spine on a segment, whose leak it shares."""

    segment: int
    shape: SpineShape = SpineShape()


@dataclass(frozen=True)
class Head:
    """The head of one of a trial's spines, by position in `Trial.spines`."""

    spine: int


#: A segment's number, or a spine's head.
Site = int | Head


@dataclass(frozen=True)
class Injection:
    """A current into a site."""

    site: Site
    waveform: Waveform


@dataclass(frozen=True, eq=False)
class Synapse:
    """A point mechanism that receives events at `times_ms`, any delay included."""

    site: Site
    mechanism: str
    weight_ns: float
    times_ms: np.ndarray
    parameters: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Hold:
    """A conductance and a current at a site, which are on during the rest too."""

    site: Site
    conductance_ns: float = 0.0
    reversal_mv: float = 0.0
    current_pa: float = 0.0

    @classmethod
    def voltage_clamp(cls, site: Site, holding_mv: float, series_mohm: float) -> "Hold":
        """Return an electrode that holds a site through a series resistance."""
        return cls(site, 1000 / series_mohm, holding_mv)

    def injected_pa(self, voltage_mv: np.ndarray) -> np.ndarray:
        """Return the current that enters the cell when the site is at these voltages."""
        return self.current_pa + self.conductance_ns * (self.reversal_mv - voltage_mv)

    def as_point(self) -> Synapse:
        """Return the point process that the backends run."""
        parameters = {"g": self.conductance_ns / 1000, "e": self.reversal_mv, "amp": self.current_pa / 1000}
        return Synapse(self.site, "holding", 0.0, np.empty(0), parameters)


@dataclass(frozen=True)
class Probe:
    """Records a site's voltage in mV, or a segment's current through a mechanism in mA/cm2."""

    site: Site
    mechanism: str | None = None


@dataclass(frozen=True, eq=False)
class Trial:
    """One individual, given by its parameter values, with its inputs and probes."""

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

    `method` is `second-order` (staggered Crank-Nicolson) or `backward-euler`, both at `dt_ms`, or
    `reference`: the backend's most exact, which is CVODE in NEURON and second-order otherwise.
    `slow_ms` is how often the batch backend updates the model's slow mechanisms. While a cell is
    quiet, that backend lengthens both steps up to `most_stride` times; 1 keeps them fixed.
    """

    duration_ms: float
    dt_ms: float = 0.025
    sample_ms: float = 0.1
    rest_ms: float = 1000.0
    method: str = "reference"
    slow_ms: float = 0.1
    most_stride: int = 1
    threshold_mv: float = SPIKE_THRESHOLD_MV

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
    """A trial's somatic spike times and a row of `traces` per probe, sampled at `Timing.time_ms`."""

    spikes_ms: np.ndarray
    traces: np.ndarray
    rest_mv: float
    diverged: bool = False
