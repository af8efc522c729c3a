"""Compile the model's NMODL files for NEURON, once for all the jobs that check in it."""

from ca3lab.files import write_json
from ca3lab.model.biophysics import Biophysics
from ca3lab.pipeline.job import job
from ca3lab.simulate.interface import Simulator

with job() as snakemake:
    biophysics = Biophysics.from_settings(snakemake.params.model)
    backend = Simulator("neuron").compile(biophysics)
    write_json(snakemake.output.mechanisms, {"backend": backend})
