"""Draw what was read from one row of the sheet of recordings."""

import logging

from ca3lab.analysis.ephys.epsps import detect_epsps
from ca3lab.analysis.ephys.sweeps import measure_sweeps
from ca3lab.pipeline.job import job
from ca3lab.plots.recordings import epsp_sheet, step_sheet
from ca3lab.plots.style import save
from ca3lab.readers.recordings.entries import load_recording, own_stretches
from ca3lab.readers.recordings.sheet import STEPS, read_sheet

with job() as snakemake:
    # The rules that measure the recordings give the same warnings.
    logging.getLogger("ca3lab").setLevel(logging.ERROR)

    params = snakemake.params
    (entry,) = (entry for entry in read_sheet(params.sheet) if entry.line == params.line)
    title = f"{entry.name} ({entry.cell_type}): {entry.file}"
    if entry.protocol == STEPS:
        recording = load_recording(entry, params.max_step_ms)
        figure = step_sheet(title, recording.sweeps, measure_sweeps(recording.sweeps), recording.left_out)
    else:
        traces = [trace for _, _, trace in own_stretches([entry])]
        threshold_sd = params.epsps["threshold_sd"]
        least_mv = params.epsps["min_amplitude_mV"]
        figure = epsp_sheet(title, traces, [detect_epsps(trace, threshold_sd, least_mv) for trace in traces])
    save(figure, snakemake.output)
