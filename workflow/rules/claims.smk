# The verdict on each claim of data/claims/.

MAIN_STUDY = "linaro2022"
VERDICTS = "results/claims/{study}.tsv"


rule judge_claims:
    input:
        claims=str(ROOT / "data" / "claims" / f"{MAIN_STUDY}.yaml"),
        measures=expand(
            "results/measures/{name}.csv",
            name=["recordings", "expression", "figure2", "figure3", "replication"],
        )
        + expand("results/measures/{view}figure{number}.csv", view=VIEWS, number=range(4, 8)),
        individuals=per_cell(POPULATION, "fitted"),
    output:
        verdicts=VERDICTS.format(study=MAIN_STUDY),
        record=f"results/claims/{MAIN_STUDY}.json",
    log:
        "logs/judge_claims.log",
    conda:
        ENV
    resources:
        **measured(200, 1),
    params:
        code=code("judge_claims"),
        inputs=describe_inputs(PLAN, RECORDINGS, EXPRESSION),
        settings=without(SETTINGS, *STUDIES),
    script:
        "../../scripts/judge_claims.py"


rule judge_study:
    input:
        claims=str(ROOT / "data" / "claims" / "{study}.yaml"),
        measures=study_measures,
    output:
        verdicts=VERDICTS,
        record="results/claims/{study}.json",
    log:
        "logs/judge_study/{study}.log",
    wildcard_constraints:
        study="|".join(STUDIES) or "none",
    conda:
        ENV
    resources:
        **measured(300, 1),
    params:
        code=code("judge_study"),
        bases=study_bases,
        labels=study_labels,
        settings=SETTINGS,
    script:
        "../../scripts/judge_study.py"


rule gather_claims:
    input:
        verdicts=asked_verdicts,
    output:
        claims=report("results/claims.tsv", category="Claims", caption="../report/claims.rst"),
        provenance=report("results/provenance.json", category="Claims", caption="../report/provenance.rst"),
        page="results/report/verdicts.rst",
    log:
        "logs/gather_claims.log",
    localrule: True
    conda:
        ENV
    resources:
        **measured(200, 1),
    params:
        code=code("gather_claims"),
        files=[VERDICTS.format(study=name) for name in (MAIN_STUDY, *STUDIES)],
    script:
        "../../scripts/gather_claims.py"
