import subprocess
import sys

import pytest

SNAKEFILE = """
from ca3lab.pipeline.start import unlimit_local_jobs

rule one:
    output: touch("done")

onstart:
    unlimit_local_jobs(workflow)
    print("limited:", workflow.scheduler.job_rate_limiter is not None)
"""


@pytest.mark.parametrize(
    ("options", "is_limited"), [([], False), (["--max-jobs-per-timespan", "5/1s"], True)]
)
def test_only_snakemakes_default_limit_of_jobs_is_lifted(tmp_path, options, is_limited):
    (tmp_path / "Snakefile").write_text(SNAKEFILE)
    command = [sys.executable, "-m", "snakemake", "--cores", "1", *options]
    assert f"limited: {is_limited}" in subprocess.check_output(command, cwd=tmp_path, text=True)
    assert (tmp_path / "done").exists()
