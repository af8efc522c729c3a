"""Judge a companion study's claims, and record what the verdicts rest on."""

from ca3lab.analysis.claims import judge, read_claims
from ca3lab.files import read_result, write_json, write_table
from ca3lab.pipeline import provenance
from ca3lab.pipeline.job import job
from ca3lab.pipeline.study import study_evidence

with job() as snakemake:
    params, population = snakemake.params, snakemake.params.labels["population"]
    evidence = study_evidence(params.bases, population, params.settings["scale"])
    claims, measures = read_claims(snakemake.input.claims), read_result(*snakemake.input.measures)
    write_table(snakemake.output.verdicts, judge(claims, measures, evidence, [population]))
    record = provenance.record(params.labels["title"], list(params.bases.values()), params.settings)
    write_json(snakemake.output.record, record)
