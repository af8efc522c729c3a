# Transcriptomes: read counts, clusters (Figure 3B), channel genes (3D) and the volcano plot (S2).

DIFFERENTIAL = SETTINGS["expression"]["differential"]


rule get_counts:
    input:
        files=EXPRESSION.files,
    output:
        counts="results/expression/counts.h5ad",
    log:
        "logs/get_counts.log",
    # A fault in a lab's counts should show before any long job starts.
    priority: 100
    localrule: EXPRESSION.kind == "published"  # compute nodes may have no network
    conda:
        ENV
    resources:
        **measured(450, 1),
    params:
        code=code("linaro2022/get_counts"),
        kind=EXPRESSION.kind,
        source=EXPRESSION.source,
        downloads=EXPRESSION.downloads,
        generated=EXPRESSION.stand_in,
    script:
        "../../../scripts/linaro2022/get_counts.py"


rule cluster_cells:
    input:
        counts=rules.get_counts.output.counts,
    output:
        clusters="results/tables/figure3_clusters.csv",
        labels="results/tables/figure3_cluster_labels.csv",
        resolutions="results/tables/figure3_cluster_resolutions.csv",
    log:
        "logs/cluster_cells.log",
    benchmark:
        "results/benchmarks/cluster_cells.tsv"
    priority: 45  # it compiles umap-learn, which two later jobs would wait for
    conda:
        ENV
    resources:
        **measured(450, 3),
    params:
        code=code("linaro2022/cluster_cells"),
        clustering=SETTINGS["expression"]["clustering"],
        seed=SETTINGS["seed"],
    script:
        "../../../scripts/linaro2022/cluster_cells.py"


rule compare_channel_genes:
    input:
        counts=rules.get_counts.output.counts,
        clusters=rules.cluster_cells.output.clusters,
    output:
        expression="results/tables/figure3_expression.csv",
        tests="results/tables/figure3_expression_tests.csv",
        measures="results/measures/expression.csv",
    log:
        "logs/compare_channel_genes.log",
    priority: 10
    conda:
        ENV
    resources:
        **measured(350, 1),
    params:
        code=code("linaro2022/compare_channel_genes"),
        genes=SETTINGS["expression"]["panel_genes"],
    script:
        "../../../scripts/linaro2022/compare_channel_genes.py"


rule compare_all_genes:
    input:
        counts=rules.get_counts.output.counts,
        clusters=rules.cluster_cells.output.clusters,
    output:
        genes=report(
            "results/tables/figureS2.csv",
            category="Figure S2",
            caption="../../report/linaro2022/figureS2.rst",
        ),
        notes="results/expression/notes.json",
    log:
        "logs/compare_all_genes.log",
    benchmark:
        "results/benchmarks/compare_all_genes.tsv"
    priority: 10
    conda:
        ENV
    # One thread, as each of PyDESeq2's workers would load its own copy of the libraries.
    resources:
        **(measured(260, 1) if EXPRESSION.stand_in else measured(430, 3)),
    params:
        code=code("linaro2022/compare_all_genes"),
        differential=DIFFERENTIAL,
        seed=SETTINGS["seed"],
    script:
        "../../../scripts/linaro2022/compare_all_genes.py"


rule plot_figureS2:
    input:
        genes=rules.compare_all_genes.output.genes,
        notes=rules.compare_all_genes.output.notes,
        clusters=rules.cluster_cells.output.clusters,
    output:
        pdf="figures/figureS2.pdf",
        png=report(
            "figures/figureS2.png", category="Figure S2", caption="../../report/linaro2022/figureS2.rst"
        ),
    log:
        "logs/plot_figureS2.log",
    conda:
        ENV
    resources:
        **measured(200, 1),
    params:
        code=code("linaro2022/plot_figureS2"),
        p_value=DIFFERENTIAL["p_value"],
        log2_fold_change=DIFFERENTIAL["log2_fold_change"],
        notes=QUICK_NOTES,
    script:
        "../../../scripts/linaro2022/plot_figureS2.py"
