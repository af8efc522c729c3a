# The simulations behind Figures 4-7, the replication and the robustness figure.


rule get_individuals:
    output:
        population="results/populations/published/{cell}.csv",
        model="results/populations/published/{cell}.model.json",
    log:
        "logs/get_individuals/{cell}.log",
    priority: 100
    localrule: True
    conda:
        ENV
    resources:
        **measured(150, 1),
    params:
        code=code("linaro2022/get_individuals"),
        sources=individual_sources,
        axon=of_cell("axon"),
    script:
        "../../../scripts/linaro2022/get_individuals.py"


rule published_subjects:
    input:
        morphology=MORPHOLOGY,
        population=rules.get_individuals.output.population,
    output:
        subjects="results/published/{cell}/subjects.csv",
    log:
        "logs/published_subjects/{cell}.log",
    priority: 40
    conda:
        ENV
    resources:
        **measured(150, 1),
    params:
        code=code("linaro2022/published_subjects"),
        setup=setup,
        deposit=of_cell("deposit"),
    script:
        "../../../scripts/linaro2022/published_subjects.py"


rule calibrate_subjects:
    input:
        **SIMULATED,
        targets=rules.select_targets.output.targets,
        population=rules.select_individuals.output.population,
    output:
        subjects="results/fitted/{cell}/subjects.csv",
    log:
        "logs/calibrate_subjects/{cell}.log",
    benchmark:
        "results/benchmarks/calibrate_subjects/{cell}.tsv"
    priority: 40
    conda:
        ENV
    threads: shared(4)
    resources:
        **measured(350, 1),
    params:
        code=code("linaro2022/calibrate_subjects"),
        setup=setup,
        subjects=SETTINGS["subjects"],
        cell_type=type_settings,
        numerics=SETTINGS["numerics"],
        long_numerics=SETTINGS["long_numerics"],
        seed=SETTINGS["seed"],
    script:
        "../../../scripts/linaro2022/calibrate_subjects.py"


rule survey_dendrites:
    input:
        **SIMULATED,
        subjects="results/{population}/{cell}/subjects.csv",
    output:
        segments="results/{population}/{cell}/segments.csv",
        segment_traces="results/{population}/{cell}/segment_traces.csv",
    log:
        "logs/survey_dendrites/{population}/{cell}.log",
    benchmark:
        "results/benchmarks/survey_dendrites/{population}/{cell}.tsv"
    priority: 15
    conda:
        ENV
    threads: shared(8)
    resources:
        **measured(250, 1),
    params:
        code=code("linaro2022/survey_dendrites"),
        setup=setup,
    script:
        "../../../scripts/linaro2022/survey_dendrites.py"


rule cooperativity:
    input:
        **SIMULATED,
        subjects="results/{population}/{cell}/subjects.csv",
    output:
        cooperativity="results/{population}/{cell}/cooperativity.csv",
        cooperativity_traces="results/{population}/{cell}/cooperativity_traces.csv",
        spines="results/{population}/{cell}/spines.csv",
    log:
        "logs/cooperativity/{population}/{cell}.log",
    benchmark:
        "results/benchmarks/cooperativity/{population}/{cell}.tsv"
    priority: 15
    conda:
        ENV
    threads: shared(4)
    resources:
        **measured(250, 1),
    params:
        code=code("linaro2022/cooperativity"),
        setup=setup,
        numerics=SETTINGS["numerics"],
    script:
        "../../../scripts/linaro2022/cooperativity.py"


rule active_volleys:
    input:
        **SIMULATED,
        subjects="results/{population}/{cell}/subjects.csv",
    output:
        volleys="results/{population}/{cell}/volleys.csv",
        volley_voltages="results/{population}/{cell}/volley_voltages.csv",
        volley_currents="results/{population}/{cell}/volley_currents.csv",
        spike_grid="results/{population}/{cell}/spike_grid.csv",
    log:
        "logs/active_volleys/{population}/{cell}.log",
    benchmark:
        "results/benchmarks/active_volleys/{population}/{cell}.tsv"
    priority: 15
    conda:
        ENV
    threads: shared(16)
    resources:
        **measured(250, 1),
    params:
        code=code("linaro2022/active_volleys"),
        setup=setup,
        grid=SETTINGS["spike_grid"],
        numerics=SETTINGS["numerics"],
        long_numerics=SETTINGS["long_numerics"],
    script:
        "../../../scripts/linaro2022/active_volleys.py"


rule bursts:
    input:
        **SIMULATED,
        subjects="results/{population}/{cell}/subjects.csv",
    output:
        trains="results/{population}/{cell}/bursts.npz",
        burst_examples="results/{population}/{cell}/burst_examples.csv",
        burst_spines="results/{population}/{cell}/burst_spines.csv",
    log:
        "logs/bursts/{population}/{cell}.log",
    benchmark:
        "results/benchmarks/bursts/{population}/{cell}.tsv"
    priority: 30
    conda:
        ENV
    threads: shared(6)
    resources:
        **measured(300, 4),
    params:
        code=code("linaro2022/bursts"),
        setup=setup,
        information=without(SETTINGS["information"], "estimator"),
        long_numerics=SETTINGS["long_numerics"],
        seed=SETTINGS["seed"],
    script:
        "../../../scripts/linaro2022/bursts.py"


rule replicate:
    input:
        **SIMULATED,
        subjects=rules.calibrate_subjects.output.subjects,
    output:
        trains="results/fitted/{cell}/replication.npz",
    log:
        "logs/replicate/{cell}.log",
    benchmark:
        "results/benchmarks/replicate/{cell}.tsv"
    priority: 25
    conda:
        ENV
    threads: shared(16)
    resources:
        **measured(300, 2),
    params:
        code=code("linaro2022/replicate"),
        setup=setup,
        replication=SETTINGS["replication"],
        long_numerics=SETTINGS["long_numerics"],
        seed=SETTINGS["seed"],
    script:
        "../../../scripts/linaro2022/replicate.py"


rule vary_model:
    input:
        **SIMULATED,
        subjects="results/{population}/{cell}/subjects.csv",
        targets=rules.select_targets.output.targets,
    output:
        trains="results/{population}/{cell}/variants.npz",
        convergence="results/{population}/{cell}/convergence.csv",
    log:
        "logs/vary_model/{population}/{cell}.log",
    benchmark:
        "results/benchmarks/vary_model/{population}/{cell}.tsv"
    priority: 20
    conda:
        ENV
    threads: 1
    resources:
        **measured(350, 2),
    params:
        code=code("linaro2022/vary_model"),
        setup=setup,
        robustness=without(SETTINGS["robustness"], "depths", "bins_ms"),
        long_numerics=SETTINGS["long_numerics"],
        seed=SETTINGS["seed"],
    script:
        "../../../scripts/linaro2022/vary_model.py"
