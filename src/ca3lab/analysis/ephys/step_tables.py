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

_TRACE_COLUMNS = ["cell_type", "recording", "step_pA", "step_ms", "time_ms", "voltage_mV"]


class StepTables:
    """The tables of some recordings. Each is loaded when it is needed, so only one is in memory."""

    def __init__(self, loaders: Sequence[Callable[[], Recording]]) -> None:
        self._load = lru_cache(maxsize=1)(lambda source: loaders[source]())
        progress, tables = Progress("Measuring recordings", len(loaders)), []
        for source in range(len(loaders)):
            recording = self._load(source)
            table = feature_table(recording.sweeps, recording.file)
            table.insert(0, "recording", recording.name)
            table.insert(1, "cell_type", recording.cell_type)
            tables.append(table.assign(file=recording.file))
            progress.advance()
        stacked = pd.concat(tables, keys=range(len(tables)))
        self._origins = list(stacked.index)
        self.features = stacked.reset_index(drop=True)
        self._types = dict(list(self.features.groupby("cell_type", sort=False)))

    def targets(
        self,
        count: int,
        steps_pa: Mapping[str, Sequence[float]],
        sd_floor: float,
        fitted_types: Collection[str],
    ) -> pd.DataFrame:
        """Return every type's targets. A type that is not to be fitted may go without."""
        tables = []
        for cell_type, features in self._types.items():
            steps = steps_pa.get(cell_type, ())
            try:
                tables.append(pooled_targets(features, count, sd_floor, steps))
            except Ca3labError as error:
                if cell_type in fitted_types or steps:
                    raise
                logging.getLogger("ca3lab").warning(f"No targets were made: {error.problem}.")
        return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=TARGET_COLUMNS)

    def target_traces(self, targets: pd.DataFrame) -> pd.DataFrame:
        """Return a typical sweep for each target step."""
        tables = [
            self._trace(row).assign(step_pA=step)
            for cell_type, wanted in targets.groupby("cell_type", sort=False)
            for step, row in typical_sweeps(self._types[cell_type], wanted).items()
        ]
        return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=_TRACE_COLUMNS)

    def example_traces(self) -> pd.DataFrame:
        """Return the sweeps that Figure 1 shows of each type."""
        rows = [row for features in self._types.values() for row in example_sweeps(features)]
        return pd.concat(map(self._trace, rows), ignore_index=True)

    def _trace(self, row: int) -> pd.DataFrame:
        source, position = self._origins[row]
        labels = self.features.loc[row, _TRACE_COLUMNS[:4]].to_dict()
        return trace_table(self._load(source).sweeps[position]).assign(**labels)[_TRACE_COLUMNS]
