"""Test every gene for a difference between the two largest clusters (Figure S2)."""

from ca3lab.analysis.expression.differential import differential_expression
from ca3lab.files import read_result, write_json, write_table
from ca3lab.pipeline.job import job
from ca3lab.sources.stored_counts import load_counts

with job() as snakemake:
    counts = load_counts(snakemake.input.counts)
    clusters = read_result(snakemake.input.clusters)["cluster"].to_numpy()
    genes, notes = differential_expression(
        counts, clusters, snakemake.params.differential, snakemake.params.seed, snakemake.threads
    )
    write_table(snakemake.output.genes, genes)
    write_json(snakemake.output.notes, [*counts.notes, *notes])
