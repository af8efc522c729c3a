"""Fetch or generate the Allen cells' features, and correlate shape with physiology."""

from pathlib import Path

from ca3lab.analysis.stats.measures import measure_rows
from ca3lab.pipeline.job import job, write_tables
from ca3lab.sources.fetch import Source, fetch
from ca3lab.studies.woo2022 import allen

with job() as snakemake:
    files = {Path(source["path"]).stem: fetch(Source(**source)) for source in snakemake.params.sources}
    if files:
        cells = allen.read_cells(files["morphology_features"], files["ephys_features"])
    else:
        cells = allen.stand_in(snakemake.params.seed)
    table = allen.correlations(cells)
    measures = measure_rows(allen.measures(table))
    cells = cells.assign(data="published" if files else "stand-in")
    write_tables(
        snakemake, cells=cells, correlations=table, partners=allen.partners(table), measures=measures
    )
