"""Inject current steps into every cell."""

from ca3lab.pipeline.job import job, write_tables
from ca3lab.simulate.interface import Simulator
from ca3lab.studies.woo2022.firing import run_steps
from ca3lab.studies.woo2022.shapes import read_shapes

with job() as snakemake:
    simulator = Simulator(snakemake.params.backend, snakemake.threads, snakemake.rule)
    curves, portraits = run_steps(simulator, read_shapes(snakemake.input.shapes), snakemake.params.settings)
    write_tables(snakemake, curves=curves, portraits=portraits)
