"""Errors in the targets of protocols, as BluePyOpt's `eFELFeature` scores them."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ca3lab.analysis.ephys.plain_efel import Setting, plain_features
from ca3lab.errors import Ca3labError
from ca3lab.experiments.protocols import Sweep, injected_pa, run_protocols
from ca3lab.experiments.steps import StepProtocol, Values
from ca3lab.fit.scoring import MISSING, Scorer
from ca3lab.model.cell import Cell
from ca3lab.model.protocols import HOLDING_FEATURE, RHEOBASE_FEATURE, Protocol, Target, TargetSet
from ca3lab.simulate.interface import Simulator
from ca3lab.units import PA_PER_NA

_COLUMNS = ["protocol", "site", "feature", "mean", "sd", "weight", "validation"]
#: A stimulus lasts for a whole number of time steps, which may change its charge by this share.
_MOST_CHARGE_ERROR = 0.02


@dataclass(frozen=True, eq=False)
class ProtocolScorer(Scorer):
    """Scores individuals against all of `target_set`. Of `protocol` it uses only the numerics."""

    target_set: TargetSet
    targets: pd.DataFrame = field(init=False)

    def __post_init__(self) -> None:
        rows = []
        for protocol in self.target_set.protocols:
            protocol.segments(self.cell)  # a site that the cell lacks is refused before anything runs
            for one in protocol.targets:
                rows.append(
                    (protocol.name, one.site, one.feature, one.mean, one.sd, one.weight, protocol.validation)
                )
        object.__setattr__(self, "targets", pd.DataFrame(rows, columns=_COLUMNS))

    @property
    def weights(self) -> np.ndarray:
        """Each target's factor in a summed error."""
        return self.targets["weight"].to_numpy(float)

    def labels(self) -> pd.DataFrame:
        """Return the `protocol`, `site` and `feature` of each target."""
        return self.targets[["protocol", "site", "feature"]]

    def fitted(self) -> "ProtocolScorer":
        """Return the scorer of what a fit may see."""
        protocols = [one for one in self.target_set.protocols if one.targets and not one.validation]
        if not protocols:
            cure = "Give targets to a protocol that is not kept for `validation`."
            raise Ca3labError("there is nothing to fit to", cure, "the targets")
        return self.of_only(protocols)

    def of_only(self, protocols: Sequence[Protocol]) -> "ProtocolScorer":
        """Return the scorer of these protocols."""
        return replace(self, target_set=replace(self.target_set, protocols=tuple(protocols)))

    def sweeps(self, values: Values) -> pd.DataFrame:
        """Return one individual's voltage, and the current injected, at each site in each protocol."""
        tables = {}
        for protocol, (sweep,) in run_protocols(
            self.simulator, self.cell, [values], self.target_set, self.protocol
        ):
            tables[protocol.name] = pd.concat(
                _site_table(protocol, sweep, site, segment)
                for site, segment in protocol.segments(self.cell).items()
            )
        return pd.concat([tables[protocol.name] for protocol in self.target_set.protocols], ignore_index=True)

    def _part_scores(self, individuals: Sequence[Values]) -> np.ndarray:
        scored = [protocol for protocol in self.target_set.protocols if protocol.targets]
        if not scored:
            return np.empty((len(individuals), 0, 2))
        target_set = replace(self.target_set, protocols=tuple(scored))
        most_sd = MISSING if target_set.cap_errors else math.inf
        scores = {}
        for protocol, sweeps in run_protocols(
            self.simulator, self.cell, individuals, target_set, self.protocol
        ):
            scores[protocol.name] = [_sweep_scores(protocol, sweep, most_sd) for sweep in sweeps]
        return np.concatenate([scores[protocol.name] for protocol in scored], axis=1)


def scorer_for(
    simulator: Simulator, cell: Cell, targets: pd.DataFrame | TargetSet, numerics: StepProtocol
) -> Scorer:
    """Return the scorer of a table of steps, or of protocols."""
    if isinstance(targets, TargetSet):
        _check_resolved(targets, numerics.dt_ms)
        _warn_of_numbering(targets, cell)
        return ProtocolScorer(simulator, cell, numerics, targets)
    return Scorer(simulator, cell, targets, numerics)


def _check_resolved(target_set: TargetSet, dt_ms: float) -> None:
    for protocol in target_set.protocols:
        for stimulus in protocol.stimuli:
            steps = stimulus.duration_ms / dt_ms
            if round(steps) < 1 or abs(round(steps) / steps - 1) > _MOST_CHARGE_ERROR:
                problem = f"a stimulus of {stimulus.duration_ms:g} ms is too brief for steps of {dt_ms:g} ms"
                cure = "Make `numerics.dt_ms` a whole fraction of it."
                raise Ca3labError(problem, cure, "the targets", f"protocol `{protocol.name}`")


def _warn_of_numbering(target_set: TargetSet, cell: Cell) -> None:
    places = [place for protocol in target_set.protocols for place in protocol.sites.values()]
    is_numbered = any(place.section is not None and place.region in ("basal", "apical") for place in places)
    if is_numbered and not cell.biophysics.sections_as_listed:
        logging.getLogger("ca3lab").warning(
            "A site names a dendrite's `section`, but this cell's branches are ordered by their geometry. "
            "If the number is NEURON's, set `model.sections_as_listed: true`."
        )


def _site_table(protocol: Protocol, sweep: Sweep, site: str, segment: int) -> pd.DataFrame:
    columns = {
        "protocol": protocol.name,
        "site": site,
        "segment": segment,
        "time_ms": sweep.time_ms,
        "voltage_mV": sweep.voltages_mv.get(site, math.nan),
        "current_pA": injected_pa(protocol, sweep, site),
    }
    return pd.DataFrame(columns)


def _sweep_scores(protocol: Protocol, sweep: Sweep, most_sd: float) -> list[tuple[float, float]]:
    """Targets that differ only in their feature are measured in one call, which saves most of eFEL's time."""
    searched = {HOLDING_FEATURE: sweep.holding_pa, RHEOBASE_FEATURE: sweep.rheobase_pa}
    measured = [np.empty(0)] * len(protocol.targets)
    groups: dict[tuple, list[int]] = {}
    for column, target in enumerate(protocol.targets):
        if target.feature in searched:
            measured[column] = np.array([searched[target.feature]])
        elif sweep.voltages_mv:
            settings = tuple(sorted(_settings(protocol, target, sweep).items()))
            groups.setdefault((target.site, protocol.window_of(target), settings), []).append(column)

    for (site, window_ms, settings), columns in groups.items():
        names = [protocol.targets[column].feature for column in columns]
        features = plain_features(sweep.time_ms, sweep.voltages_mv[site], window_ms, names, dict(settings))
        for column, name in zip(columns, names, strict=True):
            measured[column] = features[name]
    return [
        _score(values, target, most_sd) for values, target in zip(measured, protocol.targets, strict=True)
    ]


def _settings(protocol: Protocol, target: Target, sweep: Sweep) -> dict[str, Setting]:
    """Input resistances divide by `stimulus_current`, which is by default the first stimulus's."""
    settings: dict[str, Setting] = {"Threshold": target.threshold_mv}
    if protocol.stimuli:
        _, last_pa = protocol.stimuli[0].ends_pa(sweep.rheobase_pa)
        settings["stimulus_current"] = last_pa / PA_PER_NA
    return settings | dict(target.settings)


def _score(values: np.ndarray, target: Target, most_sd: float) -> tuple[float, float]:
    """Return the mean value and the error. That is the mean of the distances, not the mean's distance."""
    if not len(values) or not np.isfinite(values).all():
        return math.nan, MISSING
    return values.mean(), min(np.abs(values - target.mean).mean() / target.sd, most_sd)
