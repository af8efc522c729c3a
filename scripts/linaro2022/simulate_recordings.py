"""Simulate and measure stand-in recordings, when a lab gives none of its own."""

import math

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
    params, files = snakemake.params, snakemake.input
    simulator = Simulator(params.backend, snakemake.threads, load.label(snakemake))
    types = [cell_type for _, cell_type, _ in params.cells]
    recordings = []
    for (name, cell_type, axon), morphology, fitted in zip(
        params.cells, files.morphologies, files.populations, strict=True
    ):
        cell, population = cell_from(morphology, axon, params.model), read_result(fitted)
        random = generator(params.seed, "stand-in recordings", name)
        count = min(math.ceil(params.per_type / types.count(cell_type)), len(population))
        chosen = individuals_of(population.sample(count, random_state=random), cell.biophysics)
        named = {f"{name} no. {individual}": values for individual, values in chosen.items()}
        recordings += simulated_recordings(simulator, cell, cell_type, named, params.numerics, random)
    tables = StepTables([lambda recording=recording: recording for recording in recordings])
    write_table(snakemake.output.features, tables.features.assign(file="", data="stand-in"))
    write_table(snakemake.output.examples, tables.example_traces().assign(data="stand-in"))
