"""Draw the robustness figure."""

from ca3lab.pipeline import drawing
from ca3lab.pipeline.job import job
from ca3lab.studies.linaro2022.figures.robustness import draw_robustness

with job() as snakemake:
    figure = draw_robustness(
        drawing.context(snakemake), *drawing.tables(snakemake, "estimator", "variants", "convergence")
    )
    drawing.save(snakemake, figure)
