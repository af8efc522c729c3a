# Verbist 2020: the bandwidth of spike initiation. See docs/verbist2020.md.

from functools import partial

from ca3lab.seeds import derive
from ca3lab.studies.verbist2020.cells import BALL_AND_STICK
from ca3lab.studies.verbist2020.extra import liquid_obstacle

VERBIST = SETTINGS["verbist2020"]
VERBIST_SETUP = {"backend": SETTINGS["backend"], "mechanisms": mechanisms_digest(BALL_AND_STICK)}
VERBIST_FIGURES = ["initial_segment", "reduction", "dendrites"] + ["liquid"] * VERBIST["liquid"]["enabled"]
VERBIST_DATA = {
    name: str(ROOT / "data" / "verbist2020" / f"{name}.csv")
    for name in ("neuron_onsets", "published_cutoff", "published_fits")
}

verbist_options = lambda *keys: {key: VERBIST[key] for key in keys}
verbist_tables = partial(study_tables, "verbist2020", "Verbist 2020")

with one_message():
    VERBIST_LIQUID_OBSTACLE = liquid_obstacle(VERBIST["liquid"])


rule verbist2020_bandwidth:
    output:
        **verbist_tables(initial_segment=["positions", "gains", "rates", "rate_gains"]),
    log:
        "logs/verbist2020/bandwidth.log",
    benchmark:
        "results/benchmarks/verbist2020/bandwidth.tsv"
    conda:
        ENV
    threads: 2
    resources:
        **measured(800, 4),
    params:
        code=code("verbist2020/bandwidth"),
        setup=VERBIST_SETUP,
        options=verbist_options("more_positions_um", "numerics", "surrogates", "noise", "rates"),
        seed=derive(SETTINGS["seed"], "verbist2020", "bandwidth"),
    script:
        "../../../scripts/verbist2020/bandwidth.py"


rule verbist2020_sinusoids:
    input:
        positions=rules.verbist2020_bandwidth.output.positions,
    output:
        **verbist_tables(initial_segment=["sinusoids"]),
    log:
        "logs/verbist2020/sinusoids.log",
    benchmark:
        "results/benchmarks/verbist2020/sinusoids.tsv"
    conda:
        ENV
    threads: 4
    resources:
        **measured(340, 3),
    params:
        code=code("verbist2020/sinusoids"),
        setup=VERBIST_SETUP,
        options=verbist_options("numerics", "surrogates", "sinusoids"),
        seed=derive(SETTINGS["seed"], "verbist2020", "sinusoids"),
    script:
        "../../../scripts/verbist2020/sinusoids.py"


rule verbist2020_spikes:
    input:
        positions=rules.verbist2020_bandwidth.output.positions,
    output:
        **verbist_tables(initial_segment=["onsets", "upstrokes"]),
        **verbist_tables(reduction=["fits", "curves", "traces"]),
        **verbist_tables(numerics=["numerics"]),
    log:
        "logs/verbist2020/spikes.log",
    benchmark:
        "results/benchmarks/verbist2020/spikes.tsv"
    conda:
        ENV
    resources:
        **measured(950, 1),
    params:
        code=code("verbist2020/spikes"),
        setup=VERBIST_SETUP,
        options=verbist_options("numerics", "reduction"),
        seed=derive(SETTINGS["seed"], "verbist2020", "spikes"),
    script:
        "../../../scripts/verbist2020/spikes.py"


rule verbist2020_dendrites:
    output:
        **verbist_tables(
            dendrites=["dendrite_onsets", "dendrite_upstrokes", "dendrite_cutoffs", "dendrite_gains"]
        ),
    log:
        "logs/verbist2020/dendrites.log",
    benchmark:
        "results/benchmarks/verbist2020/dendrites.tsv"
    conda:
        ENV
    resources:
        **measured(520, 2),
    params:
        code=code("verbist2020/dendrites"),
        setup=VERBIST_SETUP,
        options=verbist_options("numerics", "surrogates", "dendrites"),
        seed=derive(SETTINGS["seed"], "verbist2020", "dendrites"),
    script:
        "../../../scripts/verbist2020/dendrites.py"


rule verbist2020_liquid:
    input:
        published_fits=VERBIST_DATA["published_fits"],
    output:
        **verbist_tables(liquid=["liquid_accuracy", "liquid_raster"]),
    log:
        "logs/verbist2020/liquid.log",
    benchmark:
        "results/benchmarks/verbist2020/liquid.tsv"
    conda:
        ENV
    resources:
        **measured(480, 10),
    params:
        code=code("verbist2020/liquid"),
        options=VERBIST["liquid"],
        seed=derive(SETTINGS["seed"], "verbist2020", "liquid"),
    script:
        "../../../scripts/verbist2020/liquid.py"


rule verbist2020_summarise:
    input:
        **VERBIST_DATA,
        **rules.verbist2020_bandwidth.output,
        **rules.verbist2020_sinusoids.output,
        **rules.verbist2020_spikes.output,
        **rules.verbist2020_dendrites.output,
        **(rules.verbist2020_liquid.output if VERBIST["liquid"]["enabled"] else {}),
    output:
        **study_figures("verbist2020", "Verbist 2020", VERBIST_FIGURES),
        measures="results/measures/verbist2020.csv",
    log:
        "logs/verbist2020/summarise.log",
    conda:
        ENV
    resources:
        **measured(300, 1),
    params:
        code=code("verbist2020/summarise"),
        figures=VERBIST_FIGURES,
        notes=QUICK_NOTES,
    script:
        "../../../scripts/verbist2020/summarise.py"


STUDIES["verbist2020"] = Study(
    "Verbist 2020: the bandwidth of spike initiation",
    outputs=list(rules.verbist2020_summarise.output),
    measures=[rules.verbist2020_summarise.output.measures],
    bases={
        "cells": Basis("cells rebuilt from the thesis' text", "model"),
        "liquid": Basis("liquid state machine", "model", VERBIST_LIQUID_OBSTACLE),
    },
)


rule verbist2020:
    input:
        study_files("verbist2020"),
