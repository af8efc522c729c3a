"""Planted clusters and genes must come back, and the figures must show them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from ca3lab.analysis.expression.channels import channel_expression, channel_tests
from ca3lab.analysis.expression.clusters import cluster_cells, clusters_against_labels
from ca3lab.analysis.expression.differential import differential_expression
from ca3lab.files import read_result, write_table
from ca3lab.model.genes import channel_family
from ca3lab.plots.expression import draw_channel_genes, draw_clusters
from ca3lab.plots.style import new_figure
from ca3lab.plots.volcano import volcano_figure
from ca3lab.readers.counts import read_counts
from ca3lab.settings import load_settings
from ca3lab.sources.standin_counts import generate_counts
from ca3lab.studies.linaro2022.tables.expression import expression_measures


@pytest.fixture
def settings():
    return load_settings()["expression"]


def planted(cells=200, genes=300, seed=1):
    counts, changes = generate_counts(cells, genes, ["Kcna1", "KCNQ2", "Scn2a1", "Cacna1c"], seed)
    return counts, np.where(counts.labels == "planted major", 1, 2), pd.Series(changes, counts.genes)


def panels(counts, clusters, settings, folder):
    """Draw Figure 3B and D from tables that went through files, and return their texts."""
    expression = channel_expression(counts, clusters["cluster"].to_numpy(), settings["panel_genes"])
    tests = channel_tests(expression, settings["panel_genes"], counts.data)
    tables = []
    for table in (clusters, expression, tests):
        write_table(folder / "table.csv", table)
        tables.append(read_result(folder / "table.csv"))
    figure = new_figure(4.4)
    above, below = figure.subfigures(2, 1)
    draw_clusters(above.subplots(), tables[0], counts.data == "stand-in")
    draw_channel_genes(below, tables[1], tables[2], counts.data == "stand-in")
    figure.draw_without_rendering()
    return [[text.get_text() for text in axes.texts] for axes in figure.axes]


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_planted_clusters_are_recovered(settings, seed):
    counts, truth, _ = planted(314, 2000, seed)
    clusters, resolutions = cluster_cells(counts, settings["clustering"], seed)
    assert np.mean(clusters["cluster"] == truth) > 0.99
    assert set(resolutions.groupby("resolution")["cells"].sum()) == {314}
    commonest = clusters_against_labels(clusters).query("share_of_cluster > 0.9")
    assert list(commonest["label"]) == ["planted major", "planted minor"]
    centres = clusters.groupby("cluster")[["umap_1", "umap_2"]].mean().to_numpy()
    nearest = np.linalg.norm(clusters[["umap_1", "umap_2"]].to_numpy()[:, None] - centres, axis=2).argmin(1)
    assert np.mean(nearest + 1 == truth) > 0.95


def test_the_same_seed_gives_the_same_table(settings):
    counts, _, _ = planted()
    pd.testing.assert_frame_equal(*(cluster_cells(counts, settings["clustering"], 1)[0] for _ in range(2)))


def test_the_smallest_data_set_is_clustered(settings):
    counts, _, _ = planted(12, 10)
    assert np.isfinite(cluster_cells(counts, settings["clustering"], 1)[0]["umap_1"]).sum() == 12


@pytest.mark.parametrize("every_gene_has_a_zero", [False, True])
def test_planted_genes_and_fold_changes_are_recovered(settings, every_gene_has_a_zero):
    counts, clusters, changes = planted()
    if every_gene_has_a_zero:
        matrix = counts.matrix.toarray()
        matrix[np.arange(300) % 200, np.arange(300)] = 0
        counts = replace(counts, matrix=sparse.csr_matrix(matrix))
    table, notes = differential_expression(counts, clusters, settings["differential"], 1)
    assert any("has a zero" in note for note in notes) == every_gene_has_a_zero
    genes = table.set_index("gene").assign(planted=changes).query("mean_count > 10")
    assert genes.query("abs(planted) > 2")["differential"].all()
    assert not genes.query("planted == 0")["differential"].any()
    assert (genes["log2_fold_change"] - genes["planted"]).abs().median() < 0.15
    assert len(genes.query("abs(planted) > 2")) > 10
    dots = volcano_figure(table, 1e-7, 1.4, True).axes[0].collections
    assert len(dots[1].get_offsets()) == table["differential"].sum()


def test_limits_on_cells_and_genes_keep_channels_and_are_reported(settings):
    counts, clusters, _ = planted()
    limits = {**settings["differential"], "max_cells": 20, "max_genes": 30}
    table, notes = differential_expression(counts, clusters, limits, 1)
    assert {"Kcna1", "KCNQ2", "Scn2a1", "Cacna1c"} <= set(table["gene"])
    assert len(table) <= 34
    assert all(words in " ".join(notes) for words in ("20 of the 160 cells", "30 most expressed"))


def test_a_cluster_of_failed_libraries_is_pointed_out(settings):
    counts, clusters, _ = planted(genes=60)
    assert not any(
        "quality" in n for n in differential_expression(counts, clusters, settings["differential"], 1)[1]
    )
    matrix = counts.matrix.toarray()
    matrix[clusters == 2, 15:] = 0
    counts = replace(counts, matrix=sparse.csr_matrix(matrix))
    assert any(
        "quality" in n for n in differential_expression(counts, clusters, settings["differential"], 1)[1]
    )


def test_channel_genes_are_matched_by_any_spelling_and_tested(settings):
    counts, clusters, _ = planted()
    matrix = np.ones((200, 300))
    matrix[:, counts.genes == "Cacna1c"] = 0
    matrix[clusters == 2, list(counts.genes).index("Kcna1")] = 5
    matrix[:, list(counts.genes).index("Gene00000")] += 1000 - matrix.sum(axis=1)
    counts = replace(counts, matrix=sparse.csr_matrix(matrix))
    expression = channel_expression(counts, clusters, settings["panel_genes"])
    tests = channel_tests(expression, settings["panel_genes"], counts.data)
    by_gene = tests.set_index("gene")
    assert list(by_gene.loc["Kcna1", ["median_cpm_1", "median_cpm_2", "ks_statistic"]]) == [1000, 5000, 1]
    assert list(by_gene.loc[["Scn2a", "Cacna1c", "Hcn1"], "note"]) == ["", "not detected", "not in the data"]
    np.testing.assert_equal(list(expression_measures(clusters, tests)["value"]), [2, 0.2, 0.5, np.nan, 0])


@pytest.mark.parametrize("groups", [1, 2, 12])
def test_every_panel_of_stand_ins_is_marked_whatever_the_clusters_and_labels(settings, tmp_path, groups):
    counts, _, _ = planted()
    clusters = pd.DataFrame({"cluster": 1 + np.arange(200) % groups, "umap_1": range(200), "umap_2": 0})
    texts = panels(counts, clusters.assign(label=r"$\nonsense$"), settings, tmp_path)
    assert ["stand-in data" in panel for panel in texts] == [True] * 5


def test_counts_without_channel_symbols_still_give_panels(settings, tmp_path):
    counts = replace(generate_counts(20, 30, [], 1)[0], data="own")
    clusters = pd.DataFrame({"cluster": [1, 2] * 10, "umap_1": range(20), "umap_2": 0, "label": ""})
    assert panels(counts, clusters, settings, tmp_path) == [[]] + [["no gene\ndetected"]] * 4


def test_one_cluster_is_reported_rather_than_compared(settings, tmp_path):
    counts, _, _ = planted()
    table, notes = differential_expression(counts, np.ones(200, int), settings["differential"], 1)
    assert "no second cluster" in notes[0]
    write_table(tmp_path / "genes.csv", table)
    figure = volcano_figure(read_result(tmp_path / "genes.csv"), 1e-7, 1.4, False)
    assert figure.axes[0].texts[0].get_text() == "no genes could be compared"


def test_the_gene_families_cover_the_guide_to_pharmacology(samples):
    guide = pd.read_csv(samples / "counts" / "gtopdb_2025.3_mouse_ion_channels.csv")
    assert [symbol for symbol in guide["symbol"] if not channel_family(symbol)] == []
    potassium = guide[guide["family"].str.contains("potassium", case=False)]
    assert set(potassium["symbol"].map(channel_family)) == {"K"}


@pytest.mark.parametrize(
    "symbol", ["Kcnq1ot1", "Scnm1", "Gabarap", "Trp53", "Grina", "Kctd1", "Chrm1", "Pkd1"]
)
def test_namesakes_are_not_channels(symbol):
    assert channel_family(symbol) == ""


@pytest.mark.slow
@pytest.mark.parametrize("name", ["lacar2016_dg", "zeisel2015_ca1"])
def test_real_matrices_run_through(samples, settings, tmp_path, name):
    counts = read_counts(samples / "counts" / f"{name}_counts.csv.gz")
    clusters, _ = cluster_cells(counts, {**settings["clustering"], "resolution": 0.65}, 1)
    limits = {**settings["differential"], "max_genes": 1000}
    table, _ = differential_expression(counts, clusters["cluster"].to_numpy(), limits, 1)
    assert table["p_value"].notna().mean() > 0.9
    assert len(panels(counts, clusters, settings, tmp_path)) == 5


@pytest.mark.slow
def test_scanpys_own_graph_gives_the_same_clusters(settings, monkeypatch):
    counts, _ = generate_counts(150, 400, ["Kcna1"], 1)
    ours, _ = cluster_cells(counts, settings["clustering"], 1)
    monkeypatch.setattr("ca3lab.analysis.expression.clusters.FEW_CELLS", 0)
    assert list(cluster_cells(counts, settings["clustering"], 1)[0]["cluster"]) == list(ours["cluster"])


@pytest.mark.slow
def test_more_cells_than_scanpy_would_search_exactly(settings):
    counts, _ = generate_counts(8200, 200, ["Kcna1"], 1)
    clusters, _ = cluster_cells(counts, settings["clustering"] | {"other_resolutions": []}, 1)
    assert np.isfinite(clusters[["umap_1", "umap_2"]].to_numpy()).all()
    assert clusters.groupby("cluster")["label"].agg(lambda labels: labels.value_counts().iloc[0]).sum() > 8000
