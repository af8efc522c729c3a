"""Fetch the cells' geometry files, or generate stand-ins."""

from ca3lab import seeds
from ca3lab.files import write_text
from ca3lab.pipeline.job import job
from ca3lab.readers.morphology.hoc import hoc_text
from ca3lab.sources.fetch import Source, fetch
from ca3lab.sources.origins import STAND_IN_HEADING
from ca3lab.sources.standin_cells import generate_cell

with job() as snakemake:
    for path, (name, source) in zip(snakemake.output.cells, snakemake.params.sources.items(), strict=True):
        if source:
            write_text(path, fetch(Source(**source)).read_text(encoding="utf-8"))
        else:
            shape = generate_cell("thorny", seeds.derive(snakemake.params.seed, "baker2011", name))
            write_text(path, f"// {STAND_IN_HEADING}\n" + hoc_text(shape))
