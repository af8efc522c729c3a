"""Score a population, and measure its frequency-current curves and rheobases."""

import numpy as np

from ca3lab.experiments.steps import StepProtocol, firing_rates, rheobases, sweep_table
from ca3lab.files import read_result
from ca3lab.fit.scoring import Scorer
from ca3lab.pipeline import load
from ca3lab.pipeline.job import job
from ca3lab.readers.individuals import individuals_of

with job() as snakemake:
    cell, simulator, params = load.cell(snakemake), load.simulator(snakemake), snakemake.params
    population, targets = read_result(snakemake.input.population), read_result(snakemake.input.targets)
    individuals = individuals_of(population, cell.biophysics)
    values = list(individuals.values())
    if "error_sum" not in population:
        errors = Scorer(simulator, cell, targets, StepProtocol(**params.numerics)).errors(values)
        population = population.assign(error_sum=errors.sum(axis=1), error_max=errors.max(axis=1))

    fitted_pa, step_ms = sorted(set(targets["step_pA"])), targets["step_ms"].max()
    protocol = StepProtocol(step_ms, **params.long_numerics)
    amplitudes = sorted({*fitted_pa, *np.linspace(0, fitted_pa[-1], params.amplitudes + 1)[1:].round()})
    population["rheobase_pA"] = rheobases(simulator, cell, values, fitted_pa[-1], protocol)
    best = population["individual"][population["error_sum"].idxmin()]
    shown = StepProtocol(step_ms, 0.1 * step_ms, 0.2 * step_ms, **params.numerics)
    load.write_results(
        snakemake,
        individuals=population[["individual", "error_sum", "error_max", "rheobase_pA"]],
        rates=firing_rates(simulator, cell, individuals, amplitudes, protocol),
        sweeps=sweep_table(simulator, cell, individuals[best], fitted_pa, shown).assign(individual=best),
    )
