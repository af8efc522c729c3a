"""Judge a study's claims, and record what the verdicts rest on."""

from ca3lab.claims import provenance
from ca3lab.claims.study import study_of
from ca3lab.claims.verdicts import judge, read_claims
from ca3lab.files import read_result, write_json, write_table
from ca3lab.pipeline.job import job

with job() as snakemake:
    study = study_of(snakemake.params.study).as_read()
    settings = snakemake.params.settings
    all_accepted = all(read_result(path)["accepted"].all() for path in snakemake.input.individuals)
    evidence = study.evidence(settings["scale"], all_accepted)

    claims = read_claims(snakemake.input.claims)
    measures = read_result(*snakemake.input.measures)
    verdicts = judge(claims, measures, evidence, study.populations)
    write_table(snakemake.output.verdicts, verdicts)
    write_json(snakemake.output.record, provenance.record(study.title, study.inputs, settings))
