"""Estimators with no model of laboratory effects."""

import math
from dataclasses import replace

import numpy as np

from kcreport.analysis.estimators.fit import Fit, Sample, cochran_q, inverse_variance
from kcreport.analysis.estimators.random_effects import root
from kcreport.analysis.numerics.least_squares import critical_chi2, gls


def weighted_mean(sample: Sample) -> Fit:
    """The mean weighted by 1/u²: procedure A of Cox (2002), Metrologia 39, 589."""
    return inverse_variance(sample.x, sample.variances)


def generalised_mean(sample: Sample) -> Fit:
    weights = gls(np.ones((sample.n, 1)), sample.x, sample.covariance)[0][0]
    return Fit(
        float(weights @ sample.x), float(weights @ sample.covariance @ weights) ** 0.5, weights
    )


def arithmetic_mean(sample: Sample) -> Fit:
    if sample.options.stated_mean:
        return _equal_weights(sample, float(sample.variances.mean()) / sample.n)
    return replace(_equal_weights(sample, float(sample.x.var(ddof=1)) / sample.n), dof=sample.n - 1)


def linear_pool(sample: Sample) -> Fit:
    """The mean and standard deviation of the equal mixture of the laboratories' distributions."""
    return _equal_weights(sample, float(sample.variances.mean() + sample.x.var()))


def _equal_weights(sample: Sample, variance: float) -> Fit:
    return Fit(float(sample.x.mean()), variance**0.5, np.full(sample.n, 1 / sample.n))


def median(sample: Sample) -> Fit:
    """Procedure B of Cox (2002): the mean and standard deviation of simulated medians.

    By Stein's lemma, the chance that a result is the median is also the weight that gives the
    covariance between the two.
    """
    assert sample.errors is not None
    trials = sample.x + sample.errors
    middle = np.argsort(trials, axis=1)[:, [(sample.n - 1) // 2, sample.n // 2]]
    medians = np.take_along_axis(trials, middle, axis=1).mean(axis=1)
    weights = np.bincount(middle.ravel(), minlength=sample.n) / middle.size
    return Fit(float(medians.mean()), float(medians.std(ddof=1)), weights, trials=medians)


def sample_median(sample: Sample) -> Fit:
    """The median, with u = √(π/2n)·1.4826·MAD. MAD is the median absolute deviation.

    The median follows a result by that result's density at the centre, so the weights that give
    the covariances are ∝ 1/u.
    """
    value = float(np.median(sample.x))
    u = math.sqrt(math.pi / (2 * sample.n)) * 1.4826 * float(np.median(np.abs(sample.x - value)))
    # The MAD has 37 % of the efficiency of a standard deviation.
    dof = max(1.0, 0.37 * (sample.n - 1))
    densities = sample.variances**-0.5 if sample.variances.all() else np.ones(sample.n)
    return Fit(value, u, densities / densities.sum(), dof=dof)


def cut_off_mean(sample: Sample) -> Fit:
    """The mean weighted by 1/(max(u_i, c)² + the standard's variance + τ²), for a cut-off c.

    τ is the smallest with which χ², taken with those adjusted uncertainties, passes at 5 %.
    The uncertainty of the mean is propagated from the stated uncertainties and τ.
    """
    u = sample.u_labs()
    c = sample.cut_off
    if c is None:  # The mean of the uncertainties that are not above their median.
        c = float(u[u <= np.median(u) * (1 + 1e-12)].mean())
    adjusted = sample.variances + np.maximum(c**2 - u**2, 0.0)

    def excess(tau: float) -> float:
        return cochran_q(sample.x, adjusted + tau**2) - critical_chi2(sample.n - 1)

    tau = root(excess, 0.0, 2 * float(sample.x.std(ddof=1))) if excess(0.0) > 0 else 0.0
    fit = inverse_variance(sample.x, adjusted, tau)
    u_ref = float(fit.weights**2 @ (sample.variances + tau**2)) ** 0.5
    return replace(fit, u=u_ref, cut_off=c, chi2=cochran_q(sample.x, adjusted))
