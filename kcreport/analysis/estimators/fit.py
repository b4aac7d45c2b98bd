"""What an estimator is given, and what it returns."""

import math
from collections.abc import Callable

import numpy as np

from kcreport.model.design import Estimation
from kcreport.model.estimates import Array
from kcreport.model.frozen import frozen


@frozen(eq=False)
class Sample:
    """The contributing results, centred and scaled to be of the order of one.

    `u_labs` gives the part of each u that is the laboratory's own, and not the standard's.
    `errors` has a row of simulated errors per trial, for Monte Carlo estimators.
    """

    x: Array
    covariance: Array
    options: Estimation
    u_labs: Callable[[], Array]
    cut_off: float | None = None
    errors: Array | None = None

    @property
    def variances(self) -> Array:
        return np.diag(self.covariance)

    @property
    def n(self) -> int:
        return len(self.x)


@frozen(eq=False)
class Fit:
    """An estimate of a reference value. `weights` are its sensitivities, and sum to one.

    `dof` is finite where u comes from the scatter of the results. `predictive` gives U of the
    DoEs of results with these u, from the posterior predictive distribution.
    """

    value: float
    u: float
    weights: Array
    tau: float | None = None
    trials: Array | None = None
    dof: float = math.inf
    cut_off: float | None = None
    chi2: float | None = None  # where the estimator has a test of its own
    predictive: Callable[[Array], Array] | None = None


def inverse_variance(x: Array, variances: Array, tau: float | None = None) -> Fit:
    """The weighted mean Σ w_i x_i, with w_i ∝ 1/(u_i² + τ²) and u⁻² = Σ 1/(u_i² + τ²)."""
    precisions = 1 / (variances + (tau or 0.0) ** 2)
    weights = precisions / precisions.sum()
    return Fit(float(weights @ x), float(precisions.sum() ** -0.5), weights, tau)


def cochran_q(x: Array, variances: Array) -> float:
    """χ² about the weighted mean."""
    return float(np.sum((x - inverse_variance(x, variances).value) ** 2 / variances))
