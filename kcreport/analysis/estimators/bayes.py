"""The hierarchical model of Koepke, Lafarge, Possolo and Toman (2017), Metrologia 54, S34.

The value has a flat prior, so given τ its posterior is Gaussian, and one quadrature over τ is
enough.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from kcreport.analysis.estimators.fit import Fit, Sample
from kcreport.analysis.estimators.random_effects import restricted_likelihood, root


def hierarchical_bayes(sample: Sample) -> Fit:
    x, variances = sample.x, sample.variances
    u = np.sqrt(variances)
    scaled_mad = float(np.median(np.abs(x - np.median(x))) / ndtri(0.75))
    # If most results coincide, their deviations give the half-Cauchy prior no scale.
    scale = scaled_mad if scaled_mad > 1e-6 * u.min() else float(np.median(u))

    # Equal steps in log τ; the integrand is smooth and dies away at both ends.
    taus = np.geomspace(1e-8 * min(scale, u.min()), 1e8 * (scale + np.ptp(x) + u.max()), 3000)
    log_mass = restricted_likelihood(x, variances, taus) + np.log(taus / (scale**2 + taus**2))
    mass = np.exp(np.maximum(log_mass - log_mass.max(), -700))
    mass /= mass.sum()

    precisions = 1 / (variances + taus[:, None] ** 2)
    variance_given_tau = 1 / precisions.sum(axis=1)
    weights_given_tau = precisions * variance_given_tau[:, None]
    weights = mass @ weights_given_tau
    value = float(weights @ x)
    offsets = weights_given_tau @ x - value
    tau = float(np.exp(np.interp(0.5, np.cumsum(mass) - mass / 2, np.log(taus))))
    if sample.n > 2:
        return Fit(value, float(mass @ (variance_given_tau + offsets**2)) ** 0.5, weights, tau)

    # With two results the posterior variance is infinite: take the u whose ±2u holds 95.45 %.
    def shortfall(half_width: float) -> float:
        edges = (np.array([[half_width], [-half_width]]) - offsets) / np.sqrt(variance_given_tau)
        return float(mass @ (ndtr(edges[0]) - ndtr(edges[1])) - (2 * ndtr(2.0) - 1))

    return Fit(value, root(shortfall, 0.0, 1e3 * (scale + float(u.max()))) / 2, weights, tau)
