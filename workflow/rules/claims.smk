# The verdict on each claim of data/claims.yaml.

from ca3lab.pipeline.provenance import describe_inputs


rule judge_claims:
    input:
        claims=str(ROOT / "data" / "claims.yaml"),
        measures=expand(
            "results/measures/{name}.csv",
            name=["recordings", "expression", "figure2", "figure3", "replication"],
        )
        + expand("results/measures/{view}figure{number}.csv", view=VIEWS, number=range(4, 8)),
        individuals=per_cell(POPULATION, "fitted"),
    output:
        claims=report("results/claims.tsv", category="Claims", caption="../report/claims.rst"),
        provenance=report("results/provenance.json", category="Claims", caption="../report/provenance.rst"),
        page="results/report/verdicts.rst",
    log:
        "logs/judge_claims.log",
    conda:
        ENV
    params:
        code=code("judge_claims"),
        inputs=describe_inputs(PLAN, RECORDINGS, EXPRESSION),
        settings=SETTINGS,
    script:
        "../../scripts/judge_claims.py"
