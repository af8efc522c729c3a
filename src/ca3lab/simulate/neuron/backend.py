"""Running trials in NEURON. Each runs in a worker process, since NEURON cannot unload mechanisms."""

import os
import platform
import shutil
import sys
import tempfile
from collections.abc import Sequence
from functools import partial
from importlib.metadata import version
from pathlib import Path

from loky import get_reusable_executor

from ca3lab.errors import Ca3labError
from ca3lab.files import digest
from ca3lab.mechanisms import BUILT_IN, neuron_folder, source_of
from ca3lab.model.biophysics import Biophysics
from ca3lab.model.cell import Cell
from ca3lab.model.trial import Response, Timing, Trial
from ca3lab.progress import Progress
from ca3lab.simulate import toolchain
from ca3lab.simulate.library import mechanism_files
from ca3lab.simulate.neuron.worker import load_mechanisms, run_trial

_LIBRARY = "libnrnmech.dylib" if sys.platform == "darwin" else "libnrnmech.so"


def run(
    cell: Cell, trials: Sequence[Trial], timing: Timing, threads: int, progress: Progress
) -> list[Response]:
    """Return a response per trial."""
    library = str(build(cell.biophysics))
    workers = get_reusable_executor(threads, timeout=300, initializer=load_mechanisms, initargs=(library,))
    _ = cell.segments  # cut once here, not in every trial
    responses = []
    for response in workers.map(partial(run_trial, cell, timing), trials):
        responses.append(response)
        progress.advance(timing.steps)
    return responses


def build(biophysics: Biophysics) -> Path:
    """Compile a model's mechanisms with nrnivmodl, unless they are cached, and return the library."""
    files = mechanism_files(biophysics)
    sources = {name: source_of(path) for name, path in files.items() if name not in BUILT_IN}
    key = digest(sources, version("neuron"), str(neuron_folder()), platform.machine())
    return toolchain.built(f"neuron-{key}", partial(_compile, sources)) / _LIBRARY


def _compile(sources: dict[str, str], folder: Path) -> None:
    toolchain.compiler()
    search = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    tool = shutil.which("nrnivmodl", path=search)
    if tool is None or shutil.which("make") is None:
        problem = "NEURON's `nrnivmodl` or `make` was not found"
        raise Ca3labError(problem, "Install make, and activate the environment that has NEURON.")
    # make cannot take spaces in a path, so it builds outside the cache, and reaches NEURON by a link.
    with tempfile.TemporaryDirectory() as scratch:
        for name, source in sources.items():
            Path(scratch, f"{name}.mod").write_text(source)
        Path(scratch, "neuron").symlink_to(neuron_folder())
        toolchain.run_tool([tool], Path(scratch), PYTHONPATH=scratch)
        shutil.copy(next(Path(scratch).glob(f"*/{_LIBRARY}")), folder)
