"""A region's variables in the kernel's form: each trial's parameter, times a scale, plus an offset."""

from collections.abc import Sequence

import numpy as np

from ca3lab.model.cell import Cell
from ca3lab.model.trial import Trial


class RegionFields:
    """The variables of one region's `members`, which are its segments in the order of their nodes."""

    def __init__(self, cell: Cell, region: str, members: np.ndarray, trials: Sequence[Trial]) -> None:
        self._cell = cell
        self._region = region
        self._trials = trials
        self._parameters = cell.biophysics.in_region(region)
        self._geometry = {"diam": cell.segments.diameter_um[members], "area": cell.segments.area_um2[members]}
        # The cell gives values in the order of the segments' numbers.
        self._ranks = np.argsort(np.argsort(members))

    def arrays(self, variables: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
        """Return the parameters by member, variable and trial, and the profiles by member and variable.

        All members share one row of parameters, unless a formula gives each segment its own.
        """
        count = len(self._ranks)
        rows = count if any(map(self._is_by_segment, variables)) else 1
        parameters = np.empty((rows, len(variables), len(self._trials)), np.float32)
        profiles = np.empty((count, len(variables), 2))
        for index, variable in enumerate(variables):
            parameters[:, index] = self._by_trial(variable)
            profiles[:, index] = self.profile(variable)
        return parameters, profiles

    def profile(self, variable: str) -> np.ndarray:
        """Return each member's scale and offset."""
        if variable in self._geometry:
            return self._geometry[variable][:, None] * [1.0, 0.0]
        if self._is_by_segment(variable):
            return np.tile([1.0, 0.0], (len(self._ranks), 1))
        return self._cell.profile(variable, self._region).T[self._ranks]

    def _by_trial(self, variable: str) -> np.ndarray:
        if variable in self._geometry:
            return np.ones(len(self._trials))
        if self._is_by_segment(variable):
            columns = [self._cell.values(variable, self._region, trial.values) for trial in self._trials]
            return np.transpose(columns)[self._ranks]
        return np.array([self._parameters[variable].of(trial.values) for trial in self._trials])

    def _is_by_segment(self, variable: str) -> bool:
        return variable in self._parameters and not self._parameters[variable].is_affine
