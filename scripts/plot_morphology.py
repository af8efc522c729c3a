"""Draw a cell as it was read from its original file, with whatever was repaired."""

from ca3lab.pipeline.job import job
from ca3lab.plots import style
from ca3lab.plots.reconstruction import reconstruction_sheet
from ca3lab.readers.morphology import read_reconstruction
from ca3lab.sources.fetch import Source, fetch

with job() as snakemake:
    origin = snakemake.params.origin
    stand_in = origin["data"] == "stand-in"
    if stand_in:
        path = snakemake.input.morphology
    elif origin["source"]:
        path = fetch(Source(**origin["source"]))
    else:
        path = snakemake.input.file

    sheet = reconstruction_sheet(
        read_reconstruction(path),
        title=snakemake.wildcards.cell,
        has_stub=snakemake.params.axon != "keep",
        stand_in=stand_in,
    )
    style.save(sheet, [snakemake.output.pdf, snakemake.output.png])
