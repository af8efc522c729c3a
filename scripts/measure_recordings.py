"""Measure a lab's step recordings, and pool them into fitting targets."""

from functools import partial

from ca3lab.analysis.ephys.step_tables import StepTables
from ca3lab.files import write_table
from ca3lab.pipeline.job import job
from ca3lab.readers.recordings.entries import load_recording
from ca3lab.readers.recordings.sheet import STEPS, read_sheet

with job() as snakemake:
    params = snakemake.params
    output = snakemake.output
    entries = [entry for entry in read_sheet(params.sheet) if entry.protocol == STEPS]
    tables = StepTables([partial(load_recording, entry, params.max_step_ms) for entry in entries])
    targets = tables.targets(
        params.target_steps, params.target_steps_pa, params.sd_floor, params.fitted_types
    )
    write_table(output.features, tables.features.assign(data="own"))
    write_table(output.targets, targets)
    write_table(output.traces, tables.target_traces(targets))
    write_table(output.examples, tables.example_traces().assign(data="own"))
