# The verdict on each claim of data/claims/.


rule judge_claims:
    input:
        claims=study_claims,
        measures=study_measures,
        individuals=study_individuals,
    output:
        verdicts=VERDICTS,
        record="results/claims/{study}.json",
    log:
        "logs/judge_claims/{study}.log",
    priority: 10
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
    priority: 10
    localrule: True
    conda:
        ENV
    resources:
        **measured(200, 1),
    params:
        code=code("gather_claims"),
        files=all_verdicts,
        parts={VERDICTS.format(study=MAIN_STUDY): VERDICTS.format(study=REPRODUCTION)},
    script:
        "../../scripts/gather_claims.py"


rule claims:
    input:
        rules.gather_claims.output.claims,
