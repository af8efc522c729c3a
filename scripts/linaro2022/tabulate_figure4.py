"""Sum up input resistance and amplitude ratio by diameter and along tip branches."""

from ca3lab.files import read_result
from ca3lab.pipeline.job import job, write_tables
from ca3lab.studies.linaro2022.tables import dendrites

with job() as snakemake:
    segments = read_result(*snakemake.input.segments)
    write_tables(
        snakemake,
        segments=segments,
        traces=read_result(*snakemake.input.segment_traces),
        by_diameter=dendrites.by_diameter(segments),
        along_tips=dendrites.along_tips(segments),
        measures=dendrites.measures(segments),
    )
