"""Protocols and their targets as data. docs/protocols.md describes the file that holds them."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from ca3lab.errors import Ca3labError, suggestion
from ca3lab.model.cell import Cell
from ca3lab.model.places import Place
from ca3lab.model.trial import SPIKE_THRESHOLD_MV

#: The site that every protocol has.
SOMA_SITE = "soma"
#: Features that are found by a search and not in a trace.
HOLDING_FEATURE = "holding_pA"
RHEOBASE_FEATURE = "rheobase_pA"
SEARCHED_FEATURES = (HOLDING_FEATURE, RHEOBASE_FEATURE)
#: A hundred times the usual sweep. A generation's traces must fit in memory.
LONGEST_MS = 300_000.0
#: eFEL resamples each trace at this interval, unless a target's `interp_step` says otherwise.
INTERPOLATION_MS = 0.1
#: In a window. With under 25, eFEL's `time_constant` crashes the process.
_FEWEST_SAMPLES = 3
_FEWEST_FOR_TIME_CONSTANT = 30
#: Far beyond any current, voltage or time, and far within single precision.
_LARGEST = 1e12
#: Times are often sums of rounded numbers.
_SLACK_MS = 1e-6


@dataclass(frozen=True)
class Stimulus:
    """A step or a ramp of current. Those of one protocol add up, on top of its holding current.

    Args:
        start_ms: When it goes on.
        duration_ms: How long it lasts.
        amplitude_pa: The current. A positive one depolarises.
        end_pa: Makes it a ramp, from `amplitude_pa` to this.
        rheobases: In place of `amplitude_pa`, a multiple of each individual's own rheobase.
        end_rheobases: Makes that a ramp.
        site: Where it is injected: `soma`, or one of the protocol's `sites`.
    """

    start_ms: float
    duration_ms: float
    amplitude_pa: float | None = None
    end_pa: float | None = None
    rheobases: float | None = None
    end_rheobases: float | None = None
    site: str = SOMA_SITE

    def __post_init__(self) -> None:
        _check_at_least_zero("start_ms", self.start_ms)
        _check_above_zero("duration_ms", self.duration_ms)
        if (self.amplitude_pa is None) == (self.rheobases is None):
            raise Ca3labError("a stimulus needs `amplitude_pA` or `rheobases`", "Give exactly one of them.")
        other_end = self.end_pa if self.is_relative else self.end_rheobases
        if other_end is not None:
            cure = "Give `amplitude_pA` with `end_pA`, or `rheobases` with `end_rheobases`."
            raise Ca3labError("a ramp starts in one unit and ends in another", cure)
        for size in (self.amplitude_pa, self.end_pa, self.rheobases, self.end_rheobases):
            _check_finite("the size of a stimulus", size or 0)

    @property
    def stop_ms(self) -> float:
        """When it goes off."""
        return self.start_ms + self.duration_ms

    @property
    def is_relative(self) -> bool:
        """Whether its size depends on the individual."""
        return self.rheobases is not None

    def ends_pa(self, rheobase_pa: float) -> tuple[float, float]:
        """Return the current at its start and at its end, for an individual with this rheobase."""
        if self.rheobases is not None:
            last = self.rheobases if self.end_rheobases is None else self.end_rheobases
            return self.rheobases * rheobase_pa, last * rheobase_pa
        first_pa = self.amplitude_pa or 0.0
        return first_pa, first_pa if self.end_pa is None else self.end_pa


@dataclass(frozen=True)
class Target:
    """What one feature should be.

    Args:
        feature: A name of eFEL's. `holding_pA` and `rheobase_pA` are the currents found for the protocol.
        mean: The feature's value, in eFEL's unit.
        sd: The distance from the mean that counts as an error of 1.
        site: Where it is measured: `soma`, or one of the protocol's `sites`.
        weight: The factor on its error in a summed error. Acceptance goes by the plain error.
        window_ms: What eFEL takes for the stimulus's start and end; by default, the first stimulus's.
        threshold_mv: A spike is a rise through this.
        settings: Any other settings of eFEL, by its names.
    """

    feature: str
    mean: float
    sd: float
    site: str = SOMA_SITE
    weight: float = 1.0
    window_ms: tuple[float, float] | None = None
    threshold_mv: float = SPIKE_THRESHOLD_MV
    settings: Mapping[str, bool | float | str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        _check_finite("`mean`", self.mean)
        _check_finite("`threshold_mV`", self.threshold_mv)
        _check_above_zero("weight", self.weight)
        if not 0 < self.sd < math.inf:
            raise Ca3labError(f"`sd` is {self.sd:g}", "Errors are divided by it; give the spread to allow.")
        if self.window_ms is not None:
            start_ms, stop_ms = self.window_ms
            object.__setattr__(self, "window_ms", (start_ms, stop_ms))
            if not 0 <= start_ms < stop_ms:
                problem = f"`window_ms` runs from {start_ms:g} to {stop_ms:g}"
                raise Ca3labError(problem, "Give its start, from 0, and then a later end.")

    @property
    def interval_ms(self) -> float:
        """How far apart the samples are that eFEL measures."""
        interval_ms = self.settings.get("interp_step")
        return float(interval_ms) if isinstance(interval_ms, int | float) else INTERPOLATION_MS


@dataclass(frozen=True)
class Protocol:
    """One sweep, and the targets that are measured in it.

    Args:
        name: What tables and figures call it.
        duration_ms: The length of the sweep.
        stimuli: Its steps and ramps.
        targets: Without any, the protocol is only drawn.
        sites: The places besides `soma` that stimuli and targets name.
        holding_pa: A current into the soma that is on all the time.
        holding_mv: In its place, the voltage at which a current found for each individual holds the soma.
        validation: Keeps the protocol out of the fit, to try the fitted individuals on.
    """

    name: str
    duration_ms: float
    stimuli: tuple[Stimulus, ...] = ()
    targets: tuple[Target, ...] = ()
    sites: Mapping[str, Place] = field(default_factory=dict)
    holding_pa: float = 0.0
    holding_mv: float | None = None
    validation: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "stimuli", tuple(self.stimuli))
        object.__setattr__(self, "targets", tuple(self.targets))
        _check_length("duration_ms", self.duration_ms)
        _check_finite("`holding_pA`", self.holding_pa)
        _check_finite("`holding_mV`", self.holding_mv or 0)
        if self.holding_pa and self.holding_mv is not None:
            raise Ca3labError("both `holding_pA` and `holding_mV` are given", "Keep one of them.")
        if SOMA_SITE in self.sites:
            raise Ca3labError("the site `soma` is always the soma's centre", "Give this one another name.")
        for stimulus in self.stimuli:
            self.check(stimulus)
        for target in self.targets:
            self.check(target)
        self._check_no_repeats()

    def check(self, part: Stimulus | Target) -> None:
        """Refuse a stimulus or a target that does not suit this protocol."""
        names = self.site_names
        if part.site not in names:
            cure = suggestion(part.site, names, "Add it to the protocol's `sites`, or choose from")
            raise Ca3labError(f"`{self.name}` has no site `{part.site}`", cure)

        if isinstance(part, Target):
            self._check_target(part)
        elif part.start_ms >= self.duration_ms:
            problem = f"a stimulus starts at {part.start_ms:g} ms, but {self._ends}"
            raise Ca3labError(problem, "Start it earlier, or raise the protocol's `duration_ms`.")

    @property
    def _ends(self) -> str:
        return f"`{self.name}` ends at {self.duration_ms:g} ms"

    def _check_target(self, target: Target) -> None:
        start_ms, stop_ms = self.window_of(target)
        if stop_ms > self.duration_ms + _SLACK_MS:
            problem = f"a window lasts until {stop_ms:g} ms, but {self._ends}"
            raise Ca3labError(problem, "End it earlier, or raise the protocol's `duration_ms`.")
        samples = _FEWEST_FOR_TIME_CONSTANT if target.feature == "time_constant" else _FEWEST_SAMPLES
        if stop_ms - start_ms < samples * target.interval_ms - _SLACK_MS:
            problem = f"`{target.feature}` has only {stop_ms - start_ms:g} ms to be measured in"
            raise Ca3labError(problem, "Give it a longer `window_ms`. Times are in ms.")
        if target.feature == HOLDING_FEATURE and self.holding_mv is None:
            problem = f"`{HOLDING_FEATURE}` is the same for every individual in `{self.name}`"
            raise Ca3labError(problem, "Give the protocol a `holding_mV`, or remove the target.")

    @property
    def site_names(self) -> list[str]:
        """The sites that are recorded, the soma first."""
        return [SOMA_SITE, *self.sites]

    @property
    def needs_rheobase(self) -> bool:
        """Whether each individual's rheobase must be found first."""
        is_target = any(target.feature == RHEOBASE_FEATURE for target in self.targets)
        return is_target or any(stimulus.is_relative for stimulus in self.stimuli)

    def window_of(self, target: Target) -> tuple[float, float]:
        """Return a target's window: its own, or else the first stimulus, or else the whole sweep."""
        if target.window_ms:
            return target.window_ms
        if not self.stimuli:
            return 0.0, self.duration_ms
        return self.stimuli[0].start_ms, min(self.stimuli[0].stop_ms, self.duration_ms)

    def segments(self, cell: Cell) -> dict[str, int]:
        """Return the segment of each site on a cell, the soma first."""
        segments = {SOMA_SITE: Place("soma", section=0).segment(cell)}
        for name, place in self.sites.items():
            try:
                segments[name] = place.segment(cell)
            except Ca3labError as error:
                where = f"protocol `{self.name}`, site `{name}`"
                raise Ca3labError(error.problem, error.cure, "the targets", where) from error
        return segments

    def _check_no_repeats(self) -> None:
        seen = set()
        for target in self.targets:
            measured = (target.feature, target.site, self.window_of(target), target.threshold_mv)
            key = (measured, frozenset(target.settings.items()))
            if key in seen:
                problem = f"`{self.name}` has two targets for `{target.feature}` at `{target.site}`"
                raise Ca3labError(problem, "Keep one, or give them different windows or settings.")
            seen.add(key)


@dataclass(frozen=True)
class CurrentSearch:
    """How an individual's holding current and rheobase are found.

    Args:
        hold_ms: How long a holding current is on before its voltage is read or a step is tried.
        step_ms: The length of the steps that find the rheobase.
        most_pa: Neither current is looked for beyond this size.
        precision_pa: The rheobase is at most this much too high.
        precision_mv: The held voltage is at most this far from `holding_mv`.
        threshold_mv: A spike is a rise of the soma through this.
    """

    hold_ms: float = 500.0
    step_ms: float = 2000.0
    most_pa: float = 2000.0
    precision_pa: float = 1.0
    precision_mv: float = 0.1
    threshold_mv: float = SPIKE_THRESHOLD_MV

    def __post_init__(self) -> None:
        _check_length("hold_ms", self.hold_ms)
        _check_length("step_ms", self.step_ms)
        _check_above_zero("most_pA", self.most_pa)
        _check_above_zero("precision_pA", self.precision_pa)
        _check_above_zero("precision_mV", self.precision_mv)
        _check_finite("`threshold_mV`", self.threshold_mv)


@dataclass(frozen=True)
class TargetSet:
    """All that a cell is fitted to and tried on. With the defaults it is scored as BluePyOpt would.

    Args:
        protocols: The sweeps, each with its targets.
        cell_type: Whose targets these are. Without one, they serve every cell.
        settle_ms: How long the cell settles before time 0, with only its holding current on.
        cap_errors: Whether an error stops at 250, which is that of a missing feature.
        search: How holding currents and rheobases are found, if any protocol needs them.
    """

    protocols: tuple[Protocol, ...]
    cell_type: str = ""
    settle_ms: float = 0.0
    cap_errors: bool = False
    search: CurrentSearch = field(default_factory=CurrentSearch)

    def __post_init__(self) -> None:
        object.__setattr__(self, "protocols", tuple(self.protocols))
        if self.settle_ms:
            _check_length("settle_ms", self.settle_ms)
        if not self.protocols:
            raise Ca3labError("there are no protocols", "Add one under `protocols`.")
        for name, count in Counter(protocol.name for protocol in self.protocols).items():
            if count > 1:
                raise Ca3labError(f"two protocols are called `{name}`", "Give each its own name.")


def step_name(step_pa: float, step_ms: float) -> str:
    """Return what a step in a table of targets is called as a protocol."""
    return f"{step_pa:g} pA for {step_ms:g} ms"


def _check_finite(what: str, value: float) -> None:
    if not abs(value) < _LARGEST:
        raise Ca3labError(f"{what} is {value:g}", f"Give a number that is smaller than {_LARGEST:g}.")


def _check_at_least_zero(name: str, value: float) -> None:
    if not 0 <= value < math.inf:
        raise Ca3labError(f"`{name}` is {value:g}", "Give a finite number of at least 0.")


def _check_above_zero(name: str, value: float) -> None:
    if not 0 < value < _LARGEST:
        raise Ca3labError(f"`{name}` is {value:g}", f"Give a number above 0 and below {_LARGEST:g}.")


def _check_length(name: str, value_ms: float) -> None:
    if not 1 <= value_ms <= LONGEST_MS:
        raise Ca3labError(f"`{name}` is {value_ms:g}", f"Give a time in ms, from 1 to {LONGEST_MS:.0f}.")
