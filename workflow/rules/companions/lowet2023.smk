# Lowet et al. 2023: bursts follow theta, single spikes follow gamma.

LOWET = "Lowet et al. 2023"
LOWET_PANELS = {
    "rhythms": "doublets trace trace_spikes chirps resonance spectra bands phases limits".split(),
    "place_field": "field_spikes field_rates field_phases field_groups field_tests".split(),
    "h_current": "h_trace h_trace_spikes h_locking h_phases h_noiseless h_noiseless_spikes h_nmda".split(),
}


rule lowet2023_rhythms:
    output:
        **study_tables("lowet2023", LOWET, tables=LOWET_PANELS["rhythms"]),
        measures="results/measures/lowet2023_rhythms.csv",
    log:
        "logs/lowet2023/rhythms.log",
    benchmark:
        "results/benchmarks/lowet2023/rhythms.tsv"
    conda:
        ENV
    resources:
        **measured(400, 1),
    params:
        code=code("lowet2023/rhythms"),
        sodium=SETTINGS["lowet2023"]["sodium_mS_cm2"],
        limit_ms=SETTINGS["lowet2023"]["burst_limit_ms"],
        duration_s=SETTINGS["lowet2023"]["duration_s"],
        seed=SETTINGS["seed"],
    script:
        "../../../scripts/lowet2023/rhythms.py"


rule lowet2023_place_field:
    output:
        **study_tables("lowet2023", LOWET, tables=LOWET_PANELS["place_field"]),
        measures="results/measures/lowet2023_place_field.csv",
    log:
        "logs/lowet2023/place_field.log",
    benchmark:
        "results/benchmarks/lowet2023/place_field.tsv"
    conda:
        ENV
    resources:
        **measured(300, 1),
    params:
        code=code("lowet2023/place_field"),
        sodium=SETTINGS["lowet2023"]["sodium_mS_cm2"],
        limit_ms=SETTINGS["lowet2023"]["burst_limit_ms"],
        groups=SETTINGS["lowet2023"]["field_groups"],
        seed=SETTINGS["seed"],
    script:
        "../../../scripts/lowet2023/place_field.py"


rule lowet2023_h_current:
    input:
        reference=str(ROOT / "data" / "lowet2023" / "reference.csv"),
    output:
        **study_tables("lowet2023", LOWET, tables=LOWET_PANELS["h_current"]),
        measures="results/measures/lowet2023_h_current.csv",
    log:
        "logs/lowet2023/h_current.log",
    benchmark:
        "results/benchmarks/lowet2023/h_current.tsv"
    conda:
        ENV
    resources:
        **measured(300, 1),
    params:
        code=code("lowet2023/h_current"),
        duration_s=SETTINGS["lowet2023"]["h_current_s"],
        nmda=SETTINGS["lowet2023"]["nmda"],
        seed=SETTINGS["seed"],
    script:
        "../../../scripts/lowet2023/h_current.py"


rule lowet2023_plot:
    input:
        **{name: f"results/tables/lowet2023/{name}.csv" for name in sum(LOWET_PANELS.values(), [])},
    output:
        **study_figures("lowet2023", LOWET, ["figure7", "figureS7", "controls"]),
    log:
        "logs/lowet2023/plot.log",
    conda:
        ENV
    resources:
        **measured(300, 1),
    params:
        code=code("lowet2023/plot"),
        notes=QUICK_NOTES,
    script:
        "../../../scripts/lowet2023/plot.py"


STUDIES["lowet2023"] = Study(
    title=f"{LOWET}: bursts follow theta, single spikes follow gamma",
    outputs=rules.lowet2023_plot.output,
    measures=expand("results/measures/lowet2023_{name}.csv", name=LOWET_PANELS),
    bases={"models": Basis("the paper's two-compartment models", "model")},
)


rule lowet2023:
    input:
        study_files("lowet2023"),
