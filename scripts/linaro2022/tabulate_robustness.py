"""Estimate information at other depths and bin widths, and in each variant."""

from dataclasses import replace

import pandas as pd

from ca3lab.analysis.coding.information import Estimator
from ca3lab.analysis.coding.transfer import information_table
from ca3lab.files import read_result
from ca3lab.pipeline.job import job, write_tables
from ca3lab.readers.trains import read_trains
from ca3lab.studies.linaro2022.protocols import nearest_rate

with job() as snakemake:
    wanted = snakemake.params.robustness
    seed = snakemake.params.seed
    usual = Estimator(**snakemake.params.estimator)

    all_trains = read_trains(*snakemake.input.trains)
    rates_hz = {train.labels["within_burst_Hz"] for train in all_trains}
    rate_hz = nearest_rate(rates_hz, wanted["within_burst_Hz"])
    trains = [train for train in all_trains if train.labels["within_burst_Hz"] == rate_hz]

    estimators = [("depth", replace(usual, depth=depth)) for depth in wanted["depths"]]
    estimators += [("bin_ms", replace(usual, bin_ms=bin_ms)) for bin_ms in wanted["bins_ms"]]
    estimates = []
    for varied, estimator in estimators:
        table = information_table(trains, estimator, seed)
        estimates.append(table.assign(varied=varied, depth=estimator.depth, bin_ms=estimator.bin_ms))

    write_tables(
        snakemake,
        estimator=pd.concat(estimates),
        variants=information_table(read_trains(*snakemake.input.variants), usual, seed),
        convergence=read_result(*snakemake.input.convergence),
    )
