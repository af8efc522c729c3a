"""The scorer of a rule that simulates, and has the input `targets`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ca3lab.experiments.steps import StepProtocol
from ca3lab.files import read_result
from ca3lab.fit.protocol_scoring import scorer_for
from ca3lab.fit.scoring import Scorer
from ca3lab.fit.targets import load_targets
from ca3lab.pipeline import load
from ca3lab.readers.protocols import holds_protocols


def scorer(snakemake: Any, numerics: Mapping[str, Any], quiet: bool = False) -> Scorer:
    """Return the job's scorer. A `quiet` one reports no progress."""
    path = snakemake.input.targets
    targets = load_targets(path) if holds_protocols(path) else read_result(path)
    simulator = load.simulator(snakemake)
    if quiet:
        simulator = replace(simulator, label="")
    return scorer_for(simulator, load.cell(snakemake), targets, StepProtocol(**numerics))
