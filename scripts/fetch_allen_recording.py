"""Get one cell's recordings from the Allen Cell Types Database."""

import shutil

from ca3lab.files import atomic
from ca3lab.pipeline.job import job
from ca3lab.sources.allen_recordings import fetch_allen_recording

with job() as snakemake:
    fetched = fetch_allen_recording(int(snakemake.wildcards.specimen))
    with atomic(snakemake.output.recording) as scratch:
        shutil.copyfile(fetched, scratch)
