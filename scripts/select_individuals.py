"""Pool a cell's runs into its accepted population."""

import logging

from ca3lab.files import read_result, write_table
from ca3lab.fit.population import accepted, shortfall, usable
from ca3lab.fit.space import Space
from ca3lab.model.biophysics import Biophysics
from ca3lab.pipeline import load
from ca3lab.pipeline.job import job

with job() as snakemake:
    params = snakemake.params
    space = Space(Biophysics.from_settings(params.setup["model"]).free)
    candidates = read_result(*snakemake.input.candidates)
    chosen = accepted(candidates, space, params.accept_below, params.least_distance)
    if chosen.empty:
        logging.getLogger("ca3lab").warning(
            "%s: %s", snakemake.wildcards.cell, shortfall(candidates, params.accept_below)
        )
    write_table(snakemake.output.accepted, chosen, digits=None)
    write_table(snakemake.output.population, usable(candidates, chosen, space, params.needed), digits=None)
    write_table(snakemake.output.history, load.labelled(snakemake, read_result(*snakemake.input.histories)))
