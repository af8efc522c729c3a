# The verdict on each claim of data/claims/.

from ca3lab.pipeline.provenance import describe_inputs, main_bases

INPUTS = describe_inputs(PLAN, RECORDINGS, EXPRESSION)
STUDIES[MAIN_STUDY] = Study(
    "Linaro, Levy and Hunt 2022",
    outputs=[],
    measures=expand(
        "results/measures/{name}.csv",
        name=["recordings", "expression", "figure2", "figure3", "replication"],
    )
    + expand("results/measures/{view}figure{number}.csv", view=VIEWS, number=range(4, 8)),
    bases=main_bases(INPUTS),
    populations=["published", "fitted"],
    absent=["published"] * ("published" not in PLAN.populations),
    listed=INPUTS,
)


rule judge_claims:
    input:
        claims=str(ROOT / "data" / "claims" / "{study}.yaml"),
        measures=study_measures,
        individuals=study_individuals,
    output:
        verdicts=VERDICTS,
        record="results/claims/{study}.json",
    log:
        "logs/judge_claims/{study}.log",
    conda:
        ENV
    resources:
        **measured(300, 1),
    params:
        code=code("judge_claims"),
        study=study_fields,
        settings=study_settings,
    script:
        "../../scripts/judge_claims.py"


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
        files=all_verdicts,
    script:
        "../../scripts/gather_claims.py"
