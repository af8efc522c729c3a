# Each figure's tables, then its drawing.

EVERYONE = context(*PLAN.populations)


rule tabulate_figure2:
    input:
        individuals=per_cell("results/{population}/{cell}/individuals.csv"),
        rates=per_cell("results/{population}/{cell}/rates.csv"),
        sweeps=per_cell("results/{population}/{cell}/sweeps.csv"),
        history=per_cell("results/fits/{cell}/history.csv", "fitted"),
        targets=per_cell(rules.select_targets.output.targets, "fitted"),
    output:
        **panel_tables("figure2", "history", "sweeps", "curves", "experiment", "errors"),
        measures="results/measures/figure2.csv",
    log:
        "logs/tabulate_figure2.log",
    priority: 10
    conda:
        ENV
    resources:
        **measured(200, 1),
    params:
        code=code("linaro2022/tabulate_figure2"),
        accept_below=FIT["accept_below"],
    script:
        "../../../scripts/linaro2022/tabulate_figure2.py"


rule plot_figure2:
    input:
        **rules.tabulate_figure2.output,
        morphologies=per_cell(MORPHOLOGY, "fitted"),
        populations=per_cell(POPULATION, "fitted"),
        recorded=["results/recordings/traces.csv"] if RECORDINGS.own else [],
    output:
        **drawn("figure2"),
    log:
        "logs/plot_figure2.log",
    conda:
        ENV
    resources:
        **measured(200, 1),
    params:
        code=code("linaro2022/plot_figure2"),
        context=EVERYONE,
    script:
        "../../../scripts/linaro2022/plot_figure2.py"


rule tabulate_figure3:
    input:
        populations=per_cell(POPULATION),
    output:
        **panel_tables("figure3", "parameters", "umap", "tests"),
        bounds=reported("results/tables/tableS2.csv", "linaro2022/tableS2"),
        measures="results/measures/figure3.csv",
    log:
        "logs/tabulate_figure3.log",
    priority: 10
    conda:
        ENV
    resources:
        **measured(400, 1),
    params:
        code=code("linaro2022/tabulate_figure3"),
        model=SETTINGS["model"],
        members=[
            [name, cell, PLAN.cells[cell].cell_type]
            for name in PLAN.populations
            for cell in PLAN.names(name)
        ],
        seed=SETTINGS["seed"],
    script:
        "../../../scripts/linaro2022/tabulate_figure3.py"


rule plot_figure3:
    input:
        **rules.tabulate_figure3.output,
        populations=per_cell(POPULATION, "fitted"),
        clusters=rules.cluster_cells.output.clusters,
        expression=rules.compare_channel_genes.output.expression,
        expression_tests=rules.compare_channel_genes.output.tests,
    output:
        **drawn("figure3"),
    log:
        "logs/plot_figure3.log",
    conda:
        ENV
    resources:
        **measured(250, 1),
    params:
        code=code("linaro2022/plot_figure3"),
        context=EVERYONE,
    script:
        "../../../scripts/linaro2022/plot_figure3.py"


rule plot_figureS1:
    input:
        **rules.tabulate_figure3.output,
        populations=per_cell(POPULATION, "fitted"),
    output:
        **drawn("figureS1"),
    log:
        "logs/plot_figureS1.log",
    conda:
        ENV
    resources:
        **measured(250, 1),
    params:
        code=code("linaro2022/plot_figureS1"),
        context=EVERYONE,
    script:
        "../../../scripts/linaro2022/plot_figureS1.py"


rule tabulate_figure4:
    input:
        segments=in_view("results/{population}/{cell}/segments.csv"),
        segment_traces=in_view("results/{population}/{cell}/segment_traces.csv"),
    output:
        **panel_tables("figure4", "segments", "traces", "by_diameter", "along_tips", view="{view}"),
        measures="results/measures/{view}figure4.csv",
    log:
        "logs/{view}tabulate_figure4.log",
    priority: 10
    conda:
        ENV
    resources:
        **measured(200, 1),
    params:
        code=code("linaro2022/tabulate_figure4"),
    script:
        "../../../scripts/linaro2022/tabulate_figure4.py"


rule plot_figure4:
    input:
        **rules.tabulate_figure4.output,
        morphologies=in_view(MORPHOLOGY),
        populations=in_view(POPULATION),
    output:
        **drawn("figure4", view="{view}"),
    log:
        "logs/{view}plot_figure4.log",
    conda:
        ENV
    resources:
        **measured(200, 1),
    params:
        code=code("linaro2022/plot_figure4"),
        context=view_context,
    script:
        "../../../scripts/linaro2022/plot_figure4.py"


rule tabulate_figure5:
    input:
        cooperativity=in_view("results/{population}/{cell}/cooperativity.csv"),
        cooperativity_traces=in_view("results/{population}/{cell}/cooperativity_traces.csv"),
        spines=in_view("results/{population}/{cell}/spines.csv"),
    output:
        **panel_tables("figure5", "spines", "traces", "peaks", "means", view="{view}"),
        measures="results/measures/{view}figure5.csv",
    log:
        "logs/{view}tabulate_figure5.log",
    priority: 10
    conda:
        ENV
    resources:
        **measured(200, 1),
    params:
        code=code("linaro2022/tabulate_figure5"),
    script:
        "../../../scripts/linaro2022/tabulate_figure5.py"


rule plot_figure5:
    input:
        **rules.tabulate_figure5.output,
        morphologies=in_view(MORPHOLOGY),
        populations=in_view(POPULATION),
    output:
        **drawn("figure5", view="{view}"),
    log:
        "logs/{view}plot_figure5.log",
    conda:
        ENV
    resources:
        **measured(200, 1),
    params:
        code=code("linaro2022/plot_figure5"),
        context=view_context,
    script:
        "../../../scripts/linaro2022/plot_figure5.py"


rule tabulate_figure6:
    input:
        volleys=in_view("results/{population}/{cell}/volleys.csv"),
        volley_voltages=in_view("results/{population}/{cell}/volley_voltages.csv"),
        volley_currents=in_view("results/{population}/{cell}/volley_currents.csv"),
        spike_grid=in_view("results/{population}/{cell}/spike_grid.csv"),
    output:
        **panel_tables("figure6", "voltages", "currents", "volleys", "grid", view="{view}"),
        measures="results/measures/{view}figure6.csv",
    log:
        "logs/{view}tabulate_figure6.log",
    priority: 10
    conda:
        ENV
    resources:
        **measured(200, 1),
    params:
        code=code("linaro2022/tabulate_figure6"),
    script:
        "../../../scripts/linaro2022/tabulate_figure6.py"


rule plot_figure6:
    input:
        **rules.tabulate_figure6.output,
        morphologies=in_view(MORPHOLOGY),
        populations=in_view(POPULATION),
    output:
        **drawn("figure6", view="{view}"),
    log:
        "logs/{view}plot_figure6.log",
    conda:
        ENV
    resources:
        **measured(300, 1),
    params:
        code=code("linaro2022/plot_figure6"),
        context=view_context,
    script:
        "../../../scripts/linaro2022/plot_figure6.py"


rule tabulate_figure7:
    input:
        burst_examples=in_view("results/{population}/{cell}/burst_examples.csv"),
        burst_spines=in_view("results/{population}/{cell}/burst_spines.csv"),
        trains=in_view(rules.bursts.output.trains),
    output:
        **panel_tables("figure7", "spines", "examples", "rasters", "histograms", view="{view}"),
        information=reported("results/tables/{view}figure7.csv", "linaro2022/figure7"),
        measures="results/measures/{view}figure7.csv",
    log:
        "logs/{view}tabulate_figure7.log",
    priority: 10
    conda:
        ENV
    resources:
        **measured(200, 1),
    params:
        code=code("linaro2022/tabulate_figure7"),
        estimator=SETTINGS["information"]["estimator"],
        seed=SETTINGS["seed"],
    script:
        "../../../scripts/linaro2022/tabulate_figure7.py"


rule plot_figure7:
    input:
        **rules.tabulate_figure7.output,
        morphologies=in_view(MORPHOLOGY),
        populations=in_view(POPULATION),
    output:
        **drawn("figure7", view="{view}"),
    log:
        "logs/{view}plot_figure7.log",
    conda:
        ENV
    resources:
        **measured(250, 1),
    params:
        code=code("linaro2022/plot_figure7"),
        context=view_context,
    script:
        "../../../scripts/linaro2022/plot_figure7.py"


rule tabulate_replication:
    input:
        trains=per_cell(rules.replicate.output.trains, "fitted"),
        subjects=per_cell(rules.calibrate_subjects.output.subjects, "fitted"),
    output:
        **panel_tables("replication", "individuals", "intervals"),
        measures="results/measures/replication.csv",
    log:
        "logs/tabulate_replication.log",
    priority: 10
    conda:
        ENV
    resources:
        **measured(200, 1),
    params:
        code=code("linaro2022/tabulate_replication"),
        estimator=SETTINGS["information"]["estimator"],
        seed=SETTINGS["seed"],
    script:
        "../../../scripts/linaro2022/tabulate_replication.py"


rule plot_replication:
    input:
        **rules.tabulate_replication.output,
        populations=per_cell(POPULATION, "fitted"),
    output:
        **drawn("replication"),
    log:
        "logs/plot_replication.log",
    conda:
        ENV
    resources:
        **measured(200, 1),
    params:
        code=code("linaro2022/plot_replication"),
        context=context("fitted"),
    script:
        "../../../scripts/linaro2022/plot_replication.py"


rule tabulate_robustness:
    input:
        trains=per_cell(rules.bursts.output.trains, VIEWS[""]),
        variants=per_cell(rules.vary_model.output.trains, VIEWS[""]),
        convergence=per_cell(rules.vary_model.output.convergence, VIEWS[""]),
    output:
        **panel_tables("robustness", "estimator", "variants", "convergence"),
    log:
        "logs/tabulate_robustness.log",
    priority: 10
    conda:
        ENV
    resources:
        **measured(200, 1),
    params:
        code=code("linaro2022/tabulate_robustness"),
        robustness=SETTINGS["robustness"],
        estimator=SETTINGS["information"]["estimator"],
        seed=SETTINGS["seed"],
    script:
        "../../../scripts/linaro2022/tabulate_robustness.py"


rule plot_robustness:
    input:
        **rules.tabulate_robustness.output,
        populations=per_cell(POPULATION, VIEWS[""]),
    output:
        **drawn("robustness"),
    log:
        "logs/plot_robustness.log",
    conda:
        ENV
    resources:
        **measured(200, 1),
    params:
        code=code("linaro2022/plot_robustness"),
        context=context(VIEWS[""], subjects=True),
    script:
        "../../../scripts/linaro2022/plot_robustness.py"
