"""`ca3lab information`: what one spike train tells about another, as JSON."""

import argparse
import json
import math
from typing import Any

from ca3lab.cli.arguments import add_command, count, positive
from ca3lab.errors import Ca3labError

MAX_BINS = 50_000_000


def register(subparsers: Any) -> None:
    """Add the command."""
    parser = add_command(subparsers, "information", "estimate entropy and information of spike trains", run)
    parser.add_argument(
        "output",
        help="the output's spike times, one a line, in ms or a heading's unit; or from `ca3lab simulate`",
    )
    parser.add_argument("input", help="the input's event times, likewise")
    parser.add_argument(
        "--duration-s", type=positive, required=True, metavar="T", help="the recording's length"
    )
    parser.add_argument(
        "--individual", default="", metavar="NAME", help="whose spikes, if the output has several"
    )
    parser.add_argument("--input-individual", default="", metavar="NAME", help="likewise for the input")
    parser.add_argument("--bin-ms", type=positive, default=4.0, metavar="T", help="(default: 4)")
    parser.add_argument("--depth", type=count, default=10, metavar="N", help="bins of context (default: 10)")
    parser.add_argument("--shuffles", type=count, default=5, metavar="N", help="for the bias (default: 5)")
    parser.add_argument("--seed", type=int, default=1, help="of the shuffles (default: 1)")


def run(args: argparse.Namespace) -> None:
    """Print the estimates; null where the trains do not define one."""
    from ca3lab import seeds
    from ca3lab.analysis.coding.information import Estimator
    from ca3lab.readers.spike_times import read_spike_times

    duration_ms = 1000 * args.duration_s
    bins = int(duration_ms / args.bin_ms)
    if not args.depth < bins <= MAX_BINS:
        cure = f"Choose --duration-s and --bin-ms for more bins than --depth, and at most {MAX_BINS:,}."
        raise Ca3labError(f"that is {bins:,} bins", cure)
    output_ms = read_spike_times(args.output, duration_ms, args.individual)
    input_ms = read_spike_times(args.input, duration_ms, args.input_individual, "--input-individual")

    estimator = Estimator(args.bin_ms, args.depth, args.shuffles)
    estimates = estimator.measure(output_ms, input_ms, duration_ms, seeds.generator(args.seed, "shuffle"))
    defined = {name: value if math.isfinite(value) else None for name, value in estimates.items()}
    print(json.dumps(defined, indent=1))
