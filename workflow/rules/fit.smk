# Fitting, selection of the accepted individuals, and checks of them.

FIT = SETTINGS["fit"]


rule fit:
    """One independent run. Its checkpoint is no output, or Snakemake would delete it when the job is killed."""
    input:
        **SIMULATED,
        targets=fitted_targets,
    output:
        candidates="results/fits/{cell}/runs/{run}.csv",
        history="results/fits/{cell}/runs/{run}_history.csv",
    log:
        "logs/fit/{cell}/{run}.log",
    benchmark:
        "results/benchmarks/fit/{cell}/{run}.tsv"
    priority: 50
    conda:
        ENV
    threads: 1
    resources:
        **measured(350, 5),
    params:
        code=code("fit"),
        setup=setup,
        fit=without(FIT, "runs", "least_individuals", "checked_in_neuron"),
        numerics=SETTINGS["numerics"],
        seed=SETTINGS["seed"],
    script:
        "../../scripts/fit.py"


rule select_individuals:
    input:
        candidates=expand(rules.fit.output.candidates, run=range(FIT["runs"]), allow_missing=True),
        histories=expand(rules.fit.output.history, run=range(FIT["runs"]), allow_missing=True),
    output:
        accepted="results/fits/{cell}/population.csv",
        accepted_model="results/fits/{cell}/population.model.json",
        history="results/fits/{cell}/history.csv",
        population="results/populations/fitted/{cell}.csv",
        population_model="results/populations/fitted/{cell}.model.json",
    log:
        "logs/select_individuals/{cell}.log",
    priority: 50
    conda:
        ENV
    resources:
        **measured(150, 1),
    params:
        code=code("select_individuals"),
        is_quick=SETTINGS["scale"] == "quick",
        setup=setup,
        accept_below=FIT["accept_below"],
        least_distance=FIT["least_distance"],
        needed=max(FIT["least_individuals"], SETTINGS["subjects"]["individuals"]),
    script:
        "../../scripts/select_individuals.py"


rule characterise:
    """A population's errors, rheobases and responses to steps."""
    input:
        **SIMULATED,
        targets=rules.select_targets.output.targets,
        population="results/populations/{population}/{cell}.csv",
    output:
        individuals="results/{population}/{cell}/individuals.csv",
        rates="results/{population}/{cell}/rates.csv",
        sweeps="results/{population}/{cell}/sweeps.csv",
    log:
        "logs/characterise/{population}/{cell}.log",
    benchmark:
        "results/benchmarks/characterise/{population}/{cell}.tsv"
    priority: 20
    conda:
        ENV
    threads: shared(8)
    resources:
        **measured(300, 1),
    params:
        code=code("characterise"),
        setup=setup,
        amplitudes=SETTINGS["curves"]["amplitudes"],
        numerics=SETTINGS["numerics"],
        long_numerics=SETTINGS["long_numerics"],
    script:
        "../../scripts/characterise.py"


rule validate:
    input:
        **SIMULATED,
        targets=fitted_targets,
        population=rules.select_individuals.output.population,
    output:
        validation="results/fits/{cell}/validation.csv",
    log:
        "logs/validate/{cell}.log",
    benchmark:
        "results/benchmarks/validate/{cell}.tsv"
    priority: 15
    conda:
        ENV
    threads: shared(8)
    resources:
        **measured(400, 1),
    params:
        code=code("validate"),
        setup=setup,
        long_numerics=SETTINGS["long_numerics"],
    script:
        "../../scripts/validate.py"


rule check_in_neuron:
    input:
        **SIMULATED,
        targets=fitted_targets,
        population=rules.select_individuals.output.population,
        for_neuron=rules.compile_for_neuron.output.mechanisms,
    output:
        agreement="results/fits/{cell}/neuron_agreement.csv",
    log:
        "logs/check_in_neuron/{cell}.log",
    benchmark:
        "results/benchmarks/check_in_neuron/{cell}.tsv"
    priority: 35  # NEURON uses one core, and takes as long as any simulation
    conda:
        ENV
    threads: 1
    resources:
        **measured(350, 1),
    params:
        code=code("check_in_neuron"),
        setup=setup,
        individuals=FIT["checked_in_neuron"],
        numerics=SETTINGS["numerics"],
        seed=SETTINGS["seed"],
    script:
        "../../scripts/check_in_neuron.py"


rule describe_fit:
    input:
        **SIMULATED,
        targets=fitted_targets,
        population=rules.select_individuals.output.population,
    output:
        errors="results/fits/{cell}/best_errors.csv",
        sweeps="results/fits/{cell}/best_sweeps.csv",
    log:
        "logs/describe_fit/{cell}.log",
    priority: 10
    conda:
        ENV
    threads: 1
    resources:
        **measured(300, 1),
    params:
        code=code("describe_fit"),
        setup=setup,
        numerics=SETTINGS["numerics"],
    script:
        "../../scripts/describe_fit.py"


rule plot_fit:
    input:
        **rules.describe_fit.output,
        morphology=MORPHOLOGY,
        population=rules.select_individuals.output.population,
        history=rules.select_individuals.output.history,
    output:
        pdf="figures/fits/{cell}.pdf",
        png=reported("figures/fits/{cell}.png", "fit_sheet", "Fits"),
    log:
        "logs/plot_fit/{cell}.log",
    conda:
        ENV
    resources:
        **measured(400, 1),
    params:
        code=code("plot_fit"),
        setup=setup,
        accept_below=FIT["accept_below"],
        data=of_cell("data"),
        notes=QUICK_NOTES,
    script:
        "../../scripts/plot_fit.py"


rule tabulate_fits:
    input:
        accepted=per_cell("results/fits/{cell}/population.csv", "fitted"),
        validation=per_cell("results/fits/{cell}/validation.csv", "fitted"),
        agreement=per_cell("results/fits/{cell}/neuron_agreement.csv", "fitted"),
    output:
        summary=reported("results/tables/fits_summary.csv", "fits"),
        validation=reported("results/tables/fits_validation.csv", "fits"),
        neuron_agreement=reported("results/tables/fits_neuron_agreement.csv", "fits"),
    log:
        "logs/tabulate_fits.log",
    conda:
        ENV
    resources:
        **measured(200, 1),
    params:
        code=code("tabulate_fits"),
        model=SETTINGS["model"],
        cells=PLAN.names("fitted"),
    script:
        "../../scripts/tabulate_fits.py"


rule fits:
    input:
        per_cell(rules.select_individuals.output.accepted, "fitted"),
        per_cell(rules.plot_fit.output.pdf, "fitted"),
