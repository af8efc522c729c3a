"""The cost and the error of `long_numerics`, beside strides by the voltage's speed alone.

python benchmarks/strides.py                                  (Figure 7's cells; needs the published inputs)
python benchmarks/strides.py MORPHOLOGY POPULATION.csv PA     (in an imported folder: noise of about PA)

Each spike of a run at far shorter steps is compared with the nearest one under each setting.
"""

import sys
import time
from collections.abc import Iterator

import numpy as np
import pandas as pd
from against_release import published_subjects

from ca3lab.experiments.bursts import SPINES, burst_trial
from ca3lab.model.cell import SOMA, Cell
from ca3lab.model.stimuli import Bursts, Noise
from ca3lab.model.trial import Injection, Timing, Trial
from ca3lab.readers.populations import load_population
from ca3lab.settings import load_settings
from ca3lab.simulate.interface import Simulator

DURATION_MS = 2000.0
TRIALS = 64
WITHIN_BURST_HZ = 150
EXACT = {"dt_ms": 0.005, "slow_ms": 0.01, "most_stride": 16}
SETTINGS = {
    "by speed": {"dt_ms": 0.025, "slow_ms": 0.075, "most_stride": 16},
    "long_numerics": load_settings()["long_numerics"],
}
#: A spike that is off by more than this may land in another of Figure 7's bins.
FAR_MS = 2.0


def published_cases() -> Iterator[tuple[str, Cell, list[Trial]]]:
    """Give each published cell with trials of Figure 7."""
    for source, cell, subject in published_subjects():
        trials = []
        for seed in range(TRIALS):
            random = np.random.default_rng(seed)
            events_ms = Bursts(SPINES, WITHIN_BURST_HZ).draw(DURATION_MS, random)
            trials.append(burst_trial(cell, subject, events_ms, random))
        yield source["cell_type"], subject.prepare(cell), trials


def own_case(morphology: str, population: str, current_pa: str) -> tuple[str, Cell, list[Trial]]:
    """Return a population's first individual under noisy currents of 0.7 to 2 times the one given."""
    loaded = load_population(morphology, population, settings="config.yaml")
    values = next(iter(loaded.individuals.values()))
    means_pa = float(current_pa) * np.linspace(0.7, 2, TRIALS // 4)
    noises = [Noise(mean, float(current_pa) / 2, 10, seed) for seed, mean in enumerate(means_pa)]
    return morphology, loaded.cell, [Trial(values, (Injection(SOMA, noise),)) for noise in noises]


def spikes_ms(cell: Cell, trials: list[Trial], numerics: dict) -> list[np.ndarray]:
    """Return each trial's spikes."""
    timing = Timing(DURATION_MS, sample_ms=DURATION_MS, **numerics)
    return [response.spikes_ms for response in Simulator().run(cell, trials, timing)]


def distances_ms(exact: np.ndarray, found: np.ndarray) -> np.ndarray:
    """Return how far each exact spike is from the nearest one found."""
    return np.abs(exact[:, None] - found).min(axis=1, initial=DURATION_MS)


def rows(name: str, cell: Cell, trials: list[Trial]) -> Iterator[dict[str, object]]:
    """Give a row for each setting."""
    exact = spikes_ms(cell, trials, EXACT)
    for setting, numerics in SETTINGS.items():
        started = time.process_time()
        found = spikes_ms(cell, trials, numerics)
        cpu_s = time.process_time() - started
        errors_ms = np.concatenate(list(map(distances_ms, exact, found)))
        yield {
            "cell": name,
            "setting": setting,
            "cpu_s": cpu_s,
            "spikes": sum(map(len, found)),
            "exact_spikes": len(errors_ms),
            "median_ms": np.median(errors_ms),
            "share_far": np.mean(errors_ms > FAR_MS),
        }


if __name__ == "__main__":
    cases = [own_case(*sys.argv[1:])] if sys.argv[1:] else published_cases()
    table = pd.DataFrame([row for case in cases for row in rows(*case)])
    print(table.to_string(index=False, float_format="%.3f"))
