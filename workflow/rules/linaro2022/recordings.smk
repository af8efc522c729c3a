# Figure 1, Table S1 and Figure S3, from a lab's recordings or from stand-ins.

# Modelled types come first, so that a type has the same colour in every figure.
RECORDED_TYPES = list(dict.fromkeys(MODELLED_TYPES + [entry.cell_type for entry in RECORDINGS.entries]))
# Figure 1 draws the first reconstruction of each type.
FIGURE1_CELLS = {
    cell.cell_type: cell.name
    for cell in reversed(PLAN.cells.values())
    if cell.cell_type in RECORDINGS.cell_types or not RECORDINGS.own
}
# A lab that gives only step recordings gets no Figure S3, rather than one of generated events.
RECORDING_SUPPLEMENT = ["results/tables/tableS1.csv"] + (
    list(figure_files("figureS3")) if RECORDINGS.own_epsps or not RECORDINGS.own else []
)
IN_FIGURE1 = {"category": "Figure 1", "caption": "../../report/linaro2022/figure1.rst"}
IN_FIGURE_S3 = {"category": "Figure S3", "caption": "../../report/linaro2022/figureS3.rst"}


if not RECORDINGS.own:

    rule simulate_recordings:
        input:
            morphologies=expand("results/cells/{cell}/morphology.swc", cell=PLAN.cells),
            populations=expand("results/populations/fitted/{cell}.csv", cell=PLAN.cells),
        output:
            features="results/recordings/features.csv",
            examples=report("results/tables/figure1_traces.csv", **IN_FIGURE1),
        log:
            "logs/simulate_recordings.log",
        benchmark:
            "results/benchmarks/simulate_recordings.tsv"
        priority: 15
        conda:
            ENV
        resources:
            **measured(400, 1),
        params:
            code=code("linaro2022/simulate_recordings"),
            cells=[(cell.name, cell.cell_type, cell.axon) for cell in PLAN.cells.values()],
            model=SETTINGS["model"],
            backend=SETTINGS["backend"],
            numerics=SETTINGS["numerics"],
            per_type=RECORDING_SETTINGS["stand_ins"]["cells"],
            seed=SETTINGS["seed"],
        script:
            "../../../scripts/linaro2022/simulate_recordings.py"


rule compare_recordings:
    input:
        features="results/recordings/features.csv",
    output:
        cells=report("results/tables/figure1_cells.csv", **IN_FIGURE1),
        properties=report("results/tables/figure1_properties.csv", **IN_FIGURE1),
        embedding=report("results/tables/figure1_umap.csv", **IN_FIGURE1),
        tests=report(
            "results/tables/tableS1.csv", category="Table S1", caption="../../report/linaro2022/tableS1.rst"
        ),
        measures="results/measures/recordings.csv",
    log:
        "logs/compare_recordings.log",
    priority: 10
    conda:
        ENV
    resources:
        **measured(400, 1),
    params:
        code=code("linaro2022/compare_recordings"),
        burst_hz=RECORDING_SETTINGS["burst_Hz"],
        properties=RECORDING_SETTINGS["figure_properties"],
        seed=SETTINGS["seed"],
    script:
        "../../../scripts/linaro2022/compare_recordings.py"


rule plot_figure1:
    input:
        traces="results/tables/figure1_traces.csv",
        properties=rules.compare_recordings.output.properties,
        tests=rules.compare_recordings.output.tests,
        embedding=rules.compare_recordings.output.embedding,
        morphologies=expand("results/cells/{cell}/morphology.swc", cell=FIGURE1_CELLS.values()),
    output:
        pdf="figures/figure1.pdf",
        png=report("figures/figure1.png", **IN_FIGURE1),
    log:
        "logs/plot_figure1.log",
    conda:
        ENV
    resources:
        **measured(250, 1),
    params:
        code=code("linaro2022/plot_figure1"),
        cells=list(FIGURE1_CELLS.items()),
        cell_types=RECORDED_TYPES,
        stand_in=not RECORDINGS.own,
        stand_in_cells=sorted(PLAN.stand_in_cells),
        notes=[] if RECORDINGS.own else QUICK_NOTES,
    script:
        "../../../scripts/linaro2022/plot_figure1.py"


rule measure_epsps:
    input:
        recordings=RECORDINGS.files("spontaneous"),
    output:
        events=report("results/tables/figureS3_events.csv", **IN_FIGURE_S3),
        cells=report("results/tables/figureS3_cells.csv", **IN_FIGURE_S3),
        tests=report("results/tables/figureS3_tests.csv", **IN_FIGURE_S3),
        waveforms=report("results/tables/figureS3_waveforms.csv", **IN_FIGURE_S3),
    log:
        "logs/measure_epsps.log",
    priority: 100 if RECORDINGS.own_epsps else 0
    conda:
        ENV
    resources:
        **measured(350, 1),
    params:
        code=code("linaro2022/measure_epsps"),
        sheet=RECORDINGS.sheet if RECORDINGS.own_epsps else None,
        rows=RECORDINGS.fingerprint("spontaneous"),
        detection=RECORDING_SETTINGS["epsps"],
        cell_types=RECORDED_TYPES,
        stand_ins=RECORDING_SETTINGS["stand_ins"],
        seed=SETTINGS["seed"],
    script:
        "../../../scripts/linaro2022/measure_epsps.py"


rule plot_figureS3:
    input:
        events=rules.measure_epsps.output.events,
        cells=rules.measure_epsps.output.cells,
        tests=rules.measure_epsps.output.tests,
        waveforms=rules.measure_epsps.output.waveforms,
    output:
        pdf="figures/figureS3.pdf",
        png=report("figures/figureS3.png", **IN_FIGURE_S3),
    log:
        "logs/plot_figureS3.log",
    conda:
        ENV
    resources:
        **measured(250, 1),
    params:
        code=code("linaro2022/plot_figureS3"),
        cell_types=RECORDED_TYPES,
        stand_in=not RECORDINGS.own_epsps,
        notes=[] if RECORDINGS.own_epsps else QUICK_NOTES,
    script:
        "../../../scripts/linaro2022/plot_figureS3.py"
