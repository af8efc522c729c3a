"""What `run-in-venv` chooses and says, with interpreters and installers that only note their calls."""

import os
import shutil
import subprocess
import sys

import pytest

from ca3lab.paths import ROOT

PYTHON = """#!/bin/bash
case $1 in
-c) exec {real} -S -c "import platform
platform.python_version_tuple = lambda: '{version}.0'.split('.')
platform.system = lambda: '{system}'
platform.machine = lambda: '{machine}'
$2" "${{@:3}}" ;;
-m) echo "{version} ${{*:2}}" >>"$CALLS"
    [ "$2" = venv ] || exit "${{PIP_STATUS:-0}}"
    mkdir -p "$3/bin" && cp "$0" "$3/bin/python" && cp "$0" "$3/bin/pip" ;;
esac
"""
UV = """#!/bin/bash
echo "uv $*" >>"$CALLS"
[ "$1" = venv ] || exit "${UV_STATUS:-0}"
CALLS=/dev/null "$CALLS.python" -m venv "${@: -1}"
"""


class Machine:
    def __init__(self, folder, *versions, system="Linux", machine="x86_64", uv=False):
        """The first version is also `python3`."""
        self.folder = folder
        (folder / "bin").mkdir()
        for tool in ("bash", "dirname", "cmp", "cp", "mkdir", "true"):
            (folder / "bin" / tool).symlink_to(shutil.which(tool))
        for tool in ("ruff", "snakemake"):
            self.program(f"bin/{tool}", "#!/bin/bash\n")

        names = {f"bin/python{version}": version for version in versions}
        names |= {"bin/python3": versions[0], "calls.python": "3.12"}
        for name, version in names.items():
            text = PYTHON.format(real=sys.executable, version=version, system=system, machine=machine)
            self.program(name, text)
        if uv:
            self.program("bin/uv", UV)

    def program(self, name, text):
        (self.folder / name).write_text(text)
        (self.folder / name).chmod(0o755)

    def run(self, *command, **variables):
        """Return the error, if any, and the calls."""
        calls = self.folder / "calls"
        calls.write_text("")
        variables |= {"PATH": str(self.folder / "bin"), "CALLS": str(calls), "CA3LAB_VENV": "my venv"}
        variables |= {name: os.environ[name] for name in ("LD_LIBRARY_PATH",) if name in os.environ}
        done = subprocess.run(
            [ROOT / "run-in-venv", *command], cwd=self.folder, env=variables, capture_output=True, text=True
        )
        error = done.stderr.partition("ca3lab error: ")[2]
        assert bool(error) == bool(done.returncode), done.stderr
        return error, calls.read_text().splitlines()


@pytest.mark.parametrize(
    ("versions", "system", "machine", "chosen"),
    [
        (["3.11", "3.13"], "Linux", "x86_64", "3.11"),
        (["3.15", "3.14", "3.12"], "Linux", "aarch64", "3.12"),
        (["3.9", "3.14"], "Darwin", "arm64", "3.14"),
        (["3.13", "3.12"], "Darwin", "arm64", "3.13"),
        (["3.13", "3.12"], "Darwin", "x86_64", "3.12"),
    ],
)
def test_it_chooses_a_python_that_has_wheels(tmp_path, versions, system, machine, chosen):
    error, (venv, install) = Machine(tmp_path, *versions, system=system, machine=machine).run()
    assert not error and venv == f"{chosen} venv {tmp_path}/my venv"
    assert "--only-binary :all:" in install
    assert ("immutables" in install) == (chosen == "3.14")


@pytest.mark.parametrize(("version", "system"), [("3.15", "Linux"), ("3.10", "Linux"), ("3.14", "Darwin")])
def test_without_one_it_names_the_cure(tmp_path, version, system):
    machine = Machine(tmp_path, version, system=system)
    error, calls = machine.run()
    assert "Install Python 3.12 or uv" in error and not calls
    assert "Name another" in machine.run(PYTHON="python3")[0]


def test_linters_come_only_when_one_is_run(tmp_path):
    machine = Machine(tmp_path, "3.12")
    assert ".[test]" in machine.run("snakemake")[1][-1]
    assert machine.run("snakemake") == ("", [])
    (install,) = machine.run("ruff")[1]
    assert ".[dev]" in install
    assert machine.run("ruff") == machine.run("snakemake") == ("", [])


def test_uv_is_used_and_gets_a_python(tmp_path):
    error, (venv, install) = Machine(tmp_path, "3.15", uv=True).run()
    assert not error and "--python 3.12" in venv and install.startswith("uv pip install")


def test_pip_follows_a_failed_uv_and_a_failed_install_is_tried_again(tmp_path):
    machine = Machine(tmp_path, "3.12", uv=True)
    error, calls = machine.run(UV_STATUS="1", PIP_STATUS="1")
    assert "the install failed" in error and calls[-1].startswith("3.12 pip install")
    error, calls = machine.run(UV_STATUS="1")
    assert not error and calls[-1].startswith("3.12 pip install")


def test_an_environment_of_another_python_is_left_alone(tmp_path):
    machine = Machine(tmp_path, "3.12", "3.15")
    (tmp_path / "my venv/bin").mkdir(parents=True)
    shutil.copy(tmp_path / "bin/python3.15", tmp_path / "my venv/bin/python")
    error, calls = machine.run()
    assert "Delete that folder" in error and not calls
