"""The steps of PyDESeq2's `deseq2()` and `summary()`, for a part of the genes at a time.

PyDESeq2 holds about ten arrays of doubles, each of cells by genes. Only the size factors, the dispersions'
trend and prior, and the adjustment of p-values join the genes, and these are taken over all of them.
Keep PyDESeq2's arithmetic: the last bit of an expected count can change where a dispersion's search ends.
"""

import gc
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from pydeseq2.dds import DeseqDataSet
from pydeseq2.default_inference import DefaultInference
from pydeseq2.ds import DeseqStats
from scipy.special import polygamma

from ca3lab.progress import Progress

#: Cells times genes in a part, which makes each of PyDESeq2's arrays 4 MB.
PART_ENTRIES = 500_000
#: DESeq2's lower bound for the prior variance of log dispersions.
_LEAST_PRIOR_VARIANCE = 0.25
#: The intercept and the cluster.
_COEFFICIENTS = 2
_ESTIMATES = ["non_zero", "_normed_means", "genewise_dispersions"]


def wald_tests(
    matrix: pd.DataFrame, clusters: np.ndarray, compared: Sequence[int], method: str, threads: int
) -> pd.DataFrame:
    """Return PyDESeq2's `results_df`.

    Args:
        matrix: whole counts, a row per cell.
        clusters: each cell's cluster.
        compared: the numerator's cluster and the denominator's.
        method: "ratio" or "poscounts", for the size factors.
        threads: how many cores PyDESeq2 may use.
    """
    counts = matrix.to_numpy()
    seen = np.flatnonzero(counts.any(axis=0))
    parts = np.array_split(seen, min(len(seen), -(-len(seen) * len(counts) // PART_ENTRIES)))
    cells = pd.DataFrame(
        {"cluster": clusters.astype(str), "size_factors": _size_factors(counts, parts, method)},
        index=matrix.index,
    )
    contrast = ["cluster", *map(str, compared)]
    inference = DefaultInference(n_cpus=threads)
    progress = Progress("Testing genes", 2 * len(parts))

    estimates = []
    for part in parts:
        estimates.append(_genewise_estimates(_dataset(matrix.iloc[:, part], cells, inference)))
        gc.collect()  # a data set refers to itself, so its arrays outlive it
        progress.advance()
    genes, prior = _trend_and_prior(pd.concat(estimates), len(cells))

    results = []
    for part in parts:
        results.append(_tested(_dataset(matrix.iloc[:, part], cells, inference), genes, prior, contrast))
        gc.collect()
        progress.advance()

    table = pd.concat(results).reindex(matrix.columns).fillna({"baseMean": 0})
    return table.assign(padj=_adjusted(table))


def _size_factors(counts: np.ndarray, parts: list[np.ndarray], method: str) -> np.ndarray:
    """Return each cell's median ratio to the genes' geometric means (Anders and Huber 2010)."""
    log_means = np.zeros(counts.shape[1])
    for part in parts:
        log_means[part] = np.log(np.maximum(counts[:, part], 1), dtype=float).mean(axis=0)
    usable = counts.all(axis=0) if method == "ratio" else log_means > 0

    log_factors = np.empty(len(counts))
    for cell, row in enumerate(counts):
        used = usable & (row > 0)
        log_factors[cell] = np.median(np.log(row[used], dtype=float) - log_means[used])
    factors = np.exp(log_factors)
    return factors if method == "ratio" else factors / np.exp(np.log(factors).mean())


def _dataset(matrix: pd.DataFrame, cells: pd.DataFrame, inference: DefaultInference) -> DeseqDataSet:
    """Return some genes as `fit_size_factors` would leave them, had it seen all."""
    dataset = DeseqDataSet(
        counts=matrix,
        metadata=cells.copy(),
        design="~cluster",
        inference=inference,
        quiet=True,
        low_memory=True,
    )
    dataset.layers["normed_counts"] = dataset.X / cells["size_factors"].to_numpy()[:, None]
    dataset.var["_normed_means"] = dataset.layers["normed_counts"].mean(axis=0)
    return dataset


def _genewise_estimates(dataset: DeseqDataSet) -> pd.DataFrame:
    dataset.fit_genewise_dispersions()
    return pd.DataFrame(dataset.var[_ESTIMATES])


def _restore(dataset: DeseqDataSet, genes: pd.DataFrame) -> None:
    """Give a data set what was estimated for its genes, none of which is all zeros."""
    dataset.var = genes.loc[dataset.var_names].copy()
    dataset.non_zero_idx = np.arange(dataset.n_vars)
    dataset.non_zero_genes = dataset.var_names


def _without_counts(genes: pd.Index) -> DeseqDataSet:
    """Return a data set for the steps that read no counts. With under six cells PyDESeq2 would warn."""
    cells = pd.DataFrame({"cluster": list("111222")}, index=list("abcdef"))
    blank = pd.DataFrame(0, index=cells.index, columns=genes)
    return DeseqDataSet(counts=blank, metadata=cells, design="~cluster", refit_cooks=False, quiet=True)


def _trend_and_prior(estimates: pd.DataFrame, cell_count: int) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Return the estimates with the trend's dispersion for each gene, and what describes trend and prior."""
    dataset = _without_counts(estimates.index)
    _restore(dataset, estimates)
    dataset.fit_dispersion_trend()
    dataset.fit_dispersion_prior()

    # Only this depends on the number of cells: the scatter about the trend, less that due to sampling.
    sampling_variance = polygamma(1, (cell_count - _COEFFICIENTS) / 2)
    variance = np.maximum(dataset.uns["_squared_logres"] - sampling_variance, _LEAST_PRIOR_VARIANCE)
    return dataset.var, {**dataset.uns, "prior_disp_var": variance}


def _tested(
    dataset: DeseqDataSet, genes: pd.DataFrame, prior: dict[str, Any], contrast: list[str]
) -> pd.DataFrame:
    _restore(dataset, genes)
    dataset.uns.update(prior)
    dataset.layers["_mu_hat"] = dataset.inference.lin_reg_mu(
        dataset.X,
        dataset.obs["size_factors"].to_numpy(),
        dataset.obsm["design_matrix"].to_numpy(),
        dataset.min_mu,
    )
    dataset.fit_MAP_dispersions()
    dataset.fit_LFC()
    dataset.calculate_cooks()
    dataset.refit()

    tests = DeseqStats(dataset, contrast, independent_filter=False, inference=dataset.inference, quiet=True)
    tests.summary()
    return pd.DataFrame(tests.results_df)


def _adjusted(results: pd.DataFrame) -> pd.Series:
    """Return adjusted p-values after independent filtering. `summary` keeps the tests that it is given."""
    dataset = _without_counts(results.index)
    dataset.var["_normed_means"] = results["baseMean"]
    dataset.varm["LFC"] = pd.DataFrame(0.0, results.index, dataset.obsm["design_matrix"].columns)

    tests = DeseqStats(dataset, ["cluster", "1", "2"], cooks_filter=False, quiet=True)
    tests.p_values = results["pvalue"]
    tests.statistics = results["stat"]
    tests.SE = results["lfcSE"]
    tests.summary()
    return pd.Series(tests.results_df["padj"])
