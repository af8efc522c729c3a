# Reconstructions, published individuals, targets and compiled mechanisms.

from ca3lab.pipeline.start import model_digest


rule compile_mechanisms:
    output:
        mechanisms=SIMULATED["mechanisms"],
    log:
        "logs/compile_mechanisms.log",
    priority: 100
    conda:
        ENV
    resources:
        **measured(340, 1),
    params:
        code=code("compile_mechanisms"),
        backend=SETTINGS["backend"],
        model=SETTINGS["model"],
        nmodl=model_digest(SETTINGS),
    script:
        "../../scripts/compile_mechanisms.py"


rule compile_for_neuron:
    """It has a core to itself while the fits wait for their kernel."""
    output:
        mechanisms="results/neuron_mechanisms.json",
    log:
        "logs/compile_for_neuron.log",
    benchmark:
        "results/benchmarks/compile_for_neuron.tsv"
    priority: 90
    conda:
        ENV
    resources:
        **measured(350, 1),
    params:
        code=code("compile_for_neuron"),
        model=SETTINGS["model"],
        nmodl=model_digest(SETTINGS),
    script:
        "../../scripts/compile_for_neuron.py"


rule get_morphology:
    input:
        file=own_morphology,
        statistics=stand_in_statistics,
    output:
        morphology=MORPHOLOGY,
    log:
        "logs/get_morphology/{cell}.log",
    priority: 100
    localrule: True
    conda:
        ENV
    resources:
        **measured(150, 1),
    params:
        code=code("get_morphology"),
        generated=is_generated,
        as_listed=SECTIONS_AS_LISTED,
        origin=of_cell("origin"),
        seed=SETTINGS["seed"],
    script:
        "../../scripts/get_morphology.py"


rule plot_morphology:
    input:
        file=own_morphology,
        morphology=MORPHOLOGY,
    output:
        pdf="results/cells/{cell}/morphology.pdf",
        png=reported("results/cells/{cell}/morphology.png", "morphology", "Reconstructions"),
    log:
        "logs/plot_morphology/{cell}.log",
    localrule: True  # it may have to download the file again
    conda:
        ENV
    resources:
        **measured(310, 1),
    params:
        code=code("plot_morphology"),
        origin=of_cell("origin"),
        axon=of_cell("axon"),
    script:
        "../../scripts/plot_morphology.py"


rule morphologies:
    input:
        expand("results/cells/{cell}/morphology.png", cell=PLAN.cells),


rule select_targets:
    input:
        targets=targets_source,
    output:
        targets="results/cells/{cell}/targets.csv",
    log:
        "logs/select_targets/{cell}.log",
    priority: 100
    conda:
        ENV
    resources:
        **measured(150, 1),
    params:
        code=code("select_targets"),
        cell_type=of_cell("cell_type"),
    script:
        "../../scripts/select_targets.py"
