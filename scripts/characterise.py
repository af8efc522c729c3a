"""Score a population, and measure its frequency-current curves and rheobases."""

import numpy as np

from ca3lab.experiments.steps import StepProtocol, firing_rates, rheobases, sweep_table
from ca3lab.files import read_result
from ca3lab.fit.scoring import Scorer, shown_protocol
from ca3lab.pipeline import load
from ca3lab.pipeline.job import job
from ca3lab.readers.individuals import individuals_of

with job() as snakemake:
    params = snakemake.params
    cell = load.cell(snakemake)
    simulator = load.simulator(snakemake)
    targets = read_result(snakemake.input.targets)
    population = read_result(snakemake.input.population)
    individuals = individuals_of(population, cell.biophysics)
    values = list(individuals.values())

    fine = StepProtocol(**params.numerics)
    if "error_sum" not in population:
        errors = Scorer(simulator, cell, targets, fine).errors(values)
        population = population.assign(error_sum=errors.sum(axis=1), error_max=errors.max(axis=1))

    step_ms = targets["step_ms"].max()
    protocol = StepProtocol(step_ms, **params.long_numerics)
    fitted_pa = sorted(set(targets["step_pA"]))
    largest_pa = fitted_pa[-1]
    evenly_spaced_pa = np.linspace(0, largest_pa, params.amplitudes + 1)[1:].round()
    amplitudes_pa = sorted({*fitted_pa, *evenly_spaced_pa})
    population["rheobase_pA"] = rheobases(simulator, cell, values, largest_pa, protocol)

    best = population["individual"][population["error_sum"].idxmin()]
    sweeps = sweep_table(simulator, cell, individuals[best], fitted_pa, shown_protocol(fine, step_ms))
    load.write_results(
        snakemake,
        individuals=population[["individual", "error_sum", "error_max", "rheobase_pA"]],
        rates=firing_rates(simulator, cell, individuals, amplitudes_pa, protocol),
        sweeps=sweeps.assign(individual=best),
    )
