# ca3lab: from data acquisition to figures. docs/workflow.md lists the targets.


include: "workflow/rules/common.smk"
include: "workflow/rules/studies.smk"
include: "workflow/rules/inputs.smk"
include: "workflow/rules/recordings.smk"
include: "workflow/rules/expression.smk"
include: "workflow/rules/fit.smk"
include: "workflow/rules/experiments.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/claims.smk"
include: "workflow/rules/companions.smk"
include: "workflow/rules/targets.smk"


rule all:
    default_target: True
    input:
        rules.figure1.input,
        rules.figure2.input,
        rules.figure3.input,
        in_views(4, 5, 6, 7),
        rules.supplement.input,
        rules.claims.input,


report: FRONT_PAGE if os.path.exists(FRONT_PAGE) else "workflow/report/no_verdicts.rst"


onsuccess:
    print(summary.success(asked_inputs(), SETTINGS, STARTED), file=sys.stderr)


onerror:
    print(summary.failure(STARTED), file=sys.stderr)
