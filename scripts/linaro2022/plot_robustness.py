"""Draw the robustness figure."""

from ca3lab.pipeline import drawing
from ca3lab.pipeline.job import job
from ca3lab.studies.linaro2022.figures.robustness import draw_robustness

with job() as snakemake:
    tables = drawing.tables(snakemake, "estimator", "variants", "convergence")
    figure = draw_robustness(drawing.context(snakemake), *tables)
    drawing.save(snakemake, figure)
