"""The result of fitting a cell."""

from dataclasses import dataclass

import pandas as pd

from ca3lab.model.cell import Cell


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A cell's fitted individuals, and how the best of them compares with the targets.

    An error is a feature's distance from its target, in the target's s.d. It is 250 if the sweep lacks it.

    Attributes:
        cell: What was fitted.
        individuals: A row for each, best first: `individual`, `run`, the free parameters in the model's
            units, `error_sum`, `error_max`, `worst_target` and `accepted`. If too few are accepted, the
            best of the others follow them.
        targets: The targets, with the best individual's `value` and `error_sd` in each.
        sweeps: That individual's response to each step: `step_pA`, `step_ms`, `time_ms` from the step's
            onset, and the soma's `voltage_mV`. For protocols: `protocol`, `site`, its `segment`, `time_ms`,
            `voltage_mV` and the injected `current_pA`.
        history: For each `run` and `generation`, the `best` and the quartiles of the summed error.
        accept_below: An individual is accepted if every error is below this.
    """

    cell: Cell
    individuals: pd.DataFrame
    targets: pd.DataFrame
    sweeps: pd.DataFrame
    history: pd.DataFrame
    accept_below: float

    @property
    def best(self) -> dict[str, float]:
        """The first individual's parameter values, as a `Trial` takes them."""
        first = self.individuals.iloc[0]
        return {name: float(first[name]) for name in self.cell.biophysics.names}

    @property
    def accepted(self) -> int:
        """The number of accepted individuals."""
        return int(self.individuals["accepted"].sum())

    def __repr__(self) -> str:
        error_sum = self.individuals["error_sum"].iloc[0]
        return f"<Fit: {self.accepted} accepted; the best is {error_sum:.1f} s.d. from its targets in all>"
