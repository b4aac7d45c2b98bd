"""The correction d that puts a comparison's degrees of equivalence on its parent's scale.

`differences` has a row d_c = D_parent − D_here for each linking laboratory.
"""

import numpy as np

from kcreport.analysis.coverage import effective_dof
from kcreport.analysis.estimators.random_effects import root
from kcreport.analysis.numerics.least_squares import (
    SingularCovariance,
    consistency,
    critical_chi2,
    gls_mean,
)
from kcreport.model.estimates import Array, Error, Estimates, Label
from kcreport.model.frozen import frozen
from kcreport.model.results import Consistency

_D = (Label("", ""),)


@frozen(eq=False)
class LinkCorrection:
    d: Estimates
    weights: Array
    consistency: Consistency | None = None
    u_added: float | None = None


def independent(value: float, u: float, name: str, dof: float = np.inf) -> Estimates:
    """A correction d whose error is taken as independent of the DoEs."""
    return Estimates.exact(_D, [value]).with_errors([Error("link", name=name, dof=dof)], u)


def weighted_difference(differences: Estimates, variances: Array) -> LinkCorrection:
    """The mean weighted by 1/s_c² (Delahaye and Witt 2002, Metrologia 39, Tech. Suppl. 01005).

    `variances` has s_c² = u²(D_parent) + u²(D_here) + 2r².
    """
    if len(variances) == 1:
        return LinkCorrection(differences.map(np.ones((1, 1)), _D), np.ones(1), consistency(0.0, 0))
    if variances.min() <= 0:
        raise SingularCovariance
    weights = 1 / variances / np.sum(1 / variances)
    d = differences.map(weights[None], _D)
    chi2 = float(np.sum((differences.values - d.values) ** 2 / variances))
    return LinkCorrection(d, weights, consistency(chi2, len(weights) - 1))


def ignoring_covariances(found: LinkCorrection, variances: Array, name: str) -> Estimates:
    """Delahaye and Witt's approximation: u²(d) = 1/Σs_c⁻², independent of the DoEs."""
    u = float(found.weights**2 @ variances) ** 0.5
    return independent(float(found.d.values[0]), u, name, float(effective_dof(found.d)[0]))


def generalised(differences: Estimates, name: str) -> LinkCorrection:
    """The correction d by section 5.7 of the final report of EURAMET.EM-K5.2018.

    The GLS mean of the d_c. If χ² fails at 5 %, each gains the smallest variance that passes.
    """
    count, covariance = len(differences.values), differences.covariance

    def mean(u_added: float) -> tuple[Array, float]:
        return gls_mean(differences.values, covariance + u_added**2 * np.eye(count))

    test = consistency(mean(0.0)[1], count - 1)
    u_added = 0.0
    if not test.passed:
        enough = 2 * float(differences.values.std(ddof=1))
        u_added = root(lambda u: mean(u)[1] - critical_chi2(count - 1), 0.0, enough)
    weights = mean(u_added)[0]
    widened = differences.widened("link", u_added, f"added to {name}")
    return LinkCorrection(widened.map(weights[None], _D), weights, test, u_added)
