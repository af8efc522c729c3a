"""Judge the main paper's claims, and record what the verdicts rest on."""

from ca3lab.analysis.claims import judge, read_claims
from ca3lab.files import read_result, write_json, write_table
from ca3lab.pipeline import provenance
from ca3lab.pipeline.job import job

with job() as snakemake:
    inputs, settings = snakemake.params.inputs, snakemake.params.settings
    all_accepted = bool(read_result(*snakemake.input.individuals)["accepted"].all())
    evidence = provenance.evidence(inputs, settings["scale"], all_accepted)
    verdicts = judge(read_claims(snakemake.input.claims), read_result(*snakemake.input.measures), evidence)
    write_table(snakemake.output.verdicts, verdicts)
    write_json(snakemake.output.record, provenance.record("Linaro, Levy and Hunt 2022", inputs, settings))
