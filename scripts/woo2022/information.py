"""Drive the CA1 cell and the circuit with hidden states."""

from ca3lab.pipeline.job import job, write_tables
from ca3lab.simulate.interface import Simulator
from ca3lab.studies.woo2022.information import Bench, check_numerics, example, measure
from ca3lab.studies.woo2022.protocols import conditions
from ca3lab.studies.woo2022.shapes import read_shapes

with job() as snakemake:
    params = snakemake.params
    simulator = Simulator(params.backend, snakemake.threads, snakemake.rule)
    bench = Bench(simulator, read_shapes(snakemake.input.shapes), params.settings, params.seed)
    runs = measure(bench, list(conditions(params.settings)))
    write_tables(snakemake, runs=runs, example=example(bench), numerics=check_numerics(bench))
