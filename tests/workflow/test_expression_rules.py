"""The transcriptome rules, run by Snakemake."""

import pandas as pd
import pytest
import run_workflow
import yaml

from ca3lab.files import read_result
from ca3lab.sources.standin_counts import generate_counts

TARGETS = ["figures/figureS2.pdf", "results/measures/expression.csv"]
pytestmark = pytest.mark.slow


def snakemake(folder, own):
    (folder / "settings.yaml").write_text(yaml.safe_dump({"data": "builtin", "expression": {"own": own}}))
    return run_workflow.run(folder, *TARGETS, "--configfile", "settings.yaml")


def test_a_labs_table_becomes_figure_and_tables_once(tmp_path):
    counts, _ = generate_counts(150, 400, ["Kcna1", "Scn1a"], 1)
    table = pd.DataFrame(counts.matrix.toarray().T, counts.genes, [f"={cell}" for cell in counts.cells])
    table.to_csv(tmp_path / "mes données.csv", sep=";", decimal=",", encoding="utf-16")
    pd.DataFrame({"cell": table.columns, "label": counts.labels}).to_csv(tmp_path / "types.csv", index=False)
    own = {"counts": "mes données.csv", "labels": "types.csv"}
    status, output = snakemake(tmp_path, own)
    assert status == 0, output
    clusters = read_result(tmp_path / "results/tables/figure3_clusters.csv")
    assert ((clusters["cluster"] == 2) == (clusters["label"] == "planted minor")).mean() > 0.95
    assert set(clusters["data"]) == {"own"}
    assert clusters["cell"][0] == "=cell00000"
    assert pd.read_csv(tmp_path / "results/tables/figure3_clusters.csv")["cell"][0] == "'=cell00000"
    assert "Nothing to be done" in snakemake(tmp_path, own)[1]


def test_bad_counts_give_a_message_and_no_result(tmp_path):
    (tmp_path / "counts.csv").write_text("cell,Actb,Gapdh,Snap25\na,1,2,3\nb,1,many,3\n")
    assert snakemake(tmp_path, {"counts": "counts.csv"})[0] != 0
    assert "line 3, column `Gapdh`" in (tmp_path / "logs/get_counts.log").read_text()
    assert not (tmp_path / "results/expression/counts.h5ad").exists()
