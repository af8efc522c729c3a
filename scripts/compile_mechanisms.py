"""Compile the model's NMODL files for the chosen backend."""

from ca3lab.files import sha256, write_json
from ca3lab.model.biophysics import Biophysics
from ca3lab.pipeline.job import job
from ca3lab.simulate.interface import Simulator
from ca3lab.simulate.library import mechanism_files

with job() as snakemake:
    biophysics = Biophysics.from_settings(snakemake.params.model)
    backend = Simulator(snakemake.params.backend).compile(biophysics)
    files = {name: sha256(path) for name, path in mechanism_files(biophysics).items()}
    write_json(snakemake.output.mechanisms, {"backend": backend, "sha256": files})
