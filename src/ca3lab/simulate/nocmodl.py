"""Asking NEURON's own translator about a file: whether it is sound, and what its unit factors are."""

import os
import re
import subprocess
import tempfile
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ca3lab.errors import Ca3labError
from ca3lab.mechanisms import neuron_folder
from ca3lab.nmodl_text import check_includes, code_of, number_of, origin_of, source_of

_TIMEOUT_S = 60
_STEM = "mechanism"
_ALWAYS_DECLARED = ("celsius", "t", "dt")
_PLACE = re.compile(rf"\s*(?:at|near) line (\d+) in file {_STEM}\.mod")
#: The translator prints no space between a name and these complaints about it.
_RUN_ON = re.compile(r"(?<=\w)(?=is a special|block goes)")
_UNDEFINED = re.compile(r"Warning: (\w+) undefined")
_CONSTANT = re.compile(r"^\s*static double (\w+) = ([-+]?[\d.][\w.+-]*);", re.MULTILINE)
_CURE = "Correct the NMODL there or just before: NEURON cannot compile it either."


class _Outcome(NamedTuple):
    messages: str
    #: Empty if the file was refused.
    cpp: str


def vet(path: Path) -> None:
    """Refuse a file that NEURON could not compile, naming its line."""
    check_includes(path)
    outcome = _translate(source_of(path))
    if not outcome.cpp:
        place = _PLACE.search(outcome.messages)
        raise _error(_problem_in(outcome.messages), _CURE, path, int(place[1]) if place else None)


def check_declared(path: Path) -> None:
    """Refuse a file that uses a name that it never declares.

    C may know such a name, so this is for explaining a failure, not for foreseeing one.
    """
    code = code_of(path)
    undefined = _UNDEFINED.findall(_translate(source_of(path)).messages)
    for name in undefined:
        if name not in _ALWAYS_DECLARED and "VERBATIM" not in code:
            use = re.search(rf"\b{name}\b", code)
            number = number_of(use) if use else None
            cure = "Correct its spelling, or declare it in PARAMETER, ASSIGNED or LOCAL."
            raise _error(f"`{name}` is not declared", cure, path, number)


def suits_cvode(path: Path) -> bool:
    """Return whether NEURON can run a file with a variable step, as it cannot one that SOLVEs a PROCEDURE."""
    return "cannot be used with CVODE" not in _translate(source_of(path)).cpp


def unit_factors(path: Path) -> dict[str, float]:
    """Return the constants of a file, among them such as `FARADAY = (faraday) (coulomb)`."""
    constants = _CONSTANT.findall(_translate(source_of(path)).cpp)
    return {name: float.fromhex(text) if "x" in text else float(text) for name, text in constants}


def _error(problem: str, cure: str, path: Path, number: int | None) -> Ca3labError:
    if number is None:
        return Ca3labError(problem, cure, path)
    line = origin_of(path, number)
    return Ca3labError(problem, cure, line.path, f"line {line.number}")


def _problem_in(messages: str) -> str:
    """Return the complaint, which ends where the line is named."""
    complaint, *_ = _PLACE.split(messages)
    lines = [line.strip() for line in complaint.splitlines()]
    telling = [line for line in lines if line and not line.startswith(("Translating", "Notice", "Warning"))]
    _, _, problem = " ".join(telling[-2:]).rpartition("Error:")
    problem = _RUN_ON.sub(" ", problem)
    return problem.strip(" :") or "NEURON's translator stops on it"


@cache
def _translate(source: str) -> _Outcome:
    data = neuron_folder() / ".data"
    # Wheels keep the tools inside the package, and other installations on the PATH.
    tool = data / "bin" / "nocmodl" if data.is_dir() else "nocmodl"
    units = {"MODLUNIT": str(data / "share" / "nrn" / "lib" / "nrnunits.lib")} if data.is_dir() else {}
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, f"{_STEM}.mod").write_text(source + "\n")
        try:
            result = subprocess.run(
                [tool, f"{_STEM}.mod"],
                cwd=scratch,
                env=os.environ | units,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
                errors="replace",
                timeout=_TIMEOUT_S,
                check=False,
            )
        except subprocess.TimeoutExpired:
            return _Outcome("NEURON's translator never finishes it", "")
        except OSError as error:
            raise Ca3labError("NEURON's `nocmodl` was not found", "Install NEURON again.") from error

        cpp = Path(scratch, f"{_STEM}.cpp")
        sound = result.returncode == 0 and cpp.is_file()
        return _Outcome(result.stdout, cpp.read_text(errors="replace") if sound else "")
