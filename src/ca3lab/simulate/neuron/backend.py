"""Running trials in NEURON. Each runs in a worker process, since NEURON cannot unload mechanisms."""

import os
import platform
import re
import shutil
import sys
import tempfile
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from pathlib import Path

from loky import get_reusable_executor

from ca3lab.errors import Ca3labError
from ca3lab.files import digest
from ca3lab.mechanisms import BUILT_IN, is_packaged, neuron_folder
from ca3lab.model.biophysics import Biophysics
from ca3lab.model.cell import Cell
from ca3lab.model.trial import Response, Timing, Trial
from ca3lab.nmodl_text import code_of, number_of, origin_of, source_of
from ca3lab.progress import Progress
from ca3lab.simulate import toolchain
from ca3lab.simulate.checks import check_trials
from ca3lab.simulate.library import files_to_run, global_variables, own_points
from ca3lab.simulate.neuron._make import write_settings
from ca3lab.simulate.neuron.worker import load_mechanisms, run_trial
from ca3lab.simulate.nocmodl import check_declared, suits_cvode, vet

_LIBRARY = "libnrnmech.dylib" if sys.platform == "darwin" else "libnrnmech.so"
_WORKER_IDLE_S = 300
#: Keeps a worker that NEURON brings down from printing Python's stack.
NO_DUMP = {"PYTHONFAULTHANDLER": ""}
_TABLE = re.compile(r"\bTABLE\b[^{}]*?(?=\bFROM\b)")
_COMPILER_ERROR = re.compile(r"(?P<name>\w+)\.cpp:[\d:]+ (?:fatal )?error: (?P<problem>[^|]*)")
_FILLED_BY_HOC = re.compile(r"\b(POINTER|FUNCTION_TABLE)\b")
_C_INCLUDE = re.compile(r'#\s*include\s*"(\w[\w.-]*)"')


def run(
    cell: Cell, trials: Sequence[Trial], timing: Timing, threads: int, progress: Progress
) -> list[Response]:
    """Run trials in NEURON, with the mechanisms compiled on first use.

    Args:
        cell: What the trials share.
        trials: Each one's parameter values, inputs and probes.
        timing: The rest, the duration and the method of all of them.
        threads: How many worker processes run at once.
        progress: Advances by one for each time step of each trial.

    Returns:
        A response per trial, in their order.
    """
    check_trials(cell, trials, timing)
    points = own_points(cell.biophysics, trials)
    library = str(build(cell.biophysics, points))
    own_files = [path for path in files_to_run(cell.biophysics, points).values() if not is_packaged(path)]
    if timing.method == "reference" and not all(map(suits_cvode, own_files)):
        timing = replace(timing, method="second-order")

    workers = get_reusable_executor(
        threads, timeout=_WORKER_IDLE_S, initializer=load_mechanisms, initargs=(library,), env=NO_DUMP
    )
    _ = cell.segments  # cut once here, not in every trial

    responses = []
    try:
        for response in workers.map(partial(run_trial, cell, timing), trials):
            responses.append(response)
            progress.advance(timing.steps)
    except RuntimeError as error:  # NEURON's own errors, and the death of a worker
        raise _stopped(error, own_files) from error
    return responses


def _stopped(error: RuntimeError, own_files: Sequence[Path]) -> Ca3labError:
    for path in own_files:
        unfilled = _FILLED_BY_HOC.search(code_of(path))
        if unfilled:
            line = origin_of(path, number_of(unfilled))
            problem = f"NEURON stopped, most likely because only the model's hoc fills this {unfilled[0]}"
            cure = "In a copy of the file, put a PARAMETER or a FUNCTION with those values in its place."
            return Ca3labError(problem, cure, line.path, f"line {line.number}")
    reason, *_ = str(error).splitlines() or ["no reason given"]
    return Ca3labError(f"NEURON stopped ({reason})", "See its message above, and check the model's NMODL.")


def build(biophysics: Biophysics, points: Collection[str] = ()) -> Path:
    """Compile a model's mechanisms with nrnivmodl, unless they are cached, and return the library."""
    return build_files(files_to_run(biophysics, points), global_variables(biophysics))


def build_files(files: Mapping[str, Path], set_globals: Collection[str] = ()) -> Path:
    """Do the same for these files, by their mechanisms' names. `set_globals` are as `mechanism.variable`."""
    own = {name: path for name, path in files.items() if name not in BUILT_IN}
    texts = {f"{name}.mod": _with_fresh_tables(name, path, set_globals) for name, path in own.items()}
    for path in own.values():
        texts |= _headers_of(path)
    key = digest(texts, version("neuron"), str(neuron_folder()), platform.machine())
    folder = toolchain.built(f"neuron-{key}", partial(_compile, texts, own))
    return folder / _LIBRARY


def _with_fresh_tables(name: str, path: Path, set_globals: Collection[str]) -> str:
    """Return a file's text with each TABLE depending on the GLOBALs that the model sets.

    NEURON would otherwise keep the tables of the first individual that a worker runs for all the others.
    """
    variables = {one.removeprefix(f"{name}.") for one in set_globals if one.startswith(f"{name}.")}
    code = code_of(path)
    lines = source_of(path).split("\n")
    for table in reversed(list(_TABLE.finditer(code))):
        missing = sorted(variables - set(re.findall(r"\w+", table[0])))
        if missing:
            *above, start = code[: table.end()].split("\n")
            joint = "," if "DEPEND" in table[0] else " DEPEND"
            lines[len(above)] = f"{start}{joint} {', '.join(missing)} {lines[len(above)][len(start) :]}"
    return "\n".join(lines)


def _headers_of(path: Path) -> dict[str, str]:
    """Return the C headers beside a file that its VERBATIM blocks include."""
    beside = [path.with_name(name) for name in _C_INCLUDE.findall(source_of(path))]
    return {header.name: source_of(header) for header in beside if header.is_file()}


def _nrnivmodl() -> str:
    """Return the path of NEURON's build tool, once all that it needs is found."""
    toolchain.compiler()
    beside_python = str(Path(sys.executable).parent)
    search_path = os.pathsep.join([beside_python, os.environ.get("PATH", "")])
    tool = shutil.which("nrnivmodl", path=search_path)
    if tool is None or shutil.which("make") is None:
        problem = "NEURON's `nrnivmodl` or `make` was not found"
        raise Ca3labError(problem, "Install make, and activate the environment that has NEURON.")
    return tool


def _compile(texts: Mapping[str, str], files: Mapping[str, Path], folder: Path) -> None:
    tool = _nrnivmodl()
    for path in files.values():
        if not is_packaged(path):
            vet(path)

    # make cannot take spaces in a path, so it builds outside the cache, and reaches NEURON by a link.
    with tempfile.TemporaryDirectory() as scratch:
        for name, text in texts.items():
            Path(scratch, name).write_text(text)
        Path(scratch, "neuron").symlink_to(neuron_folder())
        settings = write_settings(Path(scratch), len(files))
        try:
            toolchain.run_tool([tool], Path(scratch), PYTHONPATH=scratch, MAKEFILES=settings)
        except Ca3labError as error:
            _blame_a_file(error, files)
            raise
        library = next(Path(scratch).glob(f"*/{_LIBRARY}"))
        shutil.copy(library, folder)


def _blame_a_file(failure: Ca3labError, files: Mapping[str, Path]) -> None:
    """Raise the error of the NMODL file in whose C++ the compiler stopped, if it stopped in one."""
    complaint = _COMPILER_ERROR.search(failure.problem)
    if complaint and complaint["name"] in files:
        path = files[complaint["name"]]
        check_declared(path)
        cure = (
            "Rename any variable that C also has, such as `y0` or a STATE `y`, or adapt its VERBATIM to C++."
        )
        raise Ca3labError(
            f"NEURON cannot compile it: {complaint['problem'].strip()}", cure, path
        ) from failure
