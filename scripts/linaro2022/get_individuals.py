"""Fetch a cell's published individuals and tabulate their parameters."""

import pandas as pd

from ca3lab.pipeline.job import job
from ca3lab.readers.populations import write_population
from ca3lab.sources.fetch import Source, fetch
from ca3lab.studies.linaro2022.deposit import deposited_model, read_deposited

with job() as snakemake:
    rows = [
        {"individual": number} | read_deposited(fetch(Source(**source)))
        for number, source in snakemake.params.sources.items()
    ]
    write_population(
        snakemake.output.population, pd.DataFrame(rows), snakemake.params.axon, deposited_model()
    )
