"""Estimate entropy and information, and align the spikes to the bursts."""

import pandas as pd

from ca3lab.analysis.coding import transfer
from ca3lab.analysis.coding.information import Estimator
from ca3lab.files import read_result
from ca3lab.pipeline.job import job, write_tables
from ca3lab.readers.trains import read_trains
from ca3lab.studies.linaro2022.tables.information import measures as information_measures

with job() as snakemake:
    trains = read_trains(*snakemake.input.trains)
    estimator = Estimator(**snakemake.params.estimator)
    information = transfer.information_table(trains, estimator, snakemake.params.seed)

    examples = read_result(*snakemake.input.burst_examples)
    shown_hz = set(examples["within_burst_Hz"])
    shown = [train for train in trains if train.labels["within_burst_Hz"] in shown_hz]
    write_tables(
        snakemake,
        information=information,
        spines=read_result(*snakemake.input.burst_spines),
        examples=examples,
        rasters=pd.concat(map(transfer.raster, shown)),
        histograms=pd.concat(map(transfer.histogram, shown)),
        measures=information_measures(information),
    )
