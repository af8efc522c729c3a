"""Activate one synapse at a time all over one cell."""

import pandas as pd

from ca3lab import seeds
from ca3lab.analysis.stats.measures import keyed
from ca3lab.pipeline.job import job, write_tables
from ca3lab.simulate.interface import Simulator
from ca3lab.studies.baker2011 import active, passive
from ca3lab.studies.baker2011.cells import SYNAPTIC_LAYERS, anatomy_of, read_cell

with job() as snakemake:
    name = snakemake.wildcards.ca3b
    params = snakemake.params
    layered = read_cell(snakemake.input.cell, anatomy_of(name))
    conditions = passive.conditions(params.resistivities, params.spread, params.example)

    summary = {f"sites_{layer}": len(layered.sites(layer)) for layer in SYNAPTIC_LAYERS}
    summary["input_resistance_MOhm"] = passive.input_resistance_mohm(layered)
    tables = {
        "cell": pd.DataFrame([summary]),
        "sites": passive.survey(layered, conditions, seeds.derive(params.seed, "baker2011")),
        "traces": passive.example_traces(layered, conditions),
        "sampled": active.survey(Simulator(params.backend, snakemake.threads), layered, params.active_sites),
    }
    write_tables(snakemake, **{key: keyed(table, cell=name) for key, table in tables.items()})
