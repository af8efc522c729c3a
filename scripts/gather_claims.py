"""Join the verdicts of every study that has been run, and write the report's first page."""

from ca3lab.claims.front_page import front_page
from ca3lab.claims.gathering import gather
from ca3lab.files import write_json, write_table, write_text
from ca3lab.pipeline.job import job

with job() as snakemake:
    verdicts, records = gather(snakemake.params.files, snakemake.params.parts, snakemake.input.verdicts)
    write_table(snakemake.output.claims, verdicts)
    write_json(snakemake.output.provenance, records)
    write_text(snakemake.output.page, front_page(verdicts, records))
