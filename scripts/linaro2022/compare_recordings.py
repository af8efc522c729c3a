"""Find each recorded cell's properties, compare the types, and cluster the cells."""

from ca3lab.analysis.ephys.intrinsic import PROPERTIES, property_table
from ca3lab.analysis.stats.measures import measure_rows
from ca3lab.analysis.stats.phenotypes import adjusted_rand, compare_types, embedded, normalised
from ca3lab.files import read_result, write_table
from ca3lab.pipeline.job import job
from ca3lab.seeds import derive

with job() as snakemake:
    params = snakemake.params
    output = snakemake.output
    features = read_result(snakemake.input.features)
    cells = property_table(features, params.burst_hz)
    embedding = embedded(cells, params.properties, derive(params.seed, "recordings"))

    origin = features["data"].iloc[0]
    tables = {
        output.cells: cells,
        output.tests: compare_types(cells, list(PROPERTIES)),
        output.properties: normalised(cells, params.properties),
        output.embedding: embedding,
    }
    for path, table in tables.items():
        write_table(path, table.assign(data=origin))

    measures = {
        "recordings_adjusted_rand": adjusted_rand(embedding, "firing"),
        "recordings_adjusted_rand_types": adjusted_rand(embedding, "cell_type"),
    }
    write_table(output.measures, measure_rows(measures))
