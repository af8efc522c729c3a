"""Run the minimal model through a place field."""

from ca3lab.analysis.stats.measures import measure_rows
from ca3lab.pipeline.job import job, write_tables
from ca3lab.studies.lowet2023 import place_field
from ca3lab.studies.lowet2023.minimal import MinimalModel

with job() as snakemake:
    params = snakemake.params
    spikes = place_field.run(MinimalModel(params.sodium), params.groups, params.limit_ms, params.seed)
    tables = place_field.tables(spikes, params.groups)
    values = place_field.measures(tables["field_tests"], tables["field_phases"], tables["field_rates"])
    write_tables(snakemake, **tables, field_spikes=spikes, measures=measure_rows(values))
