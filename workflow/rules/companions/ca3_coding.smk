# The measures of Verbist 2020 and Lowet et al. 2023, on the fitted populations.


CODING = "Coding in the fitted populations"


rule ca3_coding_simulate:
    input:
        **SIMULATED,
        subjects=rules.calibrate_subjects.output.subjects,
    output:
        trains="results/fitted/{cell}/coding.npz",
    log:
        "logs/ca3_coding/simulate/{cell}.log",
    benchmark:
        "results/benchmarks/ca3_coding/simulate/{cell}.tsv"
    conda:
        ENV
    threads: shared(8)
    resources:
        **measured(240, 1),
    params:
        code=code("ca3_coding/simulate"),
        setup=setup,
        duration_s=SETTINGS["ca3_coding"]["duration_s"],
        long_numerics=SETTINGS["long_numerics"],
        seed=SETTINGS["seed"],
    script:
        "../../../scripts/ca3_coding/simulate.py"


rule ca3_coding_tabulate:
    input:
        trains=per_cell(rules.ca3_coding_simulate.output.trains, "fitted"),
    output:
        **study_tables(
            "ca3_coding",
            CODING,
            tables=["individuals", "intervals", "gains", "mean_gains", "spectra", "mean_spectra"],
        ),
        measures="results/measures/ca3_coding.csv",
    log:
        "logs/ca3_coding/tabulate.log",
    benchmark:
        "results/benchmarks/ca3_coding/tabulate.tsv"
    conda:
        ENV
    resources:
        **measured(180, 1),
    params:
        code=code("ca3_coding/tabulate"),
        limit_ms=SETTINGS["ca3_coding"]["burst_limit_ms"],
        surrogates=SETTINGS["ca3_coding"]["surrogates"],
        seed=SETTINGS["seed"],
    script:
        "../../../scripts/ca3_coding/tabulate.py"


rule ca3_coding_plot:
    input:
        **rules.ca3_coding_tabulate.output,
        populations=per_cell(POPULATION, "fitted"),
    output:
        pdf="figures/ca3_coding/coding.pdf",
        png=reported("figures/ca3_coding/coding.png", "ca3_coding/coding", category=CODING),
    log:
        "logs/ca3_coding/plot.log",
    conda:
        ENV
    resources:
        **measured(300, 1),
    params:
        code=code("ca3_coding/plot"),
        context=context("fitted"),
    script:
        "../../../scripts/ca3_coding/plot.py"


STUDIES["ca3_coding"] = on_fitted_cells(
    title=f"{CODING}: bandwidth, and locking to theta and gamma",
    outputs=rules.ca3_coding_plot.output,
    measures=[rules.ca3_coding_tabulate.output.measures],
)


rule ca3_coding:
    input:
        study_files("ca3_coding"),
