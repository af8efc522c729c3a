# The companion studies. Each file in companions/ holds one study's rules and adds it to STUDIES.


for path in sorted((ROOT / "workflow" / "rules" / "companions").glob("*.smk")):

    include: str(path)


rule companions:
    input:
        [study_files(name) for name in companions()],
