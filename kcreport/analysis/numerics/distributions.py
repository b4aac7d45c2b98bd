"""The few distribution functions that every analysis needs.

Importing scipy.special for them would take a fifth of a whole run. The tests compare the two.
"""

import math
from functools import cache

import numpy as np

from kcreport.model.estimates import Array


def _erfc(x: Array) -> Array:
    return np.array([math.erfc(each) for each in x.ravel().tolist()]).reshape(x.shape)


def normal_below(z: Array | float) -> Array:
    return np.asarray(0.5 * _erfc(-np.asarray(z) / math.sqrt(2)))


@cache
def _series(dof: int) -> tuple[Array, Array]:
    powers = np.arange(dof % 2 / 2, dof / 2)
    return powers, np.array([math.lgamma(power + 1) for power in powers])


def chi2_above(dof: int, chi2: Array | float) -> Array:
    """The probability of a greater χ² (Abramowitz and Stegun 26.4.4 and 26.4.5)."""
    half = np.minimum(np.maximum(chi2 / 2, 1e-300), 1e300)
    powers, log_factorials = _series(dof)
    terms = np.exp(np.log(half)[..., None] * powers - half[..., None] - log_factorials)
    tail = _erfc(np.sqrt(half)) if dof % 2 else 0.0
    return np.asarray(np.minimum(1.0, terms.sum(axis=-1) + tail))


def chi2_exceeded(dof: int, probability: Array | float) -> Array:
    """The χ² that is exceeded with this probability, by Newton's method.

    The logarithm of the probability is concave in ln χ², so the steps never pass the answer from
    above. They start at the upper bound of Laurent and Massart (2000, Ann. Stat. 28, 1302).
    """
    log_p = np.log(probability)
    chi2 = dof + 2 * np.sqrt(-dof * log_p) - 2 * log_p
    for _ in range(60):
        above = chi2_above(dof, chi2)
        chi2_times_density = np.exp(dof / 2 * np.log(chi2 / 2) - chi2 / 2 - math.lgamma(dof / 2))
        step = (np.log(above) - log_p) * above / chi2_times_density
        chi2 = chi2 * np.exp(step)
        if np.abs(step).max() < 1e-9:
            break
    return np.asarray(chi2)


def student_beyond(dof: float, t: float) -> float:
    """The probability of a greater |t|: the incomplete beta function I_x(ν/2, 1/2)."""
    t, dof = min(abs(t), 1e150), float(dof)
    if dof > 1e5 or t < 1e-150:  # The normal distribution, with Fisher's first correction.
        density = math.exp(-t * t / 2) / math.sqrt(2 * math.pi)
        return math.erfc(t / math.sqrt(2)) + density * t * (t * t + 1) / (2 * dof)
    x, rest, a = dof / (dof + t * t), t * t / (dof + t * t), dof / 2
    log_beta = math.lgamma(a) + math.lgamma(0.5) - math.lgamma(a + 0.5)
    front = math.exp(a * math.log(x) + 0.5 * math.log(rest) - log_beta)
    if x < (a + 1) / (a + 2.5):
        return front / a * _beta_fraction(a, 0.5, x)
    return 1 - front / 0.5 * _beta_fraction(0.5, a, rest)


def _beta_fraction(a: float, b: float, x: float) -> float:
    """The continued fraction 26.5.8 of Abramowitz and Stegun, in about √max(a, b) Lentz steps."""
    upper, lower = 1.0, 1 / (1 - (a + b) * x / (a + 1))
    fraction = lower
    for m in range(1, 40 + int(3 * math.sqrt(max(a, b)))):
        even = m * (b - m) * x / ((a + 2 * m - 1) * (a + 2 * m))
        odd = -(a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1))
        for term in (even, odd):
            upper, lower = 1 + term / upper, 1 / (1 + term * lower)
            fraction *= upper * lower
        if abs(upper * lower - 1) < 1e-15:
            break
    return fraction
