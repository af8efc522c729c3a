"""Pool a cell's runs into its accepted population."""

import logging

from ca3lab.files import read_result, write_table
from ca3lab.fit.population import accepted, shortfall, usable
from ca3lab.fit.space import Space
from ca3lab.model.biophysics import Biophysics
from ca3lab.pipeline import load
from ca3lab.pipeline.job import job
from ca3lab.readers.populations import write_population

with job() as snakemake:
    params = snakemake.params
    output = snakemake.output
    biophysics = Biophysics.from_settings(params.setup["model"])
    space = Space(biophysics.free)

    candidates = read_result(*snakemake.input.candidates)
    chosen = accepted(candidates, space, params.accept_below, params.least_distance)
    if chosen.empty and not params.is_quick:  # whose fits are too short to be accepted
        reason = shortfall(candidates, params.accept_below)
        logging.getLogger("ca3lab").warning("%s: %s", snakemake.wildcards.cell, reason)
    filled_up = usable(candidates, chosen, space, params.needed)

    write_population(output.accepted, chosen, params.setup["axon"], biophysics)
    write_population(output.population, filled_up, params.setup["axon"], biophysics)
    histories = read_result(*snakemake.input.histories)
    write_table(output.history, load.labelled(snakemake, histories))
