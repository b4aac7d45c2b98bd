"""The weights of each estimator, from the table in docs/methods.md."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import optimize, special

from gtc_errors import Refused


@dataclass
class Fit:
    value: float
    variance: float
    weights: np.ndarray
    tau: float | None = None
    dof: float = math.inf
    test: tuple | None = None  # χ² and its degrees of freedom, if the estimator has its own


def normalised(weights):
    return np.asarray(weights) / np.sum(weights)


def critical(dof):
    return float(special.chdtri(dof, 0.05))


def chi2(x, variances):
    return float(np.sum((x - normalised(1 / variances) @ x) ** 2 / variances))


def smallest_root(falling):
    """The smallest τ ≥ 0 at which a falling function is not above zero."""
    return optimize.brentq(falling, 0, 1e3, xtol=1e-14) if falling(0) > 0 else 0.0


def paule_mandel(x, v):
    return smallest_root(lambda tau: chi2(x, v + tau**2) - len(x) + 1) if len(x) > 1 else 0.0


def dersimonian_laird(x, v):
    w = 1 / v
    return math.sqrt(max(0, chi2(x, v) - len(x) + 1) / (w.sum() - w @ w / w.sum()))


def reml(x, v):
    def deviance(tau):
        return np.log(v + tau**2).sum() + np.log(np.sum(1 / (v + tau**2))) + chi2(x, v + tau**2)

    def rise(tau):
        w = 1 / (v + tau**2)
        return w**2 @ (x - normalised(w) @ x) ** 2 - w.sum() + w @ w / w.sum()

    grid = np.linspace(0, 2 * np.ptp(x), 41)
    rising = [rise(tau) > 0 for tau in grid]
    peaks = [
        optimize.brentq(rise, grid[i], grid[i + 1], xtol=1e-14)
        for i in range(40)
        if rising[i] and not rising[i + 1]
    ]
    return min([0.0, *peaks], key=deviance)


RANDOM_EFFECTS = {
    "dersimonian-laird": dersimonian_laird,
    "paule-mandel": paule_mandel,
    "reml": reml,
}


def gls(design, x, V):
    """G = (XᵀV⁻¹X)⁻¹XᵀV⁻¹, and χ²."""
    u = np.sqrt(np.diag(V))
    if np.linalg.eigvalsh(V / np.outer(u, u))[0] < 1e-10:
        raise Refused("is singular")
    inverse = np.linalg.inv(V)
    G = np.linalg.solve(design.T @ inverse @ design, design.T @ inverse)
    residuals = x - design @ G @ x
    return G, float(residuals @ inverse @ residuals)


def least_variance(V):
    """The weights that sum to 1, by Lagrange's multiplier, which allows a singular V."""
    n = len(V)
    bordered = np.block([[V, np.ones((n, 1))], [np.ones((1, n)), np.zeros((1, 1))]])
    return np.linalg.lstsq(bordered, np.eye(n + 1)[n], rcond=1e-13)[0][:n]


def least_variance_non_negative(V):
    """By trying every subset, which three loops allow."""
    n, allowed = len(V), []
    for size in range(1, n + 1):
        for subset in map(list, combinations(range(n), size)):
            w = np.zeros(n)
            w[subset] = least_variance(V[np.ix_(subset, subset)])
            if w.min() >= 0:
                allowed.append(w)
    return min(allowed, key=lambda w: w @ V @ w)


def chi2_of_contrasts(x, V):
    """χ² about the GLS mean."""
    contrasts = np.diff(np.eye(len(x)), axis=0)
    return float(contrasts @ x @ np.linalg.solve(contrasts @ V @ contrasts.T, contrasts @ x))


def estimate(name, x, V, u_own, settings):
    """`u_own` has the part of each u that is the laboratory's own."""
    n, v = len(x), np.diag(V)
    if n == 1:
        return Fit(x[0], v[0], np.ones(1))
    if name == "gls":
        w = gls(np.ones((n, 1)), x, V)[0][0]
        return Fit(w @ x, w @ V @ w, w)
    if name == "sample-median":
        mad = np.median(np.abs(x - np.median(x)))
        variance = math.pi / (2 * n) * (1.4826 * mad) ** 2
        return Fit(np.median(x), variance, normalised(v**-0.5), dof=max(1, 0.37 * (n - 1)))
    test = (chi2(x, _adjusted(v, u_own, settings)), n - 1) if name == "cut-off" else None
    w, variance, tau, dof = _from_the_diagonal(name, x, v, u_own, settings)
    return Fit(w @ x, max(0, variance + w @ (V - np.diag(v)) @ w), w, tau, dof, test)


def _adjusted(v, u_own, settings):
    # The median of two equal u may differ from them in the last bit.
    smaller = u_own[u_own <= np.median(u_own) + 1e-12]
    c = settings["cut_off"]["u"] if "cut_off" in settings else smaller.mean()
    return np.maximum(u_own, c) ** 2 + v - u_own**2


def _from_the_diagonal(name, x, v, u_own, settings):
    n, equal = len(x), np.full(len(x), 1 / len(x))
    if name == "weighted-mean":
        return normalised(1 / v), 1 / np.sum(1 / v), None, math.inf
    if name == "mean" and settings.get("mean_uncertainty") == "stated":
        return equal, v.sum() / n**2, None, math.inf
    if name == "mean":
        return equal, x.var(ddof=1) / n, None, n - 1
    if name == "linear-pool":
        return equal, v.mean() + x.var(), None, math.inf
    if name == "cut-off":
        adjusted = _adjusted(v, u_own, settings)
        tau = smallest_root(lambda tau: chi2(x, adjusted + tau**2) - critical(n - 1))
        w = normalised(1 / (adjusted + tau**2))
        return w, w**2 @ (v + tau**2), tau, math.inf
    if name == "power-moderated":
        tau, alpha = paule_mandel(x, v), 2 - 3 / n
        S = math.sqrt(max(x.var(ddof=1), n / np.sum(1 / (v + tau**2))))
        g = (v + tau**2) ** (-alpha / 2) * S ** (alpha - 2)
        return normalised(g), 1 / g.sum(), tau, math.inf
    tau = RANDOM_EFFECTS[name](x, v)
    w, variance = normalised(1 / (v + tau**2)), 1 / np.sum(1 / (v + tau**2))
    if settings.get("knapp_hartung"):
        return w, variance * max(1, chi2(x, v + tau**2) / (n - 1)), tau, n - 1
    return w, variance, tau, math.inf
