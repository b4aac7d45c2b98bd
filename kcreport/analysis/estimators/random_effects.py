"""Estimators that give each laboratory a random effect with standard deviation τ."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from kcreport.analysis.estimators.fit import Fit, Sample, cochran_q, inverse_variance
from kcreport.model.estimates import Array


def root(function: Callable[[float], float], low: float, high: float) -> float:
    """The root between two limits. A Newton step from zero could overshoot and end at τ = 0."""
    from scipy.optimize import brentq  # slow to import, and most analyses need no root

    return float(brentq(function, low, high, xtol=1e-14 * high, rtol=1e-14, maxiter=500))


def _spread(w: Array) -> float:
    """Σw − Σw²/Σw, as a sum of positive terms: one dominant weight would cancel the rest away."""
    return float(2 * (w[1:] @ w.cumsum()[:-1]) / w.sum())


def dersimonian_laird_tau(x: Array, variances: Array) -> float:
    """τ² = max(0, χ² − (n − 1)) / (Σw − Σw²/Σw), with w = 1/u².

    DerSimonian and Laird (1986), Controlled Clinical Trials 7, 177.
    """
    return float(np.sqrt(max(0.0, cochran_q(x, variances) - (len(x) - 1)) / _spread(1 / variances)))


def paule_mandel_tau(x: Array, variances: Array) -> float:
    """The τ that makes χ² equal its degrees of freedom (Paule and Mandel 1982)."""

    def excess(tau: float) -> float:
        return cochran_q(x, variances + tau**2) - (len(x) - 1)

    return root(excess, 0.0, 2 * float(x.std(ddof=1))) if len(x) > 1 and excess(0) > 0 else 0.0


def restricted_likelihood(x: Array, variances: Array, taus: Array) -> Array:
    """The logarithm of the likelihood of each τ, with the common value integrated out."""
    w = 1 / (variances + taus[:, None] ** 2)
    total = w.sum(axis=1)
    q = np.sum(w * (x - (w @ x / total)[:, None]) ** 2, axis=1)
    return np.asarray((np.log(w).sum(axis=1) - np.log(total) - q) / 2)


def reml_tau(x: Array, variances: Array) -> float:
    """The τ of restricted maximum likelihood. If there are several maxima, the highest is taken."""

    def score(tau: float) -> float:
        w = 1 / (variances + tau**2)
        residuals = x - w @ x / w.sum()
        return float(w**2 @ residuals**2 - _spread(w))

    u = np.sqrt(variances)
    grid = [0.0, *np.geomspace(u.min() / 100, 10 * (np.ptp(x) + u.max()), 120).tolist()]
    rising = [score(tau) > 0 for tau in grid]
    peaks = [root(score, *grid[i : i + 2]) for i in range(120) if rising[i] and not rising[i + 1]]
    candidates = np.array([0.0, *peaks])
    return float(candidates[np.argmax(restricted_likelihood(x, variances, candidates))])


def with_tau(tau_of: Callable[[Array, Array], float]) -> Callable[[Sample], Fit]:
    def estimator(sample: Sample) -> Fit:
        tau = tau_of(sample.x, sample.variances)
        fit = inverse_variance(sample.x, sample.variances, tau)
        if sample.options.knapp_hartung:
            ratio = cochran_q(sample.x, sample.variances + tau**2) / (sample.n - 1)
            # Never below 1: results that agree by luck are no reason for a smaller u.
            return replace(fit, u=fit.u * max(ratio, 1.0) ** 0.5, dof=sample.n - 1)
        return fit

    return estimator


def power_moderated(sample: Sample) -> Fit:
    """The mean weighted by (u_i² + s²)^(−α/2), with α = 2 − 3/n and s Paule and Mandel's τ.

    Pommé and Keightley (2015), Metrologia 52, S200.
    """
    x, n = sample.x, sample.n
    s = paule_mandel_tau(x, sample.variances)
    alpha = 2 - 3 / n
    typical = n * max(float(x.var(ddof=1)) / n, inverse_variance(x, sample.variances, s).u ** 2)
    moderated = (sample.variances + s**2) ** (alpha / 2) * typical ** (1 - alpha / 2)
    return replace(inverse_variance(x, moderated), tau=s)
