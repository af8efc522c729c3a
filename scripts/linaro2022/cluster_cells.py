"""Cluster and embed the cells by their gene expression (Figure 3B)."""

from ca3lab.analysis.expression.clusters import cluster_cells, clusters_against_labels
from ca3lab.files import write_table
from ca3lab.pipeline.job import job
from ca3lab.sources.stored_counts import load_counts

with job() as snakemake:
    counts = load_counts(snakemake.input.counts)
    clusters, resolutions = cluster_cells(counts, snakemake.params.clustering, snakemake.params.seed)
    write_table(snakemake.output.clusters, clusters)
    write_table(snakemake.output.resolutions, resolutions)
    write_table(snakemake.output.labels, clusters_against_labels(clusters))
