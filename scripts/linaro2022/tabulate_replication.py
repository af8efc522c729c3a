"""Estimate each fitted individual's information, with intervals over individuals."""

from ca3lab.analysis.coding import transfer
from ca3lab.analysis.coding.information import Estimator
from ca3lab.files import read_result
from ca3lab.pipeline.job import job, write_tables
from ca3lab.readers.trains import read_trains
from ca3lab.studies.linaro2022.tables import replication

with job() as snakemake:
    trains = read_trains(*snakemake.input.trains)
    estimator = Estimator(**snakemake.params.estimator)
    table = transfer.information_table(trains, estimator, snakemake.params.seed)
    intervals = replication.intervals(table)

    settings = read_result(*snakemake.input.subjects).query("experiment == 'information'")
    calibrated = settings[["cell", "individual", "ampa_ns", "nmda_ns", "noise_mean_pa", "noise_sd_pa"]]
    write_tables(
        snakemake,
        individuals=table.merge(calibrated),
        intervals=intervals,
        measures=replication.measures(table, intervals),
    )
