"""Fetch, read or generate the three cells, and alter the CA1 cell."""

from ca3lab.pipeline.job import job
from ca3lab.sources.fetch import Source, fetch
from ca3lab.studies.woo2022.shapes import ROLES, read_shape, stand_in, with_alterations, write_shapes

with job() as snakemake:
    shapes = {}
    for role in ROLES:
        origin = snakemake.params.cells[role]
        path = fetch(Source(**origin["source"])) if "source" in origin else origin.get("file")
        shapes[role] = read_shape(path) if path else stand_in(role, snakemake.params.seed)
    write_shapes(
        snakemake.output.shapes, with_alterations(shapes, snakemake.params.seed), snakemake.params.generated
    )
