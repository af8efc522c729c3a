"""Give a sample of fitted individuals the same spine, EPSP and background rate."""

import numpy as np
import pandas as pd

from ca3lab import seeds
from ca3lab.experiments.calibration import with_background_rate, with_head_epsp
from ca3lab.files import read_result, write_table
from ca3lab.fit.population import sample
from ca3lab.model.subject import Subject, standard_branch, subject_table
from ca3lab.pipeline import load
from ca3lab.pipeline.job import job
from ca3lab.readers.individuals import individuals_of
from ca3lab.studies.linaro2022.deposit import EXPERIMENTS

with job() as snakemake:
    params = snakemake.params
    cell = load.cell(snakemake)
    simulator = load.simulator(snakemake)
    wanted = params.subjects
    seed = seeds.derive(params.seed, "subjects", snakemake.wildcards.cell)

    population = read_result(snakemake.input.population)
    chosen = sample(population, wanted["individuals"], np.random.default_rng(seed))
    first_guess_pa = read_result(snakemake.input.targets)["step_pA"].abs().min()
    branch = standard_branch(cell.morphology)
    subjects = [
        Subject(
            individual,
            values,
            branch,
            ampa_ns=wanted["ampa_to_nmda"],
            nmda_ns=1.0,
            nmda_decay_ms=params.cell_type["nmda_decay_ms"],
            noise_mean_pa=first_guess_pa,
            noise_sd_pa=first_guess_pa * params.cell_type["noise_sd_share"],
        )
        for individual, values in individuals_of(chosen, cell.biophysics).items()
    ]

    subjects = with_head_epsp(simulator, cell, subjects, wanted["head_epsp_mV"], params.numerics)
    subjects = with_background_rate(
        simulator, cell, subjects, wanted["background_Hz"], wanted["tuning_s"], params.long_numerics, seed
    )

    table = pd.concat(subject_table(subjects).assign(experiment=name) for name in EXPERIMENTS)
    write_table(snakemake.output.subjects, load.labelled(snakemake, table), digits=None)
