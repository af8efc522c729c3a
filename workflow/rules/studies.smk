# The register of studies, and the functions that their rules share.

from dataclasses import asdict

from ca3lab.pipeline.start import one_message
from ca3lab.claims.study import Basis, Study, public_basis
from ca3lab.simulate.library import mechanisms_digest

STUDIES = {}
MAIN_STUDY = "linaro2022"
# What can be judged of the main study without the rest, by its target.
PARTS = {}
REPRODUCTION = "reproduction"
VERDICTS = "results/claims/{study}.tsv"
# The rules through which each of the main study's inputs comes in, by its name or else its kind.
READ_BY = {
    "fitting targets": {"select_targets", "fit"},
    "models": {"get_morphology"},
    "individuals": {"get_individuals"},
    "recordings": {"measure_recordings", "simulate_recordings", "measure_epsps"},
    "counts": {"get_counts"},
}


def study_figures(study, category, names):
    """Outputs for ca3lab.pipeline.drawing.save_named. Each figure has the caption of its name."""
    outputs = {}
    for name in names:
        outputs[f"{name}_pdf"] = f"figures/{study}/{name}.pdf"
        outputs[f"{name}_png"] = reported(f"figures/{study}/{name}.png", f"{study}/{name}", category)
    return outputs


def study_tables(study, category, **by_caption):
    """Outputs for ca3lab.pipeline.job.write_tables, from the names of the tables under each caption."""
    return {
        name: reported(f"results/tables/{study}/{name}.csv", f"{study}/{caption}", category)
        for caption, names in by_caption.items()
        for name in names
    }


def on_fitted_cells(title, outputs, measures):
    """A study of the main study's fitted populations."""
    cells = [one for one in STUDIES[MAIN_STUDY].inputs if one["kind"] == "models"]
    return Study(title, outputs, measures, STUDIES[MAIN_STUDY].bases, ["fitted"], listed=cells)


def study_files(name):
    """What the target of a study asks for."""
    return [*STUDIES[name].outputs, "results/claims.tsv"]


def companions():
    return [name for name in STUDIES if name != MAIN_STUDY]


def asked_companions():
    return [name for name in companions() if {name, "companions"} & set(workflow.dag_settings.targets)]


def cell_named_in(input_name):
    """The cell of `morphology of CELL` or `9 individuals of CELL`, and nothing for any other input."""
    return input_name.partition(" of ")[2]


def is_read(entry):
    """Whether a job behind this call's targets takes in one of the main study's inputs."""
    readers = READ_BY.get(entry["name"]) or READ_BY[entry["kind"]]
    cells = [job.wildcards.get("cell") for job in workflow.dag.jobs if job.name in readers]
    cell = cell_named_in(entry["name"])
    return cell in cells if cell else bool(cells)


def asked_inputs():
    """The inputs that this call's targets rest on."""
    main = list(filter(is_read, STUDIES[MAIN_STUDY].inputs))
    return main + [one for name in asked_companions() for one in STUDIES[name].inputs]


def wanted_inputs():
    """The names of those inputs, and of the published individuals that their cells may have to do without."""
    names = {one["name"] for one in asked_inputs()}
    planned = input_plan.current().decisions
    return names | {name for name in planned if f"morphology of {cell_named_in(name)}" in names}


def asked_verdicts(wildcards):
    """Those of this call's targets. Verdicts from earlier calls are listed too, but never rebuilt."""
    targets = set(workflow.dag_settings.targets)
    main = not targets or bool(targets & {"all", "claims", "results/claims.tsv"})
    names = [MAIN_STUDY] if main else sorted(targets & set(PARTS))
    return expand(VERDICTS, study=names + asked_companions())


def all_verdicts(wildcards):
    return expand(VERDICTS, study=STUDIES)


def judged_study(wildcards):
    return (STUDIES | PARTS)[wildcards.study]


def study_claims(wildcards):
    name = MAIN_STUDY if wildcards.study in PARTS else wildcards.study
    return str(ROOT / "data" / "claims" / f"{name}.yaml")


def study_measures(wildcards):
    return judged_study(wildcards).measures


def study_individuals(wildcards):
    return per_cell(POPULATION, "fitted") * ("fitted" in judged_study(wildcards).populations)


def study_fields(wildcards):
    fields = vars(judged_study(wildcards))
    bases = {needs: asdict(basis) for needs, basis in fields["bases"].items()}
    return fields | {"outputs": [], "measures": [], "bases": bases}


def study_settings(wildcards):
    return without(SETTINGS, *(set(STUDIES) - {wildcards.study}))
