"""`ca3lab simulate`: the spike times of a population under a current step."""

import argparse
import sys
from typing import Any

from ca3lab.cli.arguments import add_command, add_population, count, finite, positive, read_population
from ca3lab.errors import Ca3labError


def register(subparsers: Any) -> None:
    """Add the command."""
    parser = add_command(subparsers, "simulate", "print each individual's spikes during a somatic step", run)
    add_population(parser)
    parser.add_argument(
        "--step-pa", type=finite, required=True, metavar="N", help="the current, after 1 s of rest"
    )
    parser.add_argument(
        "--step-ms", type=positive, default=500.0, metavar="T", help="its length (default: 500)"
    )
    parser.add_argument("--backend", choices=["batch", "neuron"], help="(default: batch)")
    parser.add_argument("--threads", type=count, default=1, metavar="N")


def run(args: argparse.Namespace) -> None:
    """Print a row per spike, timed from the step's onset."""
    import pandas as pd

    from ca3lab.experiments.steps import StepProtocol, run_steps
    from ca3lab.files import csv_text
    from ca3lab.simulate.interface import Simulator

    settings, cell, individuals = read_population(args)
    simulator = Simulator(args.backend or settings["backend"], args.threads, "simulate")
    sweeps = [(values, args.step_pa) for values in individuals.values()]
    protocol = StepProtocol(args.step_ms, **settings["numerics"])
    responses = run_steps(simulator, cell, sweeps, protocol)

    spikes = []
    diverged = []
    for name, response in zip(individuals, responses, strict=True):
        if response.diverged:
            diverged.append(name)
        else:
            spikes += [(name, round(time_ms, 3)) for time_ms in response.spikes_ms]
    table = pd.DataFrame(spikes, columns=["individual", "spike_ms"])
    sys.stdout.write(csv_text(table, digits=None))
    if diverged:
        cure = "Their rows are left out. Check their values and units, and the step's size."
        raise Ca3labError(f"the voltage diverged in: {', '.join(diverged)}", cure, args.parameters)
