"""The C++ compiler, and a cache of what it built."""

import os
import platform
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

from ca3lab.errors import Ca3labError
from ca3lab.paths import build_cache

INSTALL = "Install one (Debian and Ubuntu: `apt install g++ make`; macOS: `xcode-select --install`)"
_USUAL_COMPILERS = ("c++", "g++", "clang++")
_QUOTED_LINES = 3


def compiler() -> list[str]:
    """Return the command of the C++ compiler: CXX, or the first usual name on the PATH."""
    named = shlex.split(os.environ.get("CXX", ""))
    candidates = [named] if named else [[name] for name in _USUAL_COMPILERS]
    for command in candidates:
        if shutil.which(command[0]):
            return command

    cure = f"{INSTALL}, or name it in CXX."
    if named:
        raise Ca3labError(f"CXX names `{named[0]}`, which is no C++ compiler here", cure)
    raise Ca3labError("no C++ compiler was found", cure)


def target_flag() -> str:
    """Return the flag for this CPU, or for the one that CA3LAB_ARCH names."""
    is_x86 = platform.machine().lower() in ("x86_64", "amd64")
    option = "-march" if is_x86 else "-mcpu"
    cpu = os.environ.get("CA3LAB_ARCH") or "native"
    return f"{option}={cpu}"


@cache
def target_features(*command: str) -> str:
    """Return the compiler's predefined macros, which name its version and every instruction set in use."""
    macros = run_tool([*command, "-x", "c++", "-dM", "-E", os.devnull], Path.cwd())
    return "\n".join(sorted(macros.splitlines()))


def run_tool(command: Sequence[str], folder: Path, **variables: str) -> str:
    """Run a build tool, with further environment variables, and return its output."""
    result = subprocess.run(
        command,
        cwd=folder,
        env=os.environ | variables,
        capture_output=True,
        text=True,
        errors="replace",
        check=False,
    )
    if result.returncode:
        problem = f"`{Path(command[0]).name}` failed: {_gist(result.stdout + result.stderr)}"
        cure = f"If that names an NMODL file, correct it. Otherwise the C++ compiler is at fault. {INSTALL}."
        raise Ca3labError(problem, cure)
    return result.stdout


def _gist(output: str) -> str:
    """Return a tool's first errors, or else its first lines."""
    lines = output.strip().splitlines()
    errors = [line.strip() for line in lines if "error" in line.lower()]
    telling = [line for line in errors if "error:" in line] or errors or lines or ["no output"]
    return " | ".join(telling[:_QUOTED_LINES])


def built(name: str, build: Callable[[Path], None]) -> Path:
    """Return the cached folder `name`, which `build` fills if need be. It appears whole or not at all."""
    folder = build_cache() / name
    if folder.is_dir():
        return folder
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".", dir=folder.parent) as scratch:
            fresh = Path(scratch) / name
            fresh.mkdir()
            build(fresh)
            fresh.rename(folder)
    except OSError as error:
        if not folder.is_dir():  # otherwise another job finished the same build first
            cure = "Free some space, or name another folder in CA3LAB_CACHE."
            raise Ca3labError(f"cannot be written ({error.strerror})", cure, folder) from error
    return folder
