"""The hierarchical model of Koepke, Lafarge, Possolo and Toman (2017), Metrologia 54, S34.

The value μ has a flat prior, and τ a half-Cauchy prior. With Gaussian laboratory effects, μ given τ
is Gaussian, and one quadrature over τ is enough.
"""

import math
from collections.abc import Callable

import numpy as np
import scipy.special

from kcreport.analysis.estimators.fit import Fit, Sample
from kcreport.analysis.estimators.random_effects import restricted_likelihood, root
from kcreport.model.estimates import Array

# That of the NIST Consensus Builder's intervals.
PREDICTIVE_PROBABILITY = 0.95
TWO_SIGMA = math.erf(math.sqrt(2))


def tau_grid(sample: Sample, decades: float, count: int) -> tuple[Array, Array]:
    """A grid in log τ that reaches `decades` beyond the data's scales, and the log of the prior."""
    x, u = sample.x, np.sqrt(sample.variances)
    scaled_mad = float(np.median(np.abs(x - np.median(x))) / scipy.special.ndtri(0.75))
    # If most results coincide, their deviations give the half-Cauchy prior no scale.
    scale = scaled_mad if scaled_mad > 1e-6 * u.min() else float(np.median(u))
    ends = min(scale, u.min()) / 10**decades, (scale + np.ptp(x) + u.max()) * 10**decades
    taus = np.geomspace(*ends, count)
    return taus, np.log(taus / (scale**2 + taus**2))


def normalised(log_mass: Array) -> Array:
    mass = np.exp(np.maximum(log_mass - log_mass.max(), -700))
    return np.asarray(mass / mass.sum())


def median_tau(taus: Array, mass: Array) -> float:
    return float(np.exp(np.interp(0.5, np.cumsum(mass) - mass / 2, np.log(taus))))


def half_width(below: Callable[[float], float], probability: float, size: float) -> float:
    """The half-width about zero that holds `probability`, for the distribution function `below`."""
    return root(lambda width: below(width) - below(-width) - probability, 0.0, 1e4 * size)


def hierarchical_bayes(sample: Sample) -> Fit:
    x, variances = sample.x, sample.variances
    taus, log_prior = tau_grid(sample, decades=8, count=3000)
    mass = normalised(restricted_likelihood(x, variances, taus) + log_prior)

    precisions = 1 / (variances + taus[:, None] ** 2)
    variance_given_tau = 1 / precisions.sum(axis=1)
    weights_given_tau = precisions * variance_given_tau[:, None]
    weights = mass @ weights_given_tau
    value = float(weights @ x)
    offsets = weights_given_tau @ x - value
    size = float(np.ptp(x) + variances.max() ** 0.5)

    def interval(spread: Array, probability: float) -> float:
        reach = size + float(spread.min())
        return half_width(
            lambda edge: float(mass @ scipy.special.ndtr((edge - offsets) / spread)),
            probability,
            reach,
        )

    def predictive(u: Array) -> Array:
        """The predictive U of each DoE D = x − μ + e, with e drawn from N(0, τ² + u²)."""
        spreads = (np.sqrt(variance_given_tau + taus**2 + own**2) for own in u)
        return np.array([interval(spread, PREDICTIVE_PROBABILITY) for spread in spreads])

    if sample.n > 2:
        u = float(mass @ (variance_given_tau + offsets**2)) ** 0.5
    else:  # The posterior variance is infinite: take the u whose ±2u holds 95.45 %.
        u = interval(np.sqrt(variance_given_tau), TWO_SIGMA) / 2
    return Fit(value, u, weights, median_tau(taus, mass), predictive=predictive)
