"""Judge every claim, and record what the verdicts rest on."""

from ca3lab.analysis.claims import judge, read_claims
from ca3lab.files import read_result, write_json, write_table, write_text
from ca3lab.pipeline import provenance
from ca3lab.pipeline.front_page import front_page
from ca3lab.pipeline.job import job

with job() as snakemake:
    inputs, settings = snakemake.params.inputs, snakemake.params.settings
    all_accepted = bool(read_result(*snakemake.input.individuals)["accepted"].all())
    evidence = provenance.evidence(inputs, settings["scale"], all_accepted)
    verdicts = judge(read_claims(snakemake.input.claims), read_result(*snakemake.input.measures), evidence)
    record = provenance.record(inputs, settings)
    write_table(snakemake.output.claims, verdicts)
    write_json(snakemake.output.provenance, record)
    write_text(snakemake.output.page, front_page(verdicts, record))
