# The main study: Linaro, Levy and Hunt 2022.


include: "linaro2022/study.smk"
include: "linaro2022/recordings.smk"
include: "linaro2022/expression.smk"
include: "linaro2022/experiments.smk"
include: "linaro2022/figures.smk"
include: "linaro2022/reproduction.smk"
include: "linaro2022/targets.smk"
