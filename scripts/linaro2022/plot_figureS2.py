"""Draw the volcano plot."""

from ca3lab.files import read_json, read_result
from ca3lab.pipeline.job import job
from ca3lab.plots.style import save
from ca3lab.plots.volcano import volcano_figure

with job() as snakemake:
    params = snakemake.params
    genes = read_result(snakemake.input.genes)
    figure = volcano_figure(genes, params.p_value, params.log2_fold_change, params.stand_in)
    save(figure, snakemake.output, [*params.notes, *read_json(snakemake.input.notes)])
