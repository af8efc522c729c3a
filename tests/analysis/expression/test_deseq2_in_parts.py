"""Genes that are tested in parts must get what one call of PyDESeq2 gives for them all."""

import numpy as np
import pandas as pd
import pytest
from pydeseq2.dds import DeseqDataSet
from pydeseq2.ds import DeseqStats

from ca3lab.analysis.expression import _deseq2
from ca3lab.analysis.expression.differential import deseq2, size_factor_method

GENES = 240


def awkward_counts(sizes, method):
    """Return counts with outliers, genes that are all zeros or all but one, and many faint genes."""
    random = np.random.default_rng(1)
    clusters = np.repeat([1, 2], sizes)
    means = np.geomspace(2000, 0.02, GENES)
    changes = np.where((np.arange(GENES) % 2 == 0) & (means > 5), 3, 1) ** (clusters[:, None] == 2)
    expected = means * changes * random.lognormal(0, 0.4, (len(clusters), 1))
    shapes = 1 / ((0.1 + 2 / means) * random.lognormal(0, 0.9, GENES))
    counts = random.negative_binomial(shapes, shapes / (shapes + expected))
    counts[0, 5:60:10] = counts[-1, 8:60:10] = 500_000
    counts[:, -20:] = 0
    counts[1, -20] = 5000
    if method == "poscounts":
        counts[2 + np.arange(GENES) % (len(clusters) - 3), np.arange(GENES)] = 0
    return pd.DataFrame(counts).rename(index="cell{}".format, columns="gene{}".format), clusters


def in_one_call(matrix, clusters, method):
    cells = pd.DataFrame({"cluster": clusters.astype(str)}, index=matrix.index)
    dataset = DeseqDataSet(
        counts=matrix, metadata=cells, design="~cluster", size_factors_fit_type=method, n_cpus=1, quiet=True
    )
    dataset.deseq2()
    tests = DeseqStats(dataset, ["cluster", "1", "2"], n_cpus=1, quiet=True)
    tests.summary()
    return dataset, tests.results_df.drop(columns="stat")


@pytest.mark.parametrize(("sizes", "method"), [((30, 12), "poscounts"), ((20, 5), "ratio")])
def test_parts_give_what_one_call_gives(monkeypatch, sizes, method):
    matrix, clusters = awkward_counts(sizes, method)
    dataset, whole = in_one_call(matrix, clusters, method)
    assert size_factor_method(matrix) == method
    assert dataset.var["refitted"].any() and len(dataset.new_all_zeroes_genes)
    assert dataset.uns["prior_disp_var"] > 0.25  # not at its bound
    if min(sizes) < dataset.min_replicates:  # such a cluster's outliers are not replaced, but void the test
        assert dataset.cooks_outlier().any()
    assert (whole["padj"].isna() & whole["pvalue"].notna()).any()  # faint genes are filtered out

    monkeypatch.setattr(_deseq2, "PART_ENTRIES", 50 * len(matrix))
    parts = deseq2(matrix.astype(np.float32), clusters).set_index("gene")
    assert list(parts.index) == list(whole.index)
    np.testing.assert_allclose(parts, whole, rtol=1e-6)
