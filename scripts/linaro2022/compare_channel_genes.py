"""Compare ion-channel genes between the two largest clusters (Figure 3D)."""

from ca3lab.analysis.expression.channels import channel_expression, channel_tests
from ca3lab.files import read_result, write_table
from ca3lab.pipeline.job import job
from ca3lab.sources.stored_counts import load_counts
from ca3lab.studies.linaro2022.tables.expression import expression_measures

with job() as snakemake:
    counts = load_counts(snakemake.input.counts)
    clusters = read_result(snakemake.input.clusters)["cluster"].to_numpy()
    expression = channel_expression(counts, clusters, snakemake.params.genes)
    tests = channel_tests(expression, snakemake.params.genes, counts.data)
    write_table(snakemake.output.expression, expression)
    write_table(snakemake.output.tests, tests)
    write_table(snakemake.output.measures, expression_measures(clusters, tests))
