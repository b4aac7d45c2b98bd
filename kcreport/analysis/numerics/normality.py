"""The Shapiro–Wilk test, after Royston (1995), Applied Statistics 44, 547.

scipy.stats has it too, but importing that takes longer than a whole analysis.
"""

import math
from collections.abc import Sequence
from functools import cache
from statistics import NormalDist

import numpy as np

from kcreport.model.estimates import Array

_TAILS = (
    (0, 0.221157, -0.147981, -2.071190, 4.434685, -2.706056),
    (0, 0.042981, -0.293762, -1.752461, 5.682633, -3.582633),
)


def shapiro_wilk(sample: Array) -> float | None:
    """The p of W = (Σ a_i x_(i))² / Σ (x_i − x̄)². None for under four values, or equal ones."""
    n, ordered = len(sample), np.sort(sample)
    if n < 4 or ordered[-1] - ordered[0] < 1e-9:
        return None
    centred = ordered - ordered.sum() / n
    return _probability(float((_coefficients(n) @ centred) ** 2 / (centred @ centred)), n)


def _series(x: float, coefficients: Sequence[float]) -> float:
    return sum(coefficient * x**power for power, coefficient in enumerate(coefficients))


@cache
def _coefficients(n: int) -> Array:
    """The a_i: normal scores of length 1, with the outermost one or two corrected."""
    scores = np.array([NormalDist().inv_cdf((i - 0.375) / (n + 0.25)) for i in range(1, n + 1)])
    tails = _TAILS[: 1 if n < 6 else 2]
    ends = scores[::-1][: len(tails)] / np.linalg.norm(scores)
    ends = ends + [_series(n**-0.5, tail) for tail in tails]
    inner = scores[len(tails) : -len(tails)]
    inner = inner / np.linalg.norm(inner) * np.sqrt(1 - 2 * ends @ ends)
    return np.concatenate([-ends, inner, ends[::-1]])


def _probability(w: float, n: int) -> float:
    """The probability of a smaller W, through the transformation that makes W Gaussian."""
    statistic = math.log(max(1 - w, 1e-15))
    if n <= 11:
        statistic = -math.log(max(0.459 * n - 2.273 - statistic, 1e-15))
        mean = _series(n, (0.5440, -0.39978, 0.025054, -6.714e-4))
        log_spread = _series(n, (1.3822, -0.77857, 0.062767, -0.0020322))
    else:
        mean = _series(math.log(n), (-1.5861, -0.31082, -0.083751, 0.0038915))
        log_spread = _series(math.log(n), (-0.4803, -0.082676, 0.0030302))
    return 0.5 * math.erfc((statistic - mean) / math.exp(log_spread) / math.sqrt(2))
