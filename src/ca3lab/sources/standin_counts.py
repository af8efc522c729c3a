"""Generated read counts with two planted clusters."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ca3lab.model.counts import Counts, canonical
from ca3lab.seeds import generator

MINOR_SHARE = 0.2
CHANGED_SHARE = 0.12
LOG2_CHANGE = (1.0, 4.0)


def generate_counts(cells: int, genes: int, named: Sequence[str], seed: int) -> tuple[Counts, np.ndarray]:
    """Return negative-binomial counts, and each gene's planted log2 of the major over the minor cluster.

    The genes in `named` are as likely to differ as any other: nothing here imitates the paper's findings.
    """
    random = generator(seed, "stand-in counts")
    names = np.array(sorted({*named, *(f"Gene{number:05d}" for number in range(genes - len(named)))}))
    means = random.lognormal(3, 1.3, len(names))
    changes = np.zeros(len(names))
    changed = random.choice(len(names), round(CHANGED_SHARE * len(names)), replace=False)
    changes[changed] = random.uniform(*LOG2_CHANGE, len(changed)) * random.choice([-1, 1], len(changed))
    minor = random.permutation(cells) < round(MINOR_SHARE * cells)
    depths = random.lognormal(0, 0.35, (cells, 1))
    expected = depths * means * 2 ** np.outer(np.where(minor, -0.5, 0.5), changes)
    dispersions = (0.12 + 4 / means) * random.lognormal(0, 0.25, len(names))
    matrix = random.poisson(expected * random.gamma(1 / dispersions, dispersions, expected.shape))
    barcodes = np.array([f"cell{number:05d}" for number in range(cells)])
    labels = np.where(minor, "planted minor", "planted major")
    return canonical(Counts(sparse.csr_matrix(matrix), barcodes, names, labels, "stand-in")), changes
