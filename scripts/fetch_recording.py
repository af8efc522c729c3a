"""Get a recording from a public archive."""

import shutil

from ca3lab.files import atomic
from ca3lab.pipeline.job import job
from ca3lab.sources.fetch import Source, fetch

with job() as snakemake:
    fetched = fetch(Source(**snakemake.params.source))
    with atomic(snakemake.output.recording) as scratch:
        shutil.copyfile(fetched, scratch)
