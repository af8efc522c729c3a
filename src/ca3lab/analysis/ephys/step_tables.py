"""From step recordings to the tables of features, targets and traces."""

import logging
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import lru_cache

import pandas as pd

from ca3lab.analysis.ephys.examples import example_sweeps, trace_table
from ca3lab.analysis.ephys.pooling import pooled_targets, typical_sweeps
from ca3lab.analysis.ephys.sweeps import feature_table
from ca3lab.errors import Ca3labError
from ca3lab.model.recording import Recording
from ca3lab.progress import Progress
from ca3lab.readers.targets import COLUMNS as TARGET_COLUMNS

_TRACE_LABELS = ["cell_type", "recording", "step_pA", "step_ms"]
_TRACE_COLUMNS = [*_TRACE_LABELS, "time_ms", "voltage_mV"]


class StepTables:
    """The tables of some recordings. Each is loaded when it is needed, so only one is in memory."""

    def __init__(self, loaders: Sequence[Callable[[], Recording]]) -> None:
        self._load = lru_cache(maxsize=1)(lambda source: loaders[source]())

        progress = Progress("Measuring recordings", len(loaders))
        tables = []
        for source in range(len(loaders)):
            tables.append(_labelled_features(self._load(source)))
            progress.advance()

        stacked = pd.concat(tables, keys=range(len(tables)))
        self._origins = list(stacked.index)  # each row's loader, and its sweep's position there
        self.features = stacked.reset_index(drop=True)
        self._types = dict(list(self.features.groupby("cell_type", sort=False)))

    def targets(
        self,
        count: int,
        steps_pa: Mapping[str, Sequence[float]],
        sd_floor: float,
        fitted_types: Collection[str],
    ) -> pd.DataFrame:
        """Return every type's targets.

        Args:
            count: how many steps to choose for a type that `steps_pa` does not name.
            steps_pa: the steps to pool at, by cell type.
            sd_floor: the least s.d. as a share of the mean, for all but potentials.
            fitted_types: the types that must have targets. Others may go without.
        """
        tables = []
        for cell_type, features in self._types.items():
            steps = steps_pa.get(cell_type, ())
            try:
                tables.append(pooled_targets(features, count, sd_floor, steps))
            except Ca3labError as error:
                if cell_type in fitted_types or steps:
                    raise
                logging.getLogger("ca3lab").warning(f"No targets were made: {error.problem}.")
        return _stacked(tables, TARGET_COLUMNS)

    def target_traces(self, targets: pd.DataFrame) -> pd.DataFrame:
        """Return a typical sweep for each target step."""
        tables = []
        for cell_type, type_targets in targets.groupby("cell_type", sort=False):
            rows = typical_sweeps(self._types[cell_type], type_targets)
            for step, row in rows.items():
                tables.append(self._trace(row).assign(step_pA=step))
        return _stacked(tables, _TRACE_COLUMNS)

    def example_traces(self) -> pd.DataFrame:
        """Return a few sweeps of each type's most typical cell."""
        tables = []
        for features in self._types.values():
            tables += [self._trace(row) for row in example_sweeps(features)]
        return pd.concat(tables, ignore_index=True)

    def _trace(self, row: int) -> pd.DataFrame:
        source, position = self._origins[row]
        sweep = self._load(source).sweeps[position]
        labels = self.features.loc[row, _TRACE_LABELS].to_dict()
        return trace_table(sweep).assign(**labels)[_TRACE_COLUMNS]


def _labelled_features(recording: Recording) -> pd.DataFrame:
    table = feature_table(recording.sweeps, recording.file)
    table.insert(0, "recording", recording.name)
    table.insert(1, "cell_type", recording.cell_type)
    return table.assign(file=recording.file)


def _stacked(tables: list[pd.DataFrame], columns: Sequence[str]) -> pd.DataFrame:
    if not tables:
        return pd.DataFrame(columns=columns)
    return pd.concat(tables, ignore_index=True)
