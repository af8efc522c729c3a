"""Summarise the responses of all cells."""

from ca3lab import seeds
from ca3lab.files import read_result
from ca3lab.pipeline.job import job, write_tables
from ca3lab.studies.baker2011 import tables
from ca3lab.studies.baker2011.measures import measures

with job() as snakemake:
    given = snakemake.input
    params = snakemake.params
    sites = read_result(*given.sites)
    paper = read_result(given.paper)

    example = tables.example_sites(sites)
    name = example["cell"].iloc[0]
    cell_means = tables.cell_means(sites)
    means = tables.over_cells(cell_means)
    points = tables.regressed_sites(sites)
    seed = seeds.derive(params.seed, "baker2011", "selection")
    selection, selected_means = tables.selection(example, params.sweeps, params.repeats, seed)

    results = {
        "cells": read_result(*given.cell),
        "cell_means": cell_means,
        "means": means,
        "tables_3_to_5": tables.beside_paper(means, paper),
        "traces": tables.shown_traces(read_result(*given.traces), name),
        "distributions": tables.distributions(sites),
        "regressed_sites": points,
        "regressions": tables.regressions(points),
        "selection": selection,
        "selected_means": selected_means,
        "resistivity": tables.by_resistivity(means),
        "beyond": tables.beyond_distances(sites),
        "location": tables.by_location(example),
        "variants": tables.variant_means(read_result(*given.sampled), sites, cell_means),
    }
    write_tables(snakemake, **results, measures=measures(results, paper, name))
