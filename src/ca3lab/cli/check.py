"""`ca3lab check`: which backend each NMODL file of a folder runs on, and how far it is from NEURON."""

import argparse
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ca3lab.cli.arguments import add_command
from ca3lab.errors import Ca3labError

if TYPE_CHECKING:
    from ca3lab.simulate.clamp.survey import Finding

_CELSIUS = 34.0
_INITIAL_MV = -70.0


def register(subparsers: Any) -> None:
    """Add the command."""
    parser = add_command(subparsers, "check", "compare each NMODL file of a folder with plain NEURON", run)
    parser.add_argument("folder", type=Path, help="a folder of .mod files")
    parser.add_argument(
        "--celsius", type=float, default=_CELSIUS, help="the temperature (default: %(default)g)"
    )


def run(args: argparse.Namespace) -> None:
    """Print a row for each file. It is an error if NEURON cannot compile one."""
    from ca3lab.simulate.clamp.comparison import TOLERANCE, Bath
    from ca3lab.simulate.clamp.experiment import STAND_IN_VALUE
    from ca3lab.simulate.clamp.survey import survey

    if not math.isfinite(args.celsius):
        raise Ca3labError(f"`--celsius` is {args.celsius}", "Give a temperature, such as 34.")
    findings = survey(args.folder, Bath(args.celsius, _INITIAL_MV))

    rows = [("file", "mechanism", "backend", "largest difference, or reason")]
    rows += [(one.path.name, one.mechanism, one.backend, _remark(one)) for one in findings]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())

    backends = [finding.backend for finding in findings]
    print(
        f"\n{backends.count('batch')} of {len(findings)} files run on the batch backend, which allows "
        f"{TOLERANCE:.0%} of a current's peak or of a concentration's range.\n"
        f"RANGE parameters that a file leaves at 0 were set to {STAND_IN_VALUE:g}. "
        "Only the files that a model uses decide its backend."
    )
    if "none" in backends:
        problem = f"{backends.count('none')} of its files cannot run at all"
        raise Ca3labError(problem, "Correct those that your model uses, as the table says.", args.folder)


def _remark(finding: "Finding") -> str:
    outcome = finding.outcome
    if not isinstance(outcome, Ca3labError):
        return str(outcome)

    included = Path(outcome.file).name if outcome.file and outcome.file != finding.path else ""
    where = ", ".join(part for part in (included, outcome.place) if part)
    text = f"{outcome.problem}. {outcome.cure}" if finding.backend == "none" else outcome.problem
    return f"{where}: {text}" if where else text
