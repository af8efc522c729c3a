"""How far each file's translation is from NEURON. A file is compared once, and the result is cached."""

import math
import sys
import tempfile
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path

import numpy as np
from loky import ProcessPoolExecutor

from ca3lab.errors import Ca3labError
from ca3lab.files import digest, read_json, sha256, write_json
from ca3lab.mechanisms import is_packaged
from ca3lab.model.biophysics import Biophysics, Parameter
from ca3lab.nmodl_text import source_of
from ca3lab.paths import build_cache
from ca3lab.simulate import toolchain
from ca3lab.simulate.batch.kernel import code_digest
from ca3lab.simulate.clamp import on_neuron
from ca3lab.simulate.clamp.experiment import Setup, Subject
from ca3lab.simulate.library import Unsupported, files_to_run
from ca3lab.simulate.neuron.backend import NO_DUMP, build_files
from ca3lab.simulate.neuron.worker import load_mechanisms

#: Of a current's peak, or of the range through which a concentration goes.
TOLERANCE = 0.01
#: A concentration that hardly moves is judged against this share of itself.
_LEAST_RANGE = 1e-3
_RESULT = "difference.json"


@dataclass(frozen=True)
class Bath:
    """The conditions of a comparison, as in `Biophysics`."""

    celsius: float
    initial_mv: float
    ions: tuple[tuple[str, float], ...] = ()


@dataclass(frozen=True)
class Difference:
    """A file's largest difference from NEURON."""

    #: NEURON's name for the current or concentration. It is empty if all that the file gives is zero.
    quantity: str = ""
    #: As `TOLERANCE` is measured. It is None if either side gives something that is no number.
    share: float | None = 0.0

    @property
    def is_small(self) -> bool:
        """Whether the file may run on the batch backend."""
        return self.share is not None and self.share <= TOLERANCE

    def __str__(self) -> str:
        if self.share is None:
            return f"`{self.quantity}` is not always a number, here or in NEURON"
        if not self.quantity:
            return "it gives no current or concentration to compare"
        return f"`{self.quantity}` differs from NEURON's by {100 * self.share:.2g}%"


#: By the mechanism's name.
_Outcomes = dict[str, Difference | Ca3labError]


class Disagrees(Unsupported):
    """A file that translates, but then does not do what it does in NEURON."""

    def __init__(self, difference: Difference, file: Path) -> None:
        super().__init__("", file)
        self.problem = f"under a voltage clamp on the batch backend, {difference}"


def check_model(biophysics: Biophysics, points: Collection[str] = ()) -> None:
    """Raise `Disagrees` unless each of a model's own files agrees with NEURON."""
    subjects = []
    for name, path in files_to_run(biophysics, points).items():
        own = [parameter for parameter in biophysics.parameters if parameter.mechanism == name]
        if not is_packaged(path):
            subjects.append(Subject(name, path, _typical_values(own)))

    bath = Bath(biophysics.celsius, biophysics.initial_mv, biophysics.ions)
    for subject, outcome in zip(subjects, compare(subjects, bath), strict=True):
        if isinstance(outcome, Ca3labError):
            raise outcome
        if not outcome.is_small:
            raise Disagrees(outcome, subject.path)


def compare(subjects: Sequence[Subject], bath: Bath) -> list[Difference | Ca3labError]:
    """Return each mechanism's difference from NEURON, or why it does not translate."""
    names = [f"check-{_cache_key(subject, bath)}" for subject in subjects]
    new = [
        subject for subject, name in zip(subjects, names, strict=True) if not (build_cache() / name).is_dir()
    ]
    outcomes = _compare_afresh(new, bath) if new else {}

    for subject, name in zip(subjects, names, strict=True):
        outcome = outcomes.get(subject.name)
        if outcome is None:
            outcomes[subject.name] = Difference(**read_json(build_cache() / name / _RESULT))
        elif isinstance(outcome, Difference):
            toolchain.built(name, partial(_keep, outcome))
    return [outcomes[subject.name] for subject in subjects]


def _typical_values(parameters: Sequence[Parameter]) -> dict[str, float]:
    """Return the largest value that each variable has in any region, with free ones in their middle."""
    values: dict[str, float] = {}
    for parameter in parameters:
        _, variable = parameter.sets.split(".")
        value = float(np.mean(parameter.bounds)) if parameter.value is None else parameter.value
        values[variable] = max(value, values.get(variable, 0.0), key=abs)
    return values


def _keep(difference: Difference, folder: Path) -> None:
    write_json(folder / _RESULT, asdict(difference))


def _cache_key(subject: Subject, bath: Bath) -> str:
    return digest(source_of(subject.path), dict(subject.values), asdict(bath), code_digest(), _own_digest())


@cache
def _own_digest() -> str:
    return digest([sha256(path) for path in sorted(Path(__file__).parent.glob("*.py"))], version("neuron"))


def _compare_afresh(subjects: Sequence[Subject], bath: Bath) -> _Outcomes:
    # sympy and NEURON's parser are slow to import.
    from ca3lab.simulate.batch.translate.ions import Conditions
    from ca3lab.simulate.clamp.on_kernel import Bench

    outcomes: _Outcomes = {}
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Conditions(bath.celsius, bath.initial_mv, dict(bath.ions), {}), Path(scratch))
        for subject in subjects:
            try:
                bench.add(subject)
            except Ca3labError as error:
                outcomes[subject.name] = error
        if len(outcomes) == len(subjects):
            return outcomes
        print("Comparing NMODL files with NEURON. This is done once for each.", file=sys.stderr)
        library = _library(bench.files, subjects, outcomes)
        recorded = [(setup, ours) for setup, ours in bench.record() if setup.subject.name not in outcomes]

    references = _on_neuron(library, [setup for setup, _ in recorded], bath)
    for (setup, ours), theirs in zip(recorded, references, strict=True):
        outcomes[setup.subject.name] = _difference(setup, ours, theirs)
    return outcomes


def _library(files: Mapping[str, Path], subjects: Sequence[Subject], outcomes: _Outcomes) -> str:
    """Compile the files for NEURON. A subject that it cannot compile gets that error as its outcome."""
    while True:
        try:
            return str(build_files({name: path for name, path in files.items() if name not in outcomes}))
        except Ca3labError as error:
            blamed = [subject.name for subject in subjects if subject.path == error.file]
            if not blamed:
                raise
            outcomes.update(dict.fromkeys(blamed, error))


def _on_neuron(library: str, setups: Sequence[Setup], bath: Bath) -> list[np.ndarray | float]:
    """A file may stop NEURON. It then has no numbers, and the rest go on in a new process."""
    record = partial(on_neuron.record, celsius=bath.celsius, initial_mv=bath.initial_mv, ions=bath.ions)
    results: list[np.ndarray | float] = []
    while len(results) < len(setups):
        with ProcessPoolExecutor(1, initializer=load_mechanisms, initargs=(library,), env=NO_DUMP) as process:
            try:
                for setup in setups[len(results) :]:
                    results.append(process.submit(record, setup).result())
            except RuntimeError:
                results.append(math.nan)
    return results


def _difference(setup: Setup, ours: np.ndarray, theirs: np.ndarray | float) -> Difference:
    largest = Difference()
    for name, own, reference in zip(
        setup.quantities, ours.T, np.broadcast_to(theirs, ours.shape).T, strict=False
    ):
        if not np.isfinite([own, reference]).all():
            return Difference(name, None)

        peak = np.abs([own, reference]).max()
        scale = max(np.ptp(reference), _LEAST_RANGE * peak) if name in setup.concentrations else peak
        share = float(np.abs(own - reference).max() / scale) if peak else -1
        if share >= (largest.share or 0):
            largest = Difference(name, share)
    return largest
