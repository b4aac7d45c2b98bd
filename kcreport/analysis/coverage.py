"""Coverage factors: 2, or Student's at 95.45 % with the effective degrees of freedom (GUM G.4)."""

import math
from collections.abc import Iterable

import numpy as np

from kcreport.model.design import Coverage
from kcreport.model.estimates import COVERAGE_FACTOR, Array, Error, Estimates
from kcreport.model.measurand import from_logarithm
from kcreport.model.results import Deviation, Pairs


def _budgets(estimates: Estimates) -> list[tuple[list[int], Error]]:
    """For each variance with finite degrees of freedom, its columns and its first error."""
    columns: dict[object, list[int]] = {}
    for column, error in enumerate(estimates.errors):
        if error.dof < math.inf:
            columns.setdefault(error.budget, []).append(column)
    return [(own, estimates.errors[own[0]]) for own in columns.values()]


def _welch_satterthwaite(variances: Array, parts: Iterable[tuple[Array, Error]]) -> Array:
    """1/ν = Σ (u_j²/u²)²/ν_j (GUM equation G.2b), for an array of variances of any shape.

    A laboratory's share u_j²/u² includes what it has from a shared source. Where that cancels, as
    in a pair, the shares would add up to more than 1, and are scaled down.
    """
    whole = np.where(variances > 0, variances, np.inf)
    total, inverse = np.zeros(whole.shape), np.zeros(whole.shape)
    for part, error in parts:
        total += (share := error.whole * part / whole)
        inverse += share**2 / error.dof
    inverse /= np.maximum(total, 1.0) ** 2
    return np.where(inverse > 1e-12, 1 / np.maximum(inverse, 1e-12), np.inf)


def effective_dof(estimates: Estimates) -> Array:
    if not (budgets := _budgets(estimates)):
        return np.full(len(estimates.labels), np.inf)
    squares = estimates.components**2
    parts = ((squares[:, columns].sum(axis=1), error) for columns, error in budgets)
    return _welch_satterthwaite(estimates.variances, parts)


def student(dof: Array) -> Array:
    factors = np.full(dof.shape, COVERAGE_FACTOR)
    finite = np.isfinite(dof)
    if finite.any():
        from scipy.special import ndtr, stdtrit  # slow to import, and seldom needed

        factors[finite] = stdtrit(dof[finite], ndtr(COVERAGE_FACTOR))
    return factors


def factors(estimates: Estimates, coverage: Coverage, dof: Array | None = None) -> Array:
    """The coverage factor of each row. A given `dof` replaces the effective degrees of freedom."""
    if coverage == "student":
        return student(effective_dof(estimates) if dof is None else dof)
    return np.full(len(estimates.labels), COVERAGE_FACTOR)


def deviations(does: Estimates, coverage: Coverage, ratio: float | None = None) -> list[Deviation]:
    """Each DoE with its u and k. Logarithms in the unit `ratio` become relative deviations."""
    columns = (
        from_logarithm(does.values, ratio).tolist(),
        does.u.tolist(),
        factors(does, coverage).tolist(),
    )
    rows = zip(does.labels, *columns, strict=True)
    return [Deviation(lab, loop, D, u, k) for (lab, loop), D, u, k in rows]


def differences(does: Estimates, coverage: Coverage, ratio: float | None = None) -> Pairs:
    """The bilateral DoEs D_i − D_j of every two rows, with their uncertainties."""
    variances = does.pair_variances()
    k: Array | float = COVERAGE_FACTOR
    if coverage == "student":
        parts = ((does.of_errors(columns).pair_variances(), e) for columns, e in _budgets(does))
        k = student(_welch_satterthwaite(variances, parts))
    u = np.sqrt(variances)
    labs = tuple(label.lab for label in does.labels)
    D = from_logarithm(np.subtract.outer(does.values, does.values), ratio)
    return Pairs(labs, D, u, k * u)
