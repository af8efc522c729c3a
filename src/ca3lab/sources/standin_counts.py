"""Generated read counts with two planted clusters."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ca3lab.model.counts import Counts, canonical
from ca3lab.seeds import generator

#: The share of cells in the minor cluster, the share of genes that differ there, and by how much they do.
MINOR_SHARE = 0.2
CHANGED_SHARE = 0.12
LOG2_CHANGE = (1.0, 4.0)

#: Genes' mean counts and cells' depths are log-normal.
_LOG_MEAN_COUNT = 3
_LOG_MEAN_COUNT_SD = 1.3
_LOG_DEPTH_SD = 0.35
#: Dispersions scatter about a trend that falls with the mean count to a floor, as DESeq2 assumes.
_DISPERSION_FLOOR = 0.12
_EXTRA_POISSON = 4
_LOG_DISPERSION_SD = 0.25


def generate_counts(cells: int, genes: int, named: Sequence[str], seed: int) -> tuple[Counts, np.ndarray]:
    """Return negative-binomial counts with a major and a minor cluster.

    Args:
        cells: The number of cells.
        genes: The number of genes, with those in `named`.
        named: Genes to include. They are as likely to differ as any other: no finding is imitated.
        seed: The run's seed.

    Returns:
        The counts, labelled by cluster, and each gene's planted log2 of the major over the minor cluster.
    """
    random = generator(seed, "stand-in counts")
    unnamed = [f"Gene{number:05d}" for number in range(genes - len(named))]
    names = np.array(sorted({*named, *unnamed}))

    means = random.lognormal(_LOG_MEAN_COUNT, _LOG_MEAN_COUNT_SD, len(names))
    log2_changes = _planted_changes(len(names), random)
    is_minor = random.permutation(cells) < round(MINOR_SHARE * cells)
    depths = random.lognormal(0, _LOG_DEPTH_SD, (cells, 1))

    sides = np.where(is_minor, -0.5, 0.5)  # each cluster goes half of the way
    expected = depths * means * 2 ** np.outer(sides, log2_changes)
    matrix = _negative_binomial(expected, _dispersions(means, random), random)

    barcodes = np.array([f"cell{number:05d}" for number in range(cells)])
    labels = np.where(is_minor, "planted minor", "planted major")
    counts = Counts(sparse.csr_matrix(matrix), barcodes, names, labels, "stand-in")
    return canonical(counts), log2_changes


def _planted_changes(genes: int, random: np.random.Generator) -> np.ndarray:
    changed = random.choice(genes, round(CHANGED_SHARE * genes), replace=False)
    sizes = random.uniform(*LOG2_CHANGE, len(changed))
    signs = random.choice([-1, 1], len(changed))

    log2_changes = np.zeros(genes)
    log2_changes[changed] = sizes * signs
    return log2_changes


def _dispersions(means: np.ndarray, random: np.random.Generator) -> np.ndarray:
    trend = _DISPERSION_FLOOR + _EXTRA_POISSON / means
    return trend * random.lognormal(0, _LOG_DISPERSION_SD, len(means))


def _negative_binomial(
    expected: np.ndarray, dispersions: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """Draw Poisson counts about gamma-distributed rates."""
    factors = random.gamma(1 / dispersions, dispersions, expected.shape)
    return random.poisson(expected * factors)
