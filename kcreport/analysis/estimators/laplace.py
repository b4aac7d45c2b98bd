"""The hierarchical model with Laplace laboratory effects, whose standard deviation is τ.

The effects are integrated out in closed form, which leaves a quadrature over μ and τ.
"""

import numpy as np
import scipy.special

from kcreport.analysis.estimators import bayes
from kcreport.analysis.estimators.fit import Fit, Sample
from kcreport.model.estimates import Array

# Steps of μ about its mode, in units of its Gaussian width: fine near it and wide in the tails.
_STEPS = np.linspace(-4.5, 4.5, 121)


def _log_tail(d: Array, u: Array | float, b: Array) -> Array:
    """ln T(d), with T(d) = exp(u²/2b² − d/b) Φ(d/u − u/b), free of overflow.

    The sum of N(0, u²) and a Laplace error of scale b has the density (T(d) + T(−d))/2b and the
    distribution function Φ(d/u) − (T(d) − T(−d))/2.
    """
    z = u / b - d / u
    near = np.log(scipy.special.erfcx(np.maximum(z, 0.0) / np.sqrt(2)) / 2) - (d / u) ** 2 / 2
    return np.where(
        z > 0, near, (u / b) ** 2 / 2 - d / b + scipy.special.log_ndtr(-np.minimum(z, 0.0))
    )


def _likelihood(x: Array, u: Array, mus: Array, b: Array) -> tuple[Array, Array]:
    """The log-likelihood on the grid (τ × μ), and each result's term of its derivative by μ."""
    d, scale = x - mus[..., None], b[..., None]
    up, down = _log_tail(d, u, scale), _log_tail(-d, u, scale)
    logs = np.logaddexp(up, down) - np.log(2 * scale)
    return logs.sum(axis=-1), np.tanh((up - down) / 2) / scale


def _modes(x: Array, u: Array, b: Array) -> Array:
    """The most likely μ for each τ. Bisection finds it, since the likelihood is log-concave."""
    low, high = np.full(b.shape, x.min()), np.full(b.shape, x.max())
    for _ in range(int(np.log2(1 + np.ptp(x) / u.min())) + 14):
        middle = (low + high) / 2
        rising = _likelihood(x, u, middle, b)[1].sum(axis=-1) > 0
        low, high = np.where(rising, middle, low), np.where(rising, high, middle)
    return np.asarray((low + high) / 2)


def laplace_bayes(sample: Sample) -> Fit:
    x, u = sample.x, np.sqrt(sample.variances)
    # The posterior of log τ narrows as 1/√n, and the steps must follow.
    taus, log_prior = bayes.tau_grid(
        sample, decades=4, count=int(200 * max(1, sample.n / 30) ** 0.5)
    )
    b = taus[:, None] / np.sqrt(2)
    widths = np.sum(1 / (u**2 + taus[:, None] ** 2), axis=1, keepdims=True) ** -0.5
    mus = _modes(x, u, b) + widths * np.sinh(_STEPS)
    log_likelihood, scores = _likelihood(x, u, mus, b)
    mass = bayes.normalised(log_likelihood + log_prior[:, None] + np.log(widths * np.cosh(_STEPS)))
    value, of_tau = float(np.sum(mass * mus)), mass.sum(axis=1)

    # For a given τ, the derivative of the mean of μ by a result is −cov(μ, that result's score).
    centred = mus - np.sum(mass * mus, axis=1, keepdims=True) / of_tau[:, None]
    weights = np.maximum(-np.einsum("tm,tmi->i", mass * centred, scores), 0.0)

    felt = mass > 1e-10
    share, offsets, scales = mass[felt], mus[felt] - value, np.broadcast_to(b, mus.shape)[felt]
    size = float(np.ptp(x) + u.max())

    def interval(own: float, scale: Array, probability: float) -> float:
        def below(edge: float) -> float:
            d = edge - offsets
            tails = np.exp(_log_tail(d, own, scale)) - np.exp(_log_tail(-d, own, scale))
            return float(share @ (scipy.special.ndtr(d / own) - tails / 2))

        return bayes.half_width(below, probability, size + own)

    def predictive(sizes: Array) -> Array:
        """The predictive U of each DoE D = x − μ + a new effect + a new error."""
        return np.array([interval(own, scales, bayes.PREDICTIVE_PROBABILITY) for own in sizes])

    if sample.n > 2:
        spread = float(np.sum(mass * (mus - value) ** 2)) ** 0.5
    else:  # The posterior variance is infinite: take the u whose ±2u holds 95.45 %.
        order = np.argsort(np.abs(offsets))
        held = np.cumsum(share[order]) - share[order] / 2
        spread = float(np.interp(bayes.TWO_SIGMA, held, np.abs(offsets)[order])) / 2
    tau = bayes.median_tau(taus, of_tau)
    return Fit(value, spread, weights / weights.sum(), tau, predictive=predictive)
