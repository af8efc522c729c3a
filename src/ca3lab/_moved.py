"""Import paths of earlier releases, which go on working through one table.

ca3lab's own code never uses them: a rule's fingerprint follows direct imports only.
"""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

#: Where each module, or each name that left its module, is now. Both sides are below `ca3lab`.
MOVED = {
    "analysis.bursting": "analysis.coding.bursting",
    "analysis.claims": "claims.verdicts",
    "analysis.dendrites": "studies.linaro2022.tables.dendrites",
    "analysis.embedding": "analysis.stats.embedding",
    "analysis.epsps": "analysis.ephys.epsps",
    "analysis.examples": "analysis.ephys.examples",
    "analysis.expression.channels.expression_measures": "studies.linaro2022.tables.expression.expression_measures",
    "analysis.features": "analysis.ephys.features",
    "analysis.firing": "studies.linaro2022.tables.firing",
    "analysis.gain": "analysis.coding.gain",
    "analysis.hidden_state": "analysis.coding.hidden_state",
    "analysis.information": "analysis.coding.information",
    "analysis.integrate_and_fire": "analysis.ephys.integrate_and_fire",
    "analysis.intrinsic": "analysis.ephys.intrinsic",
    "analysis.locking": "analysis.coding.locking",
    "analysis.measures": "analysis.stats.measures",
    "analysis.measures.ATHORNY": "studies.linaro2022.cell_types.ATHORNY",
    "analysis.measures.THORNY": "studies.linaro2022.cell_types.THORNY",
    "analysis.measures.has_both": "studies.linaro2022.cell_types.has_both",
    "analysis.morphometrics": "studies.woo2022.morphometrics",
    "analysis.onset": "analysis.ephys.onset",
    "analysis.parameters": "studies.linaro2022.tables.parameters",
    "analysis.peaks": "analysis.ephys.peaks",
    "analysis.phenotypes": "analysis.stats.phenotypes",
    "analysis.place": "analysis.coding.place",
    "analysis.pooling": "analysis.ephys.pooling",
    "analysis.replication": "studies.linaro2022.tables.replication",
    "analysis.replication.mean_interval": "analysis.stats.intervals.mean_interval",
    "analysis.resonance": "analysis.ephys.resonance",
    "analysis.signals": "analysis.ephys.signals",
    "analysis.sites": "analysis.stats.sites",
    "analysis.sweeps": "analysis.ephys.sweeps",
    "analysis.transfer": "analysis.coding.transfer",
    "analysis.transfer.measures": "studies.linaro2022.tables.information.measures",
    "analysis.unitary_selection": "studies.baker2011.unitary_selection",
    "analysis.volleys": "studies.linaro2022.tables.volleys",
    "experiments.bursts.shown_rates": "studies.linaro2022.protocols.shown_rates",
    "experiments.robustness": "studies.linaro2022.robustness",
    "model.counts.load_counts": "sources.stored_counts.load_counts",
    "model.counts.save_counts": "sources.stored_counts.save_counts",
    "model.subject.EXPERIMENTS": "studies.linaro2022.deposit.EXPERIMENTS",
    "model.subject.deposited_subjects": "studies.linaro2022.deposit.deposited_subjects",
    "model.trains.read_trains": "readers.trains.read_trains",
    "model.trains.write_trains": "readers.trains.write_trains",
    "pipeline.expression": "studies.linaro2022.counts_plan",
    "pipeline.front_page": "claims.front_page",
    "pipeline.load.cell_from": "readers.loading.cell_from",
    "pipeline.load.individuals": "readers.individuals.individuals_of",
    "pipeline.plan": "studies.linaro2022.plan",
    "pipeline.provenance": "claims.provenance",
    "pipeline.provenance.describe_inputs": "studies.linaro2022.bases.describe_inputs",
    "pipeline.provenance.main_bases": "studies.linaro2022.bases.main_bases",
    "pipeline.recorded_epsps": "analysis.ephys.epsp_tables",
    "pipeline.recorded_epsps.Stretch": "model.recording.Stretch",
    "pipeline.recorded_epsps.own_stretches": "readers.recordings.entries.own_stretches",
    "pipeline.recorded_epsps.stand_in_stretches": "sources.standin_epsps.stand_in_stretches",
    "pipeline.recorded_steps": "analysis.ephys.step_tables",
    "pipeline.recorded_steps.load_recording": "readers.recordings.entries.load_recording",
    "pipeline.recordings": "readers.recordings.plan",
    "pipeline.standin_recordings": "experiments.standin_recordings",
    "pipeline.study": "claims.study",
    "pipeline.woo2022": "studies.woo2022.plan",
    "plots.figure1": "studies.linaro2022.figures.figure1",
    "plots.figure2": "studies.linaro2022.figures.figure2",
    "plots.figure3": "studies.linaro2022.figures.figure3",
    "plots.figure4": "studies.linaro2022.figures.figure4",
    "plots.figure5": "studies.linaro2022.figures.figure5",
    "plots.figure6": "studies.linaro2022.figures.figure6",
    "plots.figure7": "studies.linaro2022.figures.figure7",
    "plots.figure_s3": "studies.linaro2022.figures.figure_s3",
    "plots.replication": "studies.linaro2022.figures.replication",
    "plots.robustness": "studies.linaro2022.figures.robustness",
    "readers.individuals.DEPOSIT_NAMES": "studies.linaro2022.deposit.DEPOSIT_NAMES",
    "readers.individuals.read_deposited": "studies.linaro2022.deposit.read_deposited",
    "readers.morphology.asc.MAX_STEM_GAP_UM": "readers.morphology.pieces.MAX_STEM_GAP_UM",
    "readers.morphology.hoc.MAX_SECTIONS": "readers.morphology.hoc_parser.MAX_SECTIONS",
    "readers.recordings.steps.nominal_pa": "readers.recordings.amplitudes.nominal_pa",
    "readers.recordings.steps.with_amplitude": "readers.recordings.amplitudes.with_amplitude",
    "simulate.batch.expressions": "simulate.batch.translate.expressions",
    "simulate.batch.generate": "simulate.batch.translate.generate",
    "simulate.batch.nmodl": "simulate.batch.translate.nmodl",
    "simulate.batch.nmodl.CHOOSE": "simulate.batch.translate.equations.CHOOSE",
    "simulate.batch.nmodl.Mechanism": "simulate.batch.translate.equations.Mechanism",
    "simulate.batch.nmodl.Scope": "simulate.batch.translate.interpreter.Scope",
    "simulate.batch.nmodl.State": "simulate.batch.translate.equations.State",
    "simulate.batch.nmodl.VOLTAGE": "simulate.batch.translate.equations.VOLTAGE",
    "simulate.batch.nmodl.WEIGHT": "simulate.batch.translate.equations.WEIGHT",
    "simulate.batch.nmodl.choose": "simulate.batch.translate.equations.choose",
    "simulate.batch.nmodl.ion_symbol": "simulate.batch.translate.equations.ion_symbol",
    "simulate.library.BUILT_IN": "mechanisms.BUILT_IN",
    "simulate.library.has_current": "mechanisms.has_current",
    "simulate.library.has_range_current": "mechanisms.has_range_current",
    "simulate.library.neuron_folder": "mechanisms.neuron_folder",
    "simulate.library.source_of": "mechanisms.source_of",
    "simulate.library.without_comments": "mechanisms.without_comments",
    "sources.catalogue.deposits": "studies.linaro2022.deposit.deposits",
    "sources.catalogue.individual_sources": "studies.linaro2022.deposit.individual_sources",
    "sources.fetch.DOWNLOAD_TIMEOUT_S": "sources.web.DOWNLOAD_TIMEOUT_S",
    "sources.fetch.PROBE_TIMEOUT_S": "sources.web.PROBE_TIMEOUT_S",
    "sources.fetch.may_contact": "sources.web.may_contact",
    "sources.fetch.offline": "sources.web.offline",
    "sources.neuromorpho.LOOKUP_TIMEOUT_S": "sources.web.DOWNLOAD_TIMEOUT_S",
    "sources.neuromorpho.url_source": "sources.names.url_source",
    "sources.ranges.ATTEMPTS": "sources.web.ATTEMPTS",
    "sources.ranges.PAUSE_S": "sources.web.PAUSE_S",
    "sources.ranges.download": "sources.transfer.download",
}
_PREFIX = "ca3lab."


def install() -> None:
    """Let Python's import system find the old paths."""
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())


def _names_that_left(module: str) -> dict[str, str]:
    """Return the new path of each name that was in a module, under its present or its old name."""
    owners = {module, *(old for old, new in MOVED.items() if new == module)}
    return {old.rpartition(".")[2]: new for old, new in MOVED.items() if old.rpartition(".")[0] in owners}


def _moved_attribute(module: str, name: str) -> Any:
    path = _names_that_left(module).get(name)
    if path is None:
        raise AttributeError(f"module '{_PREFIX}{module}' has no attribute '{name}'")
    owner, _, new_name = path.rpartition(".")
    found = import_module(_PREFIX + owner)
    return getattr(found, new_name) if hasattr(found, new_name) else import_module(_PREFIX + path)


class _Finder:
    """Finds moved modules, and teaches the others the names that they have lost."""

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not fullname.startswith(_PREFIX):
            return None
        module = fullname.removeprefix(_PREFIX)
        if module in MOVED:
            return ModuleSpec(fullname, _Alias(_PREFIX + MOVED[module]))  # type: ignore[arg-type]
        if not _names_that_left(module):
            return None
        spec = PathFinder.find_spec(fullname, path, target)
        if spec is not None:
            spec.loader = _WithOldNames(spec.loader, module)  # type: ignore[assignment]
        return spec


class _Alias:
    """Loads an old path as the very module that it became, so that no class exists twice."""

    def __init__(self, new_name: str) -> None:
        self._new_name = new_name

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(self._new_name)


class _WithOldNames:
    """Loads a module as usual, with a `__getattr__` for the names that left it."""

    def __init__(self, loader: Any, module: str) -> None:
        self._loader = loader
        self._module = module

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = partial(_moved_attribute, self._module)
        self._loader.exec_module(module)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)
