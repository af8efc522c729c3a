"""Read, fetch or generate a cell, and keep it as clean SWC."""

from ca3lab import seeds
from ca3lab.files import write_text
from ca3lab.pipeline.job import job
from ca3lab.readers.morphology import read_morphology, swc_text
from ca3lab.sources.fetch import Source, fetch
from ca3lab.sources.origins import STAND_IN_HEADING
from ca3lab.sources.standin_cells import generate_cell

with job() as snakemake:
    origin = snakemake.params.origin
    if origin["data"] == "stand-in":
        seed = seeds.derive(snakemake.params.seed, "cell", origin["like"])
        morphology = generate_cell(origin["like"], seed)
        heading = f"# {STAND_IN_HEADING}\n"
    else:
        path = fetch(Source(**origin["source"])) if origin["source"] else snakemake.input.file
        morphology = read_morphology(path, as_import3d=snakemake.params.as_listed)
        heading = ""
    write_text(snakemake.output.morphology, heading + swc_text(morphology))
