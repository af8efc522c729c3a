# All that needs no new fit: the published individuals' figures, and the verdicts on them.

from ca3lab.studies.linaro2022.reproduction import published_part, require_individuals


rule tabulate_individuals:
    """What Figures 2, 3C and S1 say of the published individuals."""
    input:
        individuals=per_cell("results/{population}/{cell}/individuals.csv", "published"),
        rates=per_cell("results/{population}/{cell}/rates.csv", "published"),
        sweeps=per_cell("results/{population}/{cell}/sweeps.csv", "published"),
        targets=per_cell(rules.select_targets.output.targets, "published"),
        populations=per_cell(POPULATION, "published"),
    output:
        **panel_tables("individuals", "sweeps", "curves", "experiment", "parameters", "tests"),
        measures="results/measures/individuals.csv",
    log:
        "logs/tabulate_individuals.log",
    priority: 10
    conda:
        ENV
    resources:
        **measured(250, 1),
    params:
        code=code("linaro2022/tabulate_individuals"),
        model=SETTINGS["model"],
        members=[[cell, PLAN.cells[cell].cell_type] for cell in PLAN.names("published")],
        accept_below=FIT["accept_below"],
    script:
        "../../../scripts/linaro2022/tabulate_individuals.py"


rule plot_individuals:
    input:
        **rules.tabulate_individuals.output,
        populations=per_cell(POPULATION, "published"),
    output:
        **drawn("individuals"),
    log:
        "logs/plot_individuals.log",
    conda:
        ENV
    resources:
        **measured(250, 1),
    params:
        code=code("linaro2022/plot_individuals"),
        context=context("published"),
    script:
        "../../../scripts/linaro2022/plot_individuals.py"


PARTS[REPRODUCTION] = published_part(
    STUDIES[MAIN_STUDY],
    outputs=[
        file
        for name in ("individuals", "figure4", "figure5", "figure6", "figure7", "robustness")
        for file in figure_files(name)
    ],
    measures=[
        rules.tabulate_individuals.output.measures,
        *expand("results/measures/figure{number}.csv", number=range(4, 8)),
    ],
)


rule reproduction:
    input:
        reproduction_files,
