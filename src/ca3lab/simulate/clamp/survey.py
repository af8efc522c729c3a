"""Comparing all the files of a folder with NEURON, without a model that says what their values are."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from ca3lab.errors import Ca3labError
from ca3lab.mechanisms import BUILT_IN, declared_by, files_in, range_variables
from ca3lab.simulate.batch.translate.nmodl import read_mechanism
from ca3lab.simulate.clamp.comparison import Bath, Difference, compare
from ca3lab.simulate.clamp.experiment import STAND_IN_VALUE, Subject
from ca3lab.simulate.library import Unsupported
from ca3lab.simulate.neuron.backend import build_files
from ca3lab.simulate.nocmodl import vet


@dataclass(frozen=True)
class Finding:
    """What became of one file."""

    path: Path
    #: Its SUFFIX or POINT_PROCESS.
    mechanism: str
    outcome: Difference | Ca3labError

    @property
    def backend(self) -> str:
        """`batch`, `neuron`, or `none` for a file that NEURON cannot compile either."""
        if isinstance(self.outcome, Difference):
            return "batch" if self.outcome.is_small else "neuron"
        return "neuron" if isinstance(self.outcome, Unsupported) else "none"


def survey(folder: Path, bath: Bath) -> list[Finding]:
    """Return a finding for each file of a folder that declares a mechanism or is broken, by name."""
    findings = []
    subjects = []
    for path in files_in(folder):
        _, name = declared_by(path) or ("", "nothing")
        try:
            vet(path)
            if name != "nothing":
                subjects.append(_subject(name, path, bath))
        except Ca3labError as error:
            findings.append(Finding(path, name, error))

    for batch in _with_distinct_names(subjects):
        outcomes = zip(batch, compare(batch, bath), strict=True)
        findings += [Finding(subject.path, subject.name, outcome) for subject, outcome in outcomes]
    return sorted(map(_tried_on_neuron, findings), key=lambda finding: finding.path.name.lower())


def _tried_on_neuron(finding: Finding) -> Finding:
    """What does not translate has not yet been compiled, and old C often fails."""
    try:
        if isinstance(finding.outcome, Unsupported):
            build_files({finding.mechanism: finding.path})
    except Ca3labError as error:
        return replace(finding, outcome=error)
    return finding


def _subject(name: str, path: Path, bath: Bath) -> Subject:
    if name in BUILT_IN:
        raise Ca3labError(f"NEURON has its own `{name}`", "Give this one another SUFFIX.", path)

    try:
        mechanism = read_mechanism(path, bath.celsius, varied=range_variables(path))
    except Unsupported:  # perhaps only while a parameter varies, as inside a TABLE
        mechanism = read_mechanism(path, bath.celsius, varied=_conductances(path))
    unset = [variable for variable, value in mechanism.defaults.items() if value == 0]
    return Subject(name, path, {} if mechanism.is_point else dict.fromkeys(unset, STAND_IN_VALUE))


def _conductances(path: Path) -> list[str]:
    return [name for name in range_variables(path) if re.fullmatch(r"[gp].*|.*bar", name)]


def _with_distinct_names(subjects: list[Subject]) -> Iterator[list[Subject]]:
    """Two versions of one mechanism cannot be compiled together."""
    while subjects:
        batch = list({subject.name: subject for subject in subjects}.values())
        yield batch
        subjects = [subject for subject in subjects if subject not in batch]
