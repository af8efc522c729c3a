# Baker et al. 2011: unitary synaptic responses of CA3b pyramidal cells. See docs/baker2011.md.

from dataclasses import replace

from ca3lab.sources import catalogue
from ca3lab.studies.baker2011 import active as baker_active
from ca3lab.studies.baker2011.cells import anatomies as baker_anatomies
from ca3lab.studies.baker2011.plan import chosen_cells as baker_cells

BAKER = SETTINGS["baker2011"]
with one_message():
    BAKER_SOURCES = {
        name: catalogue.sources()[baker_anatomies()[name].source] for name in baker_cells(BAKER["cells"])
    }
    BAKER_BASIS = public_basis("CA3b reconstructions", list(BAKER_SOURCES.values()), SETTINGS["data"])
    BAKER_NMODL = [
        mechanisms_digest(model)
        for model in (baker_active.hemond_membrane(), baker_active.potassium_membrane())
    ]
if BAKER_BASIS.data == "stand-in":
    BAKER_SOURCES = {f"standin{number + 1}": None for number in range(len(BAKER_SOURCES))}
elif len(BAKER_SOURCES) < len(baker_anatomies()):
    BAKER_BASIS = replace(BAKER_BASIS, obstacle="The run has only some of the paper's cells.")

BAKER_PAPER = str(ROOT / "data" / "baker2011" / "paper_values.csv")
BAKER_PART = "Baker et al. 2011"
BAKER_SHAPE = "results/baker2011/{ca3b}/cell.hoc"
BAKER_RESULTS = {
    name: f"results/baker2011/{{ca3b}}/{name}.csv" for name in ("cell", "sites", "traces", "sampled")
}
# Each figure's tables.
BAKER_TABLES = {
    "figure1": ["cells"],
    "figure2": ["traces", "tables_3_to_5", "means", "cell_means"],
    "figure3": ["distributions"],
    "figures5_6": ["regressed_sites", "regressions", "selection", "selected_means"],
    "figures7_8": ["resistivity", "beyond"],
    "figure9": ["location"],
    "figure10": ["variants"],
}


rule baker2011_get_cells:
    input:
        statistics=[str(ROOT / "data" / "cell_statistics.csv")] * (BAKER_BASIS.data == "stand-in"),
    output:
        cells=expand(BAKER_SHAPE, ca3b=BAKER_SOURCES),
    log:
        "logs/baker2011/get_cells.log",
    localrule: True
    conda:
        ENV
    resources:
        **measured(200, 1),
    params:
        code=code("baker2011/get_cells"),
        sources={name: source and asdict(source) for name, source in BAKER_SOURCES.items()},
        seed=SETTINGS["seed"],
    script:
        "../../../scripts/baker2011/get_cells.py"


rule baker2011_responses:
    input:
        cell=BAKER_SHAPE,
        anatomy=str(ROOT / "data" / "baker2011" / "cells.csv"),
    output:
        **BAKER_RESULTS,
    log:
        "logs/baker2011/responses/{ca3b}.log",
    benchmark:
        "results/benchmarks/baker2011_responses/{ca3b}.tsv"
    wildcard_constraints:
        ca3b="|".join(BAKER_SOURCES),
    conda:
        ENV
    threads: 1
    resources:
        **measured(370, 1),
    params:
        code=code("baker2011/responses"),
        nmodl=BAKER_NMODL,
        backend=SETTINGS["backend"],
        example=lambda wildcards: wildcards.ca3b == next(iter(BAKER_SOURCES)),
        resistivities=BAKER["resistivities_ohm_cm"],
        spread=BAKER["conductance_spread"],
        active_sites=BAKER["active_sites"],
        seed=SETTINGS["seed"],
    script:
        "../../../scripts/baker2011/responses.py"


rule baker2011_tabulate:
    input:
        **{name: expand(path, ca3b=BAKER_SOURCES) for name, path in BAKER_RESULTS.items()},
        paper=BAKER_PAPER,
    output:
        **study_tables("baker2011", BAKER_PART, **BAKER_TABLES),
        measures="results/measures/baker2011.csv",
    log:
        "logs/baker2011/tabulate.log",
    benchmark:
        "results/benchmarks/baker2011_tabulate.tsv"
    conda:
        ENV
    resources:
        **measured(400, 1),
    params:
        code=code("baker2011/tabulate"),
        sweeps=BAKER["sweeps"],
        repeats=BAKER["repeats"],
        seed=SETTINGS["seed"],
    script:
        "../../../scripts/baker2011/tabulate.py"


rule baker2011_plot:
    input:
        **rules.baker2011_tabulate.output,
        shapes=rules.baker2011_get_cells.output.cells,
        paper=BAKER_PAPER,
    output:
        **study_figures("baker2011", BAKER_PART, BAKER_TABLES),
    log:
        "logs/baker2011/plot.log",
    benchmark:
        "results/benchmarks/baker2011_plot.tsv"
    conda:
        ENV
    resources:
        **measured(400, 1),
    params:
        code=code("baker2011/plot"),
        tables=sum(BAKER_TABLES.values(), []),
        stand_in=BAKER_BASIS.data == "stand-in",
        notes=QUICK_NOTES,
    script:
        "../../../scripts/baker2011/plot.py"


STUDIES["baker2011"] = Study(
    "Baker et al. 2011: unitary synaptic responses of CA3b pyramidal cells",
    [*rules.baker2011_plot.output, *rules.baker2011_tabulate.output],
    [rules.baker2011_tabulate.output.measures],
    {"cells": BAKER_BASIS},
)


rule baker2011:
    input:
        study_files("baker2011"),
