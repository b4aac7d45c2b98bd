"""Reference values, and each result's difference from its own: D = (I − XG) y."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from kcreport.analysis import coverage
from kcreport.analysis.estimators.fit import Fit, Sample, inverse_variance
from kcreport.analysis.estimators.random_effects import paule_mandel_tau
from kcreport.analysis.numerics.labels import incidence
from kcreport.analysis.numerics.least_squares import consistency, gls, gls_mean
from kcreport.analysis.steps.candidates import Candidates
from kcreport.model.estimates import OWN_ERRORS, Array, Error, Estimates, Label, Mask
from kcreport.model.frozen import frozen
from kcreport.model.results import Consistency, Excluded, Reference, Tie


@frozen(eq=False, kw_only=True)
class Solution:
    """The reference values and DoEs of one point, for L loops, n items and e entries."""

    candidates: Candidates
    included: Mask  # the entries that have a weight
    fits: Sequence[Fit] = ()
    taus: Sequence[float | None] = ()  # that the DoEs include
    references: Estimates  # L rows, or one for each laboratory's own assigned value
    does: Estimates  # e rows, each that of a mean
    compared: Estimates  # e rows, with the errors that the DoEs have before any reference value
    weights: Array  # G, L × n
    gains: Array | float = 1.0  # L × 1: how far the reference values' errors follow G
    single_result: Array  # e variances, which turn the DoE of a mean into that of one result
    outlying: Sequence[Excluded] = ()
    ties: Sequence[Tie] = ()

    @cached_property
    def reported_does(self) -> Estimates:
        return self.does.widened("single", np.sqrt(self.single_result))

    @property
    def reference_weights(self) -> Array:
        return self.gains * self.weights

    @property
    def doe_weights(self) -> Array:
        """A − XG (e × n): the derivative of the entries' DoEs by the items."""
        return self.candidates.averaging - self.candidates.design @ self.reference_weights


def solve(candidates: Candidates, included: Mask) -> Solution:
    """The reference values and DoEs. `included` is true for each entry that gets a weight."""
    items, loops = candidates.items, candidates.loops
    chosen = [candidates.items_of(candidates.members(c, included)) for c in range(len(loops))]
    # Centred on the most precise result, so that neither 1e7 ± 1e-3 nor a dominant weight
    # loses digits.
    anchors = np.array([items.values[rows][np.argmin(items.variances[rows])] for rows in chosen])
    centred = items.with_values(items.values - candidates.item_design @ anchors)
    if candidates.fits_jointly:
        fits = _fit_jointly(candidates, centred, candidates.items_of(included))
    else:
        stated = candidates.options.cut_off
        fits = [
            _fit(candidates, centred, rows, candidates.size(stated, column, anchors[column]))
            for column, rows in enumerate(chosen)
        ]
    taus = [_tau(candidates, fit, centred, rows) for fit, rows in zip(fits, chosen, strict=True)]

    widened = _with_dark_errors(candidates, centred, fits, taus)
    weights = np.array([fit.weights for fit in fits])
    references = _references(widened.map(weights, [Label("", loop) for loop in loops]), fits)
    references, fits, gains = _as_agreed(candidates, references, fits, anchors)
    means = widened.map(candidates.averaging, candidates.labels)
    return Solution(
        candidates=candidates,
        included=included,
        fits=fits,
        taus=taus,
        references=references.with_values(references.values + anchors),
        does=means - references.map(candidates.design, means.labels),
        compared=means,
        weights=weights,
        gains=gains,
        single_result=excess(candidates.averaging @ widened.variances, means.variances),
    )


def _with_dark_errors(
    candidates: Candidates, items: Estimates, fits: Sequence[Fit], taus: Sequence[float | None]
) -> Estimates:
    """The items, each with a further independent error of size τ (the dark uncertainty)."""
    if not any(taus):
        return items
    columns = candidates.item_design.argmax(axis=1).tolist()
    errors = [
        Error("dark", label.lab, candidates.loops[column], str(row), fits[column].dof)
        for row, (label, column) in enumerate(zip(items.labels, columns, strict=True))
    ]
    return items.with_errors(errors, np.array([taus[column] or 0.0 for column in columns]))


def _references(linear: Estimates, fits: Sequence[Fit]) -> Estimates:
    """The reference values G y, with an independent error that raises u to the estimator's u."""
    errors = [
        Error("scatter" if fit.trials is None else "nonlinear", loop=label.loop, dof=fit.dof)
        for label, fit in zip(linear.labels, fits, strict=True)
    ]
    further = excess(np.array([fit.u**2 for fit in fits]), linear.variances)
    values = np.array([fit.value for fit in fits])
    return linear.with_values(values).with_errors(errors, np.sqrt(further))


def _as_agreed(
    candidates: Candidates, references: Estimates, fits: list[Fit], anchors: Array
) -> tuple[Estimates, list[Fit], Array | float]:
    """The reference values, fits and gains under an agreed u or ignored covariances.

    A u below the propagated one scales all the errors down, which keeps their correlations.
    """
    options = candidates.options
    if not (options.independent or options.agreed):
        return references, fits, 1.0
    values = (references.values + anchors).tolist()
    agreed = [candidates.size(options.agreed, column, x) for column, x in enumerate(values)]
    fits = [
        f if u is None else replace(f, u=u, dof=math.inf) for f, u in zip(fits, agreed, strict=True)
    ]
    is_agreed = np.array([u is not None for u in agreed])
    # What the scatter of the results adds is a part of the estimator's uncertainty.
    scatter = np.outer(is_agreed, [error.kind == "scatter" for error in references.errors])
    references = references.with_components(references.components * ~scatter)
    u = np.where(is_agreed | options.independent, [fit.u for fit in fits], references.u)
    gains = np.minimum(1.0, u / np.where(references.u > 0, references.u, np.inf))
    gains = np.where(is_agreed & options.independent, 0.0, gains)[:, None]
    references = references.with_components(references.components * gains)
    if options.independent:
        references, gains = references.renamed(_in_reference), 0 * gains
    further = np.sqrt(excess(u**2, references.variances))
    return references.widened("reference", further, "agreed"), fits, gains


def _in_reference(error: Error) -> Error:
    """An error of the same size that is independent of this one."""
    # Its kind keeps an error with the estimate of variance that gave its size, such as s.
    estimated = error.dof < math.inf and error.kind not in OWN_ERRORS
    kind = error.kind if estimated or error.kind in ("dark", "scatter") else "reference"
    return error._replace(kind=kind, name=f"{error.kind} {error.name} in the reference value")


def excess(variances: Array, propagated: Array) -> Array:
    """The amount by which each variance exceeds the propagated one, or 0 if within rounding."""
    return np.where(variances > propagated * (1 + 1e-9), variances - propagated, 0.0)


def _sample(
    candidates: Candidates, own: Estimates, rows: Mask, scale: float, cut_off: float | None
) -> Sample:
    simulated = candidates.estimator.monte_carlo
    return Sample(
        x=own.values / scale,
        covariance=own.covariance / scale**2,
        options=candidates.options,
        u_labs=lambda: with_own_errors_only(own).u / scale,
        cut_off=None if cut_off is None else cut_off / scale,
        errors=candidates.simulated_errors[:, rows] / scale if simulated else None,
    )


def with_own_errors_only(items: Estimates) -> Estimates:
    """Each value with only the errors that its own laboratory's uncertainty includes."""
    owners = [error.lab if error.kind in OWN_ERRORS else None for error in items.errors]
    own = incidence([label.lab for label in items.labels], owners)
    shared = np.array([error.kind == "shared" for error in items.errors])
    return items.with_components(items.components * (own + shared))


def _fit(candidates: Candidates, centred: Estimates, rows: Mask, cut_off: float | None) -> Fit:
    """The estimator's fit to the items in `rows`. All other items get a weight of zero.

    An estimator that takes them as independent gains Σ_i≠j w_i V_ij w_j in its variance.
    """
    own, estimator = centred.select(rows), candidates.estimator
    scale = float(np.sort(own.u)[len(own.labels) // 2] or np.ptp(own.values) or 1.0)
    sample = _sample(candidates, own, rows, scale, cut_off)
    alone = sample.n == 1 and sample.errors is None
    fit = inverse_variance(sample.x, sample.variances) if alone else estimator.fit(sample)
    variance = fit.u**2
    if not estimator.uses_covariances:
        between = sample.covariance - np.diag(sample.variances)
        variance = max(0.0, variance + float(fit.weights @ between @ fit.weights))
    weights = np.zeros(len(rows))
    weights[rows] = fit.weights
    return Fit(
        value=fit.value * scale,
        u=variance**0.5 * scale,
        weights=weights,
        tau=None if fit.tau is None else fit.tau * scale,
        trials=None if fit.trials is None else (fit.trials - fit.value) * scale,
        dof=fit.dof,
        chi2=fit.chi2,
        cut_off=fit.cut_off and fit.cut_off * scale,
        predictive=_in_units(fit.predictive, scale) if fit.predictive else None,
    )


def _in_units(function: Callable[[Array], Array], scale: float) -> Callable[[Array], Array]:
    return lambda u: scale * function(u / scale)


def _fit_jointly(candidates: Candidates, centred: Estimates, rows: Mask) -> list[Fit]:
    """The fit of all loops together, G = (XᵀV⁻¹X)⁻¹XᵀV⁻¹ (EURAMET.EM-K5.2018, section 5.4)."""
    own = centred.select(rows)
    weights = np.zeros((len(candidates.loops), len(rows)))
    weights[:, rows] = gls(candidates.item_design[rows], own.values, own.covariance)[0]
    fitted = centred.map(weights, [Label("", loop) for loop in candidates.loops])
    return list(map(Fit, fitted.values.tolist(), fitted.u.tolist(), weights))


def _tau(candidates: Candidates, fit: Fit, centred: Estimates, rows: Mask) -> float | None:
    """The τ that the DoEs include: the estimator's own, or else Paule and Mandel's."""
    wanted = candidates.options.dark_uncertainty
    if not (candidates.estimator.dark_by_default if wanted is None else wanted):
        return None
    if fit.tau is None:
        return paule_mandel_tau(centred.values[rows], centred.variances[rows])
    return fit.tau


def consistency_tests(solution: Solution) -> list[Consistency]:
    """The χ² tests of the laboratories' means about their GLS fit, whatever the estimator."""
    candidates, included = solution.candidates, solution.included
    means, count = candidates.means.with_values(solution.does.values), len(candidates.loops)
    if candidates.fits_jointly:
        own = means.select(included)
        chi2 = gls(candidates.design[included], own.values, own.covariance)[1]
        return [consistency(chi2, len(own.labels) - count)] * count
    loops = [means.select(candidates.members(column, included)) for column in range(count)]
    return [consistency(gls_mean(m.values, m.covariance)[1], len(m.labels) - 1) for m in loops]


def described(solution: Solution) -> list[Reference]:
    candidates, included = solution.candidates, solution.included
    # An estimator that takes u from the scatter has those degrees of freedom and no others.
    own = np.array([fit.dof for fit in solution.fits])
    dofs = np.where(own < math.inf, own, coverage.effective_dof(solution.references))
    factors = coverage.factors(solution.references, candidates.coverage, dofs)
    return [
        Reference(
            loop=loop,
            value=float(solution.references.values[column]),
            u=solution.fits[column].u,
            k=float(factors[column]),
            effective_dof=float(dofs[column]),
            estimator=candidates.estimator_name,
            n=int(candidates.members(column, included).sum()),
            tau=solution.fits[column].tau,
            tau_in_doe=solution.taus[column],
            cut_off=solution.fits[column].cut_off,
        )
        for column, loop in enumerate(candidates.loops)
    ]
