# Linaro, Levy and Hunt 2022 in the register of studies, and the functions that its rules share.

from ca3lab.studies.linaro2022.bases import describe_inputs, main_bases

INPUTS = describe_inputs(PLAN, RECORDINGS, EXPRESSION)
STUDIES[MAIN_STUDY] = Study(
    "Linaro, Levy and Hunt 2022",
    outputs=[],
    measures=expand(
        "results/measures/{name}.csv",
        name=["recordings", "expression", "figure2", "figure3", "replication"],
    )
    + expand("results/measures/{view}figure{number}.csv", view=VIEWS, number=range(4, 8)),
    bases=main_bases(INPUTS),
    populations=["published", "fitted"],
    absent=["published"] * ("published" not in PLAN.populations),
    listed=INPUTS,
)


def individual_sources(wildcards):
    return {number: vars(source) for number, source in PLAN.cells[wildcards.cell].individuals.items()}


def type_settings(wildcards):
    return SETTINGS["cell_types"]["default"] | SETTINGS["cell_types"].get(
        PLAN.cells[wildcards.cell].cell_type, {}
    )


def in_view(pattern):
    """The files of every cell, for the population that a figure's folder shows."""
    return lambda wildcards: per_cell(pattern, VIEWS[wildcards.view])


def panel_tables(name, *panels, view=""):
    return {
        panel: reported(f"results/tables/{view}{name}_{panel}.csv", f"{MAIN_STUDY}/{name}")
        for panel in panels
    }


def drawn(name, view=""):
    return {
        "pdf": f"figures/{view}{name}.pdf",
        "png": reported(f"figures/{view}{name}.png", f"{MAIN_STUDY}/{name}"),
    }


def view_context(wildcards):
    return context(VIEWS[wildcards.view], subjects=True)


def reproduction_files(wildcards):
    with one_message():
        require_individuals(PLAN)
    return [*PARTS[REPRODUCTION].outputs, "results/claims.tsv"]


def in_views(*numbers):
    return [file for view in VIEWS for number in numbers for file in figure_files(f"{view}figure{number}")]
