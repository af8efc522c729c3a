"""Entropy and information by context-tree weighting (Willems et al. 1995; London et al. 2002)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln


def code_length_bits(bits: np.ndarray, contexts: np.ndarray, depth: int) -> float:
    """Return the weighted code length of `bits[depth:]`.

    `bits[t]` is predicted from `contexts[t - 1]` back to `contexts[t - depth]`, which are small
    non-negative integers. Nodes use Krichevsky-Trofimov estimates, and weights of one half.
    """
    coded, alphabet = bits[depth:].astype(np.intp), int(contexts.max()) + 1
    node = np.zeros(len(coded), np.intp)
    estimates, parents = [_log_estimates(node, coded)], []
    for back in range(1, depth + 1):
        # Only contexts that occur get a node, so a level never has more nodes than there are bits.
        extended = node * alphabet + contexts[depth - back : len(bits) - back]
        occurs = np.bincount(extended) > 0
        node = (np.cumsum(occurs) - 1)[extended]
        parents.append(np.flatnonzero(occurs) // alphabet)
        estimates.append(_log_estimates(node, coded))
    weighted = estimates.pop()
    for own, parent in zip(reversed(estimates), reversed(parents), strict=True):
        weighted = np.logaddexp(own, np.bincount(parent, weighted)) - np.log(2)
    return float(-weighted[0] / np.log(2))


def _log_estimates(node: np.ndarray, bits: np.ndarray) -> np.ndarray:
    counts = np.bincount(2 * node + bits, minlength=2 * node.max() + 2).reshape(-1, 2)
    return gammaln(counts + 0.5).sum(axis=1) - gammaln(counts.sum(axis=1) + 1) - np.log(np.pi)


def entropy_per_bin(x: np.ndarray, depth: int, y: np.ndarray | None = None) -> float:
    """Return H(x) in bits per bin, or H(x|y): then the k-th context is the pair (x[t-k], y[t-k+1])."""
    contexts = x if y is None else x + 2 * np.append(y[1:], 0)
    return code_length_bits(x, contexts, depth) / (len(x) - depth)


def binned(times_ms: np.ndarray, duration_ms: float, bin_ms: float) -> np.ndarray:
    """Return 1 for each whole bin that holds an event, and 0 for the others."""
    bits = np.zeros(int(duration_ms / bin_ms + 1e-9), np.int8)
    index = np.floor(np.asarray(times_ms) / bin_ms).astype(int)
    bits[index[(index >= 0) & (index < len(bits))]] = 1
    return bits


def shuffled_intervals(times_ms: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Return a train with the same intervals in another order."""
    return np.cumsum(random.permutation(np.diff(np.sort(times_ms), prepend=0)))


def poisson_entropy_bit_s(rate_hz: float, bin_ms: float) -> float:
    """Return the entropy of a Poisson train, the most that a sparse train of this rate can have."""
    return float(rate_hz * np.log2(np.e / (rate_hz * bin_ms / 1000))) if rate_hz > 0 else 0.0


@dataclass(frozen=True)
class Estimator:
    """The settings of an estimate."""

    bin_ms: float = 4.0
    depth: int = 10
    shuffles: int = 5

    def measure(
        self, output_ms: np.ndarray, input_ms: np.ndarray, duration_ms: float, random: np.random.Generator
    ) -> dict[str, float]:
        """Return the output's statistics and its information about the input; NaN where undefined.

        The estimator's bias is measured on the input with shuffled intervals, and subtracted in
        `corrected_information_bit_s`.
        """
        x, per_s = binned(output_ms, duration_ms, self.bin_ms), 1000 / self.bin_ms
        entropy, rate = per_s * entropy_per_bin(x, self.depth), 1000 * len(output_ms) / duration_ms

        def information(times_ms: np.ndarray) -> float:
            y = binned(times_ms, duration_ms, self.bin_ms)
            return entropy - per_s * entropy_per_bin(x, self.depth, y) if len(times_ms) else np.nan

        raw = information(input_ms)
        bias = float(
            np.mean([information(shuffled_intervals(input_ms, random)) for _ in range(self.shuffles)])
        )
        intervals, most = np.diff(np.sort(output_ms)), poisson_entropy_bit_s(rate, self.bin_ms)
        return {
            "rate_Hz": rate,
            "isi_cv": float(intervals.std() / intervals.mean())
            if len(intervals) > 1 and intervals.any()
            else np.nan,
            "entropy_bit_s": entropy,
            "normalised_entropy": entropy / most if most > 0 else np.nan,
            "information_bit_s": raw,
            "shuffled_information_bit_s": bias,
            "corrected_information_bit_s": raw - bias,
            "poisson_entropy_bit_s": most,
        }
