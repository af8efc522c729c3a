# The companion studies. Each file in companions/ holds one study's rules and adds it to STUDIES.

from ca3lab.pipeline.start import one_message
from ca3lab.pipeline.study import Basis, Study, public_basis, public_sources

STUDIES = {}


for path in sorted((ROOT / "workflow" / "rules" / "companions").glob("*.smk")):

    include: str(path)


rule companions:
    input:
        [study_files(name) for name in STUDIES],
