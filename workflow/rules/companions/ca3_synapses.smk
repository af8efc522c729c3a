# The synapses of Baker et al. 2011 and the measure of Woo et al. 2022, on the fitted populations.

from ca3lab.model.biophysics import Biophysics
from ca3lab.studies.baker2011.synapses import with_synapses

UNITARY = "Unitary synapses on the fitted populations"


rule ca3_synapses_simulate:
    input:
        **SIMULATED,
        subjects=rules.calibrate_subjects.output.subjects,
    output:
        epsps="results/fitted/{cell}/unitary_epsps.csv",
        information="results/fitted/{cell}/hidden_state.csv",
    log:
        "logs/ca3_synapses/simulate/{cell}.log",
    benchmark:
        "results/benchmarks/ca3_synapses/simulate/{cell}.tsv"
    conda:
        ENV
    threads: shared(2)
    resources:
        **measured(420, 1),
    params:
        code=code("ca3_synapses/simulate"),
        setup=setup,
        nmodl=mechanisms_digest(with_synapses(Biophysics.from_settings(SETTINGS["model"]))),
        study=SETTINGS["ca3_synapses"],
        numerics=SETTINGS["numerics"],
        long_numerics=SETTINGS["long_numerics"],
        seed=SETTINGS["seed"],
    script:
        "../../../scripts/ca3_synapses/simulate.py"


rule ca3_synapses_tabulate:
    input:
        epsps=per_cell(rules.ca3_synapses_simulate.output.epsps, "fitted"),
        information=per_cell(rules.ca3_synapses_simulate.output.information, "fitted"),
    output:
        **study_tables("ca3_synapses", UNITARY, figure=["distance", "layers", "information", "signalling"]),
        measures="results/measures/ca3_synapses.csv",
    log:
        "logs/ca3_synapses/tabulate.log",
    conda:
        ENV
    resources:
        **measured(200, 1),
    params:
        code=code("ca3_synapses/tabulate"),
    script:
        "../../../scripts/ca3_synapses/tabulate.py"


rule ca3_synapses_plot:
    input:
        **rules.ca3_synapses_tabulate.output,
        populations=per_cell(POPULATION, "fitted"),
    output:
        pdf="figures/ca3_synapses/synapses.pdf",
        png=reported("figures/ca3_synapses/synapses.png", "ca3_synapses/figure", UNITARY),
    log:
        "logs/ca3_synapses/plot.log",
    conda:
        ENV
    resources:
        **measured(250, 1),
    params:
        code=code("ca3_synapses/plot"),
        context=context("fitted"),
    script:
        "../../../scripts/ca3_synapses/plot.py"


STUDIES["ca3_synapses"] = on_fitted_cells(
    title=f"{UNITARY}: EPSPs, and information about a hidden state",
    outputs=rules.ca3_synapses_plot.output,
    measures=[rules.ca3_synapses_tabulate.output.measures],
)


rule ca3_synapses:
    input:
        study_files("ca3_synapses"),
