# Woo et al. 2022: dendritic structure, firing and information. See docs/woo2022.md.

from ca3lab.studies.woo2022.plan import plan_woo2022
from ca3lab.studies.woo2022.membrane import BIOPHYSICS as WOO_BIOPHYSICS

with one_message():
    WOO = plan_woo2022(SETTINGS)

WOO_TITLE = "Woo et al. 2022"
WOO_SHAPES = "results/woo2022/shapes.json"
WOO_TABLES = study_tables(
    "woo2022",
    WOO_TITLE,
    allen=["allen_cells", "allen_correlations", "allen_partners"],
    structure=["structure"],
    firing=["curves", "portraits", "landmarks"],
    position=["example"],
    runs=["runs", "means"],
    numerics=["numerics"],
)


rule woo2022_correlate:
    output:
        cells=WOO_TABLES["allen_cells"],
        correlations=WOO_TABLES["allen_correlations"],
        partners=WOO_TABLES["allen_partners"],
        measures="results/measures/woo2022_allen.csv",
    log:
        "logs/woo2022/correlate.log",
    localrule: True
    conda:
        ENV
    resources:
        **measured(150, 1),
    params:
        code=code("woo2022/correlate"),
        sources=WOO.allen,
        generated=not WOO.allen,
        seed=SETTINGS["seed"],
    script:
        "../../../scripts/woo2022/correlate.py"


rule woo2022_get_cells:
    input:
        files=WOO.files,
    output:
        shapes=WOO_SHAPES,
    log:
        "logs/woo2022/get_cells.log",
    localrule: True
    conda:
        ENV
    resources:
        **measured(150, 1),
    params:
        code=code("woo2022/get_cells"),
        generated=WOO.has_stand_in_cells,
        cells=WOO.cells,
        seed=SETTINGS["seed"],
    script:
        "../../../scripts/woo2022/get_cells.py"


rule woo2022_steps:
    input:
        shapes=WOO_SHAPES,
    output:
        curves=WOO_TABLES["curves"],
        portraits=WOO_TABLES["portraits"],
    log:
        "logs/woo2022/steps.log",
    benchmark:
        "results/benchmarks/woo2022_steps.tsv"
    conda:
        ENV
    resources:
        **measured(350, 3),
    params:
        code=code("woo2022/steps"),
        settings=SETTINGS["woo2022"]["steps"],
        backend=SETTINGS["backend"],
        nmodl=mechanisms_digest(WOO_BIOPHYSICS),
    script:
        "../../../scripts/woo2022/steps.py"


rule woo2022_information:
    input:
        shapes=WOO_SHAPES,
    output:
        runs=WOO_TABLES["runs"],
        example=WOO_TABLES["example"],
        numerics=WOO_TABLES["numerics"],
    log:
        "logs/woo2022/information.log",
    benchmark:
        "results/benchmarks/woo2022_information.tsv"
    conda:
        ENV
    threads: 4
    resources:
        **measured(280, 6),
    params:
        code=code("woo2022/information"),
        settings=SETTINGS["woo2022"]["information"],
        seed=SETTINGS["seed"],
        backend=SETTINGS["backend"],
        nmodl=mechanisms_digest(WOO_BIOPHYSICS),
    script:
        "../../../scripts/woo2022/information.py"


rule woo2022_summarise:
    input:
        **rules.woo2022_information.output,
        curves=rules.woo2022_steps.output.curves,
        shapes=WOO_SHAPES,
    output:
        structure=WOO_TABLES["structure"],
        landmarks=WOO_TABLES["landmarks"],
        means=WOO_TABLES["means"],
        measures="results/measures/woo2022.csv",
    log:
        "logs/woo2022/summarise.log",
    conda:
        ENV
    resources:
        **measured(150, 1),
    params:
        code=code("woo2022/summarise"),
    script:
        "../../../scripts/woo2022/summarise.py"


rule woo2022_plot_allen:
    input:
        **rules.woo2022_correlate.output,
    output:
        **study_figures("woo2022", WOO_TITLE, ["allen"]),
    log:
        "logs/woo2022/plot_allen.log",
    conda:
        ENV
    resources:
        **measured(230, 1),
    params:
        code=code("woo2022/plot_allen"),
        stand_in=not WOO.allen,
        notes=WOO.notes("Allen") + QUICK_NOTES,
    script:
        "../../../scripts/woo2022/plot_allen.py"


rule woo2022_plot_models:
    input:
        **rules.woo2022_steps.output,
        **rules.woo2022_summarise.output,
        example=rules.woo2022_information.output.example,
        shapes=WOO_SHAPES,
    output:
        **study_figures("woo2022", WOO_TITLE, ["firing", "alterations", "position", "pathways", "size"]),
    log:
        "logs/woo2022/plot_models.log",
    conda:
        ENV
    resources:
        **measured(230, 1),
    params:
        code=code("woo2022/plot_models"),
        names={role: cell["name"] for role, cell in WOO.cells.items()},
        synapses_um=SETTINGS["woo2022"]["information"]["synapses_um"],
        ca1_notes=WOO.notes("cells") + QUICK_NOTES,
        all_notes=WOO.notes("cells", "CA3") + QUICK_NOTES,
    script:
        "../../../scripts/woo2022/plot_models.py"


STUDIES["woo2022"] = Study(
    WOO_TITLE,
    outputs=[*rules.woo2022_plot_allen.output, *rules.woo2022_plot_models.output],
    measures=[rules.woo2022_correlate.output.measures, rules.woo2022_summarise.output.measures],
    bases=WOO.bases,
)


rule woo2022:
    input:
        study_files("woo2022"),
