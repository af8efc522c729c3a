"""The work that every simulator is timed on: the published thorny cell."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ca3lab.analysis.ephys.features import sweep_features
from ca3lab.paths import ROOT
from ca3lab.readers.loading import cell_from
from ca3lab.readers.targets import read_targets
from ca3lab.settings import load_settings
from ca3lab.sources import catalogue
from ca3lab.sources.fetch import fetch
from ca3lab.studies.linaro2022.deposit import deposited_subjects, deposits, individual_sources, read_deposited

THORNY = "modeldb-267307/morphologies/DH070813C1.swc"
REST_MS = 1000.0
STEP_MS = 500.0
SAMPLE_MS = 0.1
#: A sweep as the fit records it: the step starts at BEFORE_MS.
BEFORE_MS = 2.0
SWEEP_MS = 512.0
#: Of the peers' rest periods.
REST_DT_MS = 2.0


@dataclass
class Timed:
    """CPU seconds for `amount` individuals or simulated seconds, and the first individual's spikes."""

    amount: float
    cpu_s: float
    spikes_ms: list[np.ndarray] | None = None


class Workload:
    """The cell, its individuals and its targets."""

    def __init__(self) -> None:
        self.settings = load_settings()
        self.morphology = fetch(catalogue.sources()[THORNY])
        self.cell = cell_from(self.morphology, "stub", self.settings["model"])
        sources = individual_sources(THORNY)
        self.published = {name: read_deposited(fetch(source)) for name, source in sources.items()}
        self.targets = read_targets(ROOT / "data" / "targets.csv").query("cell_type == 'thorny'")
        self.amplitudes_pa = sorted(set(self.targets["step_pA"]))
        deposit = deposits()[THORNY]
        (self.subject,) = deposited_subjects(self.cell.morphology, self.published, deposit, "information")

    def individuals(self, count: int) -> list[dict[str, float]]:
        """Return the published ones over and over, made to differ so that none shares a rest period."""
        nine = list(self.published.values())
        return [nine[k % 9] | {"ra": nine[k % 9]["ra"] + 0.01 * (k // 9)} for k in range(count)]

    def extract(self, sweeps: np.ndarray) -> list[np.ndarray]:
        """Extract the fit's features from one individual's sweeps, and return their spike times."""
        time_ms = np.linspace(0, SWEEP_MS, sweeps.shape[1])
        found = []
        for voltage, (_, rows) in zip(sweeps, self.targets.groupby("step_pA"), strict=True):
            sweep_features(time_ms, voltage.astype(float), BEFORE_MS, BEFORE_MS + STEP_MS, rows["feature"])
            found.append(crossings(time_ms - BEFORE_MS, voltage))
        return found

    def error_ms(self, spikes_ms: list[np.ndarray]) -> float:
        """Return the mean error of the first individual's spike times against the deposit's."""
        errors = [
            np.abs(found[: len(wanted)] - wanted[: len(found)])
            for found, wanted in zip(spikes_ms, self._reference, strict=True)
        ]
        return float(np.concatenate(errors).mean())

    @cached_property
    def _reference(self) -> list[np.ndarray]:
        table = pd.read_csv(ROOT / "tests" / "reference" / "steps.csv")
        rows = table.query("cell == 'DH070813C1' and individual == 0").sort_values("step_pA")
        return [np.array(text.split(), float) for text in rows["spike_times_ms"]]


def crossings(time_ms: np.ndarray, voltage_mv: np.ndarray) -> np.ndarray:
    """Return the upward crossings of -20 mV."""
    at = np.flatnonzero((voltage_mv[:-1] < -20) & (voltage_mv[1:] >= -20))
    return time_ms[at] + np.diff(time_ms)[at] * (-20 - voltage_mv[at]) / np.diff(voltage_mv)[at]
