"""The correction d that puts a comparison's degrees of equivalence on its parent's scale."""

from dataclasses import dataclass

import numpy as np

from kcreport.analysis.estimators.fit import cochran_q, inverse_variance
from kcreport.analysis.estimators.random_effects import root
from kcreport.analysis.least_squares import consistency, critical_chi2, gls_mean
from kcreport.model.estimates import Array, Estimates
from kcreport.model.results import Consistency


@dataclass(frozen=True, eq=False)
class Correction:
    """d = propagated·d_c + an independent part with the given value and variance."""

    propagated: Array
    value: float
    variance: float
    weights: Array
    consistency: Consistency | None = None
    u_added: float | None = None


def weighted_difference(differences: Estimates, reproducibility: float) -> Correction:
    """Delahaye and Witt (2002), Metrologia 39, Technical Supplement 01005.

    s_c² = u²(D_parent) + u²(D_here) + 2r². The method takes d as independent of the DoEs.
    """
    variances = differences.variances + 2 * reproducibility**2
    mean = inverse_variance(differences.values, variances)
    test = consistency(cochran_q(differences.values, variances), len(variances) - 1)
    return Correction(np.zeros(len(variances)), mean.value, mean.u**2, mean.weights, test)


def generalised(differences: Estimates, reproducibility: float) -> Correction:
    """Section 5.7 of the final report of EURAMET.EM-K5.2018.

    The GLS mean of the d_c. If χ² fails at 5 %, each gains the smallest variance that passes.
    """
    dof = len(differences.values) - 1

    def mean(u_added: float) -> tuple[Array, float]:
        widened = differences.widened(2 * reproducibility**2 + u_added**2)
        return gls_mean(widened.values, widened.covariance)

    test = consistency(mean(0.0)[1], dof)
    u_added = 0.0
    if not test.passed:
        enough = 2 * float(differences.values.std(ddof=1))
        u_added = root(lambda u: mean(u)[1] - critical_chi2(dof), 0.0, enough)
    weights = mean(u_added)[0]
    variance = float(weights @ weights) * (2 * reproducibility**2 + u_added**2)
    return Correction(weights, 0.0, variance, weights, test, u_added)


def given(value: float, u: float) -> Correction:
    return Correction(np.zeros(0), value, u**2, np.zeros(0))
