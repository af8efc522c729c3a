"""Take the targets of a cell's type."""

from ca3lab.analysis.ephys.features import check_features
from ca3lab.errors import Ca3labError
from ca3lab.files import write_table
from ca3lab.pipeline.job import job
from ca3lab.readers.protocols import holds_protocols
from ca3lab.readers.targets import read_targets

with job() as snakemake:
    if holds_protocols(snakemake.input.targets):
        cure = "Ask for `fits`, as in `ca3lab run fits`, or give a table of steps as `targets`."
        problem = "holds protocols, but the studies' figures rest on a table of somatic steps"
        raise Ca3labError(problem, cure, snakemake.input.targets)
    targets = read_targets(snakemake.input.targets)
    check_features(targets["feature"], snakemake.input.targets)
    of_type = targets[targets["cell_type"] == snakemake.params.cell_type]
    write_table(snakemake.output.targets, of_type, digits=None)
