"""Put the run's read counts, wherever they come from, into one checked file."""

import sys

from ca3lab.pipeline.job import job
from ca3lab.readers.counts import read_counts
from ca3lab.sources.allen_counts import allen_counts
from ca3lab.sources.standin_counts import generate_counts
from ca3lab.sources.stored_counts import save_counts

with job() as snakemake:
    source = dict(snakemake.params.source)
    if snakemake.params.kind == "own":
        counts = read_counts(source.pop("counts"), **source)
    elif snakemake.params.kind == "published":
        counts = allen_counts(source)
    else:
        counts, _ = generate_counts(**source)

    size = f"{len(counts.cells):,} cells by {len(counts.genes):,} genes."
    print(f"Read counts ({counts.data}): {size}", *counts.notes, file=sys.stderr)
    save_counts(snakemake.output.counts, counts)
