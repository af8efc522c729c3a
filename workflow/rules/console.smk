# A display of progress, in place of Snakemake's account of each job.

from ca3lab.pipeline.console import Console, before_listing_jobs
from ca3lab.pipeline.start import one_message

CONSOLE = Console()
with one_message():
    CONSOLE.attach(workflow)
