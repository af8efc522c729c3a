"""Join the verdicts of every study that has been run, and write the report's first page."""

from pathlib import Path

from ca3lab.claims.front_page import front_page
from ca3lab.files import read_json, read_result, write_json, write_table, write_text
from ca3lab.pipeline.job import job

with job() as snakemake:
    judged = [path for path in map(Path, snakemake.params.files) if path.exists()]
    verdicts = read_result(*judged).fillna("")
    records = {path.stem: read_json(path.with_suffix(".json")) for path in judged}
    write_table(snakemake.output.claims, verdicts)
    write_json(snakemake.output.provenance, records)
    write_text(snakemake.output.page, front_page(verdicts, records))
