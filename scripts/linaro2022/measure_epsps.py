"""Find and measure spontaneous EPSPs, in a lab's recordings or in stand-ins."""

from ca3lab.analysis.ephys.epsp_tables import epsp_tables
from ca3lab.analysis.ephys.epsps import MEASURES
from ca3lab.analysis.stats.phenotypes import compare_types
from ca3lab.files import write_table
from ca3lab.pipeline.job import job
from ca3lab.readers.recordings.entries import own_stretches
from ca3lab.readers.recordings.sheet import SPONTANEOUS, read_sheet
from ca3lab.sources.standin_epsps import stand_in_stretches

with job() as snakemake:
    params = snakemake.params
    output = snakemake.output
    if params.sheet:
        origin = "own"
        entries = [entry for entry in read_sheet(params.sheet) if entry.protocol == SPONTANEOUS]
        stretches = own_stretches(entries)
    else:
        origin = "stand-in"
        cell_count = params.stand_ins["epsp_cells"]
        duration_s = params.stand_ins["epsp_duration_s"]
        stretches = stand_in_stretches(params.cell_types, cell_count, duration_s, params.seed)

    events, cells, waveforms = epsp_tables(stretches, params.detection)
    tests = compare_types(cells, list(MEASURES))
    tables = {output.events: events, output.cells: cells, output.tests: tests, output.waveforms: waveforms}
    for path, table in tables.items():
        write_table(path, table.assign(data=origin))
