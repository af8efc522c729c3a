"""Take the targets of a cell's type."""

from ca3lab.analysis.ephys.features import check_features
from ca3lab.files import write_table
from ca3lab.pipeline.job import job
from ca3lab.readers.targets import read_targets

with job() as snakemake:
    targets = read_targets(snakemake.input.targets)
    check_features(targets["feature"], snakemake.input.targets)
    of_type = targets[targets["cell_type"] == snakemake.params.cell_type]
    write_table(snakemake.output.targets, of_type, digits=None)
