"""Estimate information at other depths and bin widths, and in each variant."""

from dataclasses import replace

import pandas as pd

from ca3lab.analysis.coding.information import Estimator
from ca3lab.analysis.coding.transfer import information_table
from ca3lab.files import read_result
from ca3lab.pipeline.job import job, write_tables
from ca3lab.readers.trains import read_trains

with job() as snakemake:
    wanted, seed = snakemake.params.robustness, snakemake.params.seed
    usual, trains = Estimator(**snakemake.params.estimator), read_trains(*snakemake.input.trains)
    rate = min(
        {train.labels["within_burst_Hz"] for train in trains},
        key=lambda hz: abs(hz - wanted["within_burst_Hz"]),
    )
    trains = [train for train in trains if train.labels["within_burst_Hz"] == rate]
    others = [("depth", replace(usual, depth=depth)) for depth in wanted["depths"]]
    others += [("bin_ms", replace(usual, bin_ms=width)) for width in wanted["bins_ms"]]
    write_tables(
        snakemake,
        estimator=pd.concat(
            information_table(trains, one, seed).assign(varied=name, depth=one.depth, bin_ms=one.bin_ms)
            for name, one in others
        ),
        variants=information_table(read_trains(*snakemake.input.variants), usual, seed),
        convergence=read_result(*snakemake.input.convergence),
    )
