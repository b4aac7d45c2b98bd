"""Generalised least squares and the chi-squared test (Cox 2002, Metrologia 39, 589)."""

from contextlib import suppress
from functools import cache

import numpy as np

from kcreport.analysis.numerics.distributions import chi2_above, chi2_exceeded
from kcreport.model.estimates import Array
from kcreport.model.results import Consistency

SIGNIFICANCE = 0.05
# A correlation matrix with a smaller eigenvalue leaves under six digits in its inverse.
_SINGULAR = 1e-10


class SingularCovariance(Exception):
    """Some results are fully correlated."""


def _whitening(covariance: Array) -> Array:
    """A matrix W such that W V Wᵀ is the identity, where V is the covariance matrix."""
    variances = covariance.diagonal()
    if variances.min() <= 0:
        raise SingularCovariance
    u = np.sqrt(variances)
    if not is_correlated(covariance):
        return np.diag(1 / u)
    eigenvalues, vectors = np.linalg.eigh(covariance / (u[:, None] * u))
    if eigenvalues[0] < _SINGULAR:
        raise SingularCovariance
    return np.asarray((vectors / np.sqrt(eigenvalues)).T / u)


def is_correlated(covariance: Array, above: float = 1e-12) -> bool:
    """True if any two values have a correlation coefficient larger in size than `above`."""
    u = np.sqrt(np.abs(covariance.diagonal()))
    strong = np.abs(covariance) > above * u[:, None] * u
    return bool(np.count_nonzero(strong) > np.count_nonzero(strong.diagonal()))


def gls(design: Array, values: Array, covariance: Array) -> tuple[Array, float]:
    """The weights G = (XᵀV⁻¹X)⁻¹XᵀV⁻¹ (p × n, for a design X of n × p), and the χ² of the fit."""
    whitening = _whitening(covariance)
    q, r = np.linalg.qr(whitening @ design)
    weights = np.linalg.solve(r, q.T @ whitening)
    residuals = whitening @ (values - design @ (weights @ values))
    return weights, float(residuals @ residuals)


def gls_mean(values: Array, covariance: Array) -> tuple[Array, float]:
    """The weights of the GLS mean, and its χ².

    Worked through differences, so that it also serves degrees of equivalence, whose covariance
    is singular when they all contributed to one reference value.
    """
    n, variances = len(values), covariance.diagonal()
    if n == 1:
        return np.ones(1), 0.0
    best, identity = int(variances.argmin()), np.eye(n)
    others = np.arange(n) != best
    differences = identity[others] - identity[best]
    spread = differences @ covariance @ differences.T
    if (spread.diagonal() < _SINGULAR * variances[others]).any():
        raise SingularCovariance
    whitened = _whitening(spread) @ differences
    residuals = whitened @ (values - values[best])
    weights = identity[best] - whitened.T @ (whitened @ covariance[best])
    return weights, float(residuals @ residuals)


def most_precise_mean(covariance: Array, negative_weights: bool) -> Array:
    """The weights of the mean of least variance. Negative ones can put it outside the values."""
    n = len(covariance)
    with suppress(SingularCovariance):
        weights = gls_mean(np.zeros(n), covariance)[0]
        if negative_weights or weights.min() >= 0:
            return weights
    from scipy.optimize import nnls  # slow to import, and seldom needed

    # The least wᵀVw + (Σw − 1)² with w ≥ 0 is the answer but for its scale. The small ridge shares
    # the weight equally among values that have all their errors in common.
    scaled = covariance / (np.trace(covariance) or 1.0) + _SINGULAR * np.eye(n)
    system = np.vstack([np.linalg.cholesky(scaled).T, np.ones(n)])
    weights = nnls(system, np.eye(n + 1)[n])[0]
    return np.asarray(weights / weights.sum())


@cache
def critical_chi2(dof: int) -> float:
    """The greatest χ² that passes. A single value, with no degree of freedom, always passes."""
    return float(chi2_exceeded(dof, SIGNIFICANCE)) if dof else np.inf


def consistency(chi2: float, dof: int) -> Consistency:
    """The χ² test at 5 %, with the Birge ratio √(χ²/ν)."""
    if dof < 1:
        return Consistency(chi2=chi2, dof=dof, p=None, critical=None, birge=None)
    p, birge = float(chi2_above(dof, chi2)), (chi2 / dof) ** 0.5
    return Consistency(chi2=chi2, dof=dof, p=p, critical=critical_chi2(dof), birge=birge)
