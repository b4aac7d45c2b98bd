"""Advice on the choice of estimator. It never changes a result."""

from statistics import NormalDist

import numpy as np
from numpy.polynomial.polynomial import polyval

from kcreport.analysis.distributions import normal_below
from kcreport.analysis.estimators.fit import inverse_variance
from kcreport.analysis.estimators.random_effects import dersimonian_laird_tau
from kcreport.analysis.least_squares import SIGNIFICANCE, consistency, gls_mean
from kcreport.model.estimates import Array, Estimates
from kcreport.model.results import Diagnosis

# With fewer laboratories τ is poorly known, and only the Bayesian estimate allows for that.
_FEW = 7


def diagnose(means: Estimates) -> Diagnosis:
    """From the results before any outlier rule, which would hide what is looked for."""
    x, variances = means.values - np.median(means.values), means.variances
    tau = dersimonian_laird_tau(x, variances)
    residuals = (x - inverse_variance(x, variances, tau).value) / np.sqrt(variances + tau**2)
    p_normal = shapiro_wilk(residuals)
    test = consistency(gls_mean(x, means.covariance)[1], len(x) - 1)
    if test.passed and _strongest_correlation(means) > 0.1:
        advice = "gls", "the results are consistent, and some are correlated"
    elif test.passed:
        advice = "weighted-mean", "the results agree within their stated uncertainties"
    elif p_normal is not None and p_normal < SIGNIFICANCE:
        advice = "median", "the results disagree, and not in a Gaussian way: a few stand apart"
    elif len(x) < _FEW:
        advice = "bayes", "the results disagree, and are too few to fix the excess scatter well"
    else:
        advice = "paule-mandel", "the results disagree, with an excess scatter that looks Gaussian"
    return Diagnosis(test, tau, p_normal, *advice)


def _strongest_correlation(means: Estimates) -> float:
    return float(np.abs(np.triu(means.covariance / np.outer(means.u, means.u), 1)).max())


def shapiro_wilk(sample: Array) -> float | None:
    """The p of the Shapiro–Wilk test, after Royston (1995), Applied Statistics 44, 547.

    scipy.stats has it too, but importing that takes longer than a whole analysis.
    """
    n = len(sample)
    if n < 4 or np.ptp(sample) < 1e-9:
        return None
    scores = np.array(
        [NormalDist().inv_cdf((rank - 0.375) / (n + 0.25)) for rank in range(1, n + 1)]
    )
    tails = [
        (0, 0.221157, -0.147981, -2.071190, 4.434685, -2.706056),
        (0, 0.042981, -0.293762, -1.752461, 5.682633, -3.582633),
    ][: 1 if n < 6 else 2]
    ends = scores[::-1][: len(tails)] / np.linalg.norm(scores)
    ends = ends + [polyval(n**-0.5, tail) for tail in tails]
    inner = scores[len(tails) : -len(tails)]
    inner = inner / np.linalg.norm(inner) * np.sqrt(1 - 2 * ends @ ends)
    centred = np.sort(sample) - sample.mean()
    w = (np.concatenate([-ends, inner, ends[::-1]]) @ centred) ** 2 / (centred @ centred)
    statistic = np.log(max(1 - w, 1e-15))
    if n <= 11:
        statistic = -np.log(max(0.459 * n - 2.273 - statistic, 1e-15))
        mean = polyval(n, (0.5440, -0.39978, 0.025054, -6.714e-4))
        spread = polyval(n, (1.3822, -0.77857, 0.062767, -0.0020322))
    else:
        mean = polyval(np.log(n), (-1.5861, -0.31082, -0.083751, 0.0038915))
        spread = polyval(np.log(n), (-0.4803, -0.082676, 0.0030302))
    return float(normal_below((mean - statistic) / np.exp(spread)))
