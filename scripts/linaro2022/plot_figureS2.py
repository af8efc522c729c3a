"""Draw the volcano plot."""

from ca3lab.files import read_json, read_result
from ca3lab.pipeline.job import job
from ca3lab.plots.style import save
from ca3lab.plots.volcano import volcano_figure
from ca3lab.sources.origins import STAND_IN, stated_origin
from ca3lab.studies.linaro2022.counts_plan import counts_notes

with job() as snakemake:
    params = snakemake.params
    genes = read_result(snakemake.input.genes)
    stand_in = stated_origin(snakemake.input.clusters) == STAND_IN
    figure = volcano_figure(genes, params.p_value, params.log2_fold_change, stand_in)
    save(
        figure, snakemake.output, [*counts_notes(stand_in), *params.notes, *read_json(snakemake.input.notes)]
    )
