# Recordings: their features, and the fitting targets that are made from them.

from ca3lab.files import digest
from ca3lab.readers.recordings.plan import entry_inputs

RECORDING_SETTINGS = SETTINGS["recordings"]
MODELLED_TYPES = list(dict.fromkeys(cell.cell_type for cell in PLAN.cells.values()))


rule fetch_allen_recording:
    output:
        recording="results/recordings/allen/{specimen}.nwb",
    log:
        "logs/fetch_allen_recording/{specimen}.log",
    wildcard_constraints:
        specimen=r"\d+",
    priority: 100
    localrule: True
    conda:
        ENV
    resources:
        **measured(300, 1),
    params:
        code=code("fetch_recording"),
        source=specimen_recording,
    script:
        "../../scripts/fetch_recording.py"


rule fetch_recording:
    output:
        recording="results/recordings/fetched/{fetched}",
    log:
        "logs/fetch_recording/{fetched}.log",
    wildcard_constraints:
        fetched="|".join(map(re.escape, FETCHED_RECORDINGS)) or "(?!)",
    priority: 100
    localrule: True
    conda:
        ENV
    resources:
        **measured(300, 1),
    params:
        code=code("fetch_recording"),
        source=fetched_recording,
    script:
        "../../scripts/fetch_recording.py"


rule plot_recording:
    input:
        files=lambda wildcards: entry_inputs(RECORDING_ROWS[wildcards.recording]),
    output:
        png=reported("results/recordings/sheets/{recording}.png", "recording", "Recordings"),
    log:
        "logs/plot_recording/{recording}.log",
    wildcard_constraints:
        recording="|".join(RECORDING_ROWS) or "(?!)",
    priority: 100
    conda:
        ENV
    resources:
        **measured(500, 1),
    params:
        code=code("plot_recording"),
        sheet=RECORDINGS.sheet,
        line=lambda wildcards: RECORDING_ROWS[wildcards.recording].line,
        row=lambda wildcards: digest(repr(RECORDING_ROWS[wildcards.recording])),
        max_step_ms=RECORDING_SETTINGS.get("max_step_ms"),
        epsps=RECORDING_SETTINGS["epsps"],
    script:
        "../../scripts/plot_recording.py"


rule recording_sheets:
    input:
        expand("results/recordings/sheets/{recording}.png", recording=RECORDING_ROWS),


if RECORDINGS.own:

    rule measure_recordings:
        input:
            recordings=RECORDINGS.files("steps"),
        output:
            features="results/recordings/features.csv",
            targets="results/recordings/targets.csv",
            traces="results/recordings/traces.csv",
            examples=reported("results/tables/figure1_traces.csv", "linaro2022/figure1"),
        log:
            "logs/measure_recordings.log",
        benchmark:
            "results/benchmarks/measure_recordings.tsv"
        # A fault in a lab's recordings should show before any long job starts.
        priority: 100
        conda:
            ENV
        resources:
            **measured(300, 1),
        params:
            code=code("measure_recordings"),
            sheet=RECORDINGS.sheet,
            rows=RECORDINGS.fingerprint("steps"),
            max_step_ms=RECORDING_SETTINGS.get("max_step_ms"),
            target_steps=RECORDING_SETTINGS["target_steps"],
            target_steps_pa=RECORDING_SETTINGS.get("target_steps_pA", {}),
            sd_floor=RECORDING_SETTINGS["sd_floor"],
            fitted_types=sorted(set(MODELLED_TYPES) & set(RECORDINGS.cell_types)),
        script:
            "../../scripts/measure_recordings.py"
