"""Simulate and measure stand-in recordings, when a lab gives none of its own."""

import math
from collections import Counter

from ca3lab.analysis.ephys.step_tables import StepTables
from ca3lab.experiments.standin_recordings import simulated_recordings
from ca3lab.files import read_result, write_table
from ca3lab.pipeline import load
from ca3lab.pipeline.job import job
from ca3lab.readers.individuals import individuals_of
from ca3lab.readers.loading import cell_from
from ca3lab.seeds import generator
from ca3lab.simulate.interface import Simulator

with job() as snakemake:
    params = snakemake.params
    files = snakemake.input
    simulator = Simulator(params.backend, snakemake.threads, load.label(snakemake))
    cells_of_type = Counter(cell_type for _, cell_type, _ in params.cells)

    recordings = []
    inputs = zip(params.cells, files.morphologies, files.populations, strict=True)
    for (name, cell_type, axon), morphology_path, population_path in inputs:
        cell = cell_from(morphology_path, axon, params.model)
        population = read_result(population_path)
        random = generator(params.seed, "stand-in recordings", name)

        wanted = math.ceil(params.per_type / cells_of_type[cell_type])
        sampled = population.sample(min(wanted, len(population)), random_state=random)
        individuals = individuals_of(sampled, cell.biophysics)
        named = {f"{name} no. {individual}": values for individual, values in individuals.items()}
        recordings += simulated_recordings(simulator, cell, cell_type, named, params.numerics, random)

    # StepTables takes loaders, so that it need not hold all of a lab's files at once.
    loaders = [lambda recording=recording: recording for recording in recordings]
    tables = StepTables(loaders)
    write_table(snakemake.output.features, tables.features.assign(file="", data="stand-in"))
    write_table(snakemake.output.examples, tables.example_traces().assign(data="stand-in"))
