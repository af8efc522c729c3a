"""Measure the minimal model's doublets, resonance and locking."""

from ca3lab.analysis.stats.measures import measure_rows
from ca3lab.pipeline.job import job, write_tables
from ca3lab.studies.lowet2023 import rhythms, subthreshold
from ca3lab.studies.lowet2023.minimal import MinimalModel

with job() as snakemake:
    params = snakemake.params
    model = MinimalModel(params.sodium)
    doublets, values = subthreshold.doublets()
    resonance = subthreshold.resonance(model)
    runs = {
        kind: rhythms.run(model, kind, params.duration_s, params.seed)
        for kind in (rhythms.RHYTHMS, rhythms.NOISE)
    }
    tables = rhythms.tables(runs, params.limit_ms, params.seed)
    values |= subthreshold.measures(resonance)
    values |= rhythms.measures(tables["spectra"], tables["bands"])
    write_tables(
        snakemake,
        **tables,
        doublets=doublets,
        chirps=subthreshold.chirps(model),
        resonance=resonance,
        measures=measure_rows(values),
    )
