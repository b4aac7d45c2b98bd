"""Estimators with no laboratory effects."""

from dataclasses import replace

import numpy as np

from kcreport.analysis.estimators.fit import Fit, Sample, inverse_variance
from kcreport.analysis.least_squares import gls


def weighted_mean(sample: Sample) -> Fit:
    """Procedure A of Cox (2002), Metrologia 39, 589."""
    return inverse_variance(sample.x, sample.variances)


def generalised_mean(sample: Sample) -> Fit:
    weights = gls(np.ones((sample.n, 1)), sample.x, sample.covariance)[0][0]
    return Fit(
        float(weights @ sample.x), float(weights @ sample.covariance @ weights) ** 0.5, weights
    )


def arithmetic_mean(sample: Sample) -> Fit:
    if sample.settings.mean_uncertainty == "stated":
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
