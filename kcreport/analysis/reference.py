"""Reference values, and each result's difference from its own: D = (I − XG) y."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kcreport.analysis.estimators import ESTIMATORS, Estimator
from kcreport.analysis.estimators.fit import Fit, Sample, inverse_variance
from kcreport.analysis.estimators.random_effects import paule_mandel_tau
from kcreport.analysis.least_squares import consistency, gls, gls_mean
from kcreport.analysis.repeats import averaging, same
from kcreport.model.estimates import Array, Estimates, Label, Mask
from kcreport.model.results import Consistency, Reference
from kcreport.model.settings import Settings


@dataclass(frozen=True, eq=False)
class Entries:
    """One point's results, ready for an estimator.

    `items` are what gets a weight. An entry is what gets a DoE: the mean of the items that share
    a label, which is one item unless every repeat counts.
    """

    items: Estimates
    settings: Settings
    estimator_name: str

    @property
    def estimator(self) -> Estimator:
        return ESTIMATORS[self.estimator_name]

    @cached_property
    def labels(self) -> tuple[Label, ...]:
        return tuple(dict.fromkeys(self.items.labels))

    @cached_property
    def averaging(self) -> Array:
        return averaging(self.items.labels, self.labels)

    @cached_property
    def means(self) -> Estimates:
        return self.items.map(self.averaging, self.labels)

    @cached_property
    def reference_loops(self) -> list[str]:
        """For each entry, the loop whose reference value it is compared with."""
        return ["" if self.settings.loops == "two-stage" else label.loop for label in self.labels]

    @cached_property
    def loops(self) -> list[str]:
        return list(dict.fromkeys(self.reference_loops))

    @cached_property
    def design(self) -> Array:
        return same(self.reference_loops, self.loops)

    @cached_property
    def errors(self) -> Array:
        """Simulated errors of the items. They depend on neither their order nor their names."""
        plan = self.settings.monte_carlo
        u = self.items.u
        # In coarse steps, so that the last bits of two equal results cannot reorder them.
        keys = np.array([self.items.values - self.items.values.min(), u]) / u.min()
        ranks = np.argsort(np.lexsort(np.floor(keys * 1e4 + 0.5)))
        half = np.random.default_rng(plan.seed).standard_normal((len(u), (plan.trials + 1) // 2))
        eigenvalues, vectors = np.linalg.eigh(self.items.covariance / np.outer(u, u))
        eigenvalues[eigenvalues < 1e-12] = 0
        errors = half[ranks].T @ ((vectors * np.sqrt(eigenvalues)) @ vectors.T * u)
        # Mirrored trials make the median of symmetric results exact.
        return np.concatenate([errors, -errors])[: plan.trials]

    def members(self, column: int, included: Mask) -> Mask:
        """The entries that contribute to one reference value."""
        return np.asarray(included & (self.design[:, column] > 0))

    def items_of(self, chosen: Mask) -> Mask:
        return np.asarray(chosen @ self.averaging > 0)


@dataclass(frozen=True, eq=False)
class Solution:
    """`outputs` holds the references, then a DoE per entry; `matrix` is their map from items."""

    references: tuple[Reference, ...]
    outputs: Estimates
    matrix: Array
    single_result: Array
    dark: Array
    remainders: Array | None  # per trial, the part of each reference that is not linear

    @property
    def does(self) -> Estimates:
        rows = range(len(self.references), len(self.outputs.labels))
        return self.outputs.widened(self.single_result).select(rows)


def solve(entries: Entries, included: Mask) -> Solution:
    """Each reference is G y plus an independent remainder that brings it to the estimator's u."""
    items, count = entries.items, len(entries.loops)
    item_design = (entries.averaging.T > 0) @ entries.design
    chosen = [entries.items_of(entries.members(column, included)) for column in range(count)]
    # Centred on the most precise result, so that neither 1e7 ± 1e-3 nor a dominant weight
    # loses digits.
    anchors = np.array([items.values[rows][np.argmin(items.variances[rows])] for rows in chosen])
    centred = replace(items, values=items.values - item_design @ anchors)

    if entries.settings.loops == "joint" and entries.estimator.ties_loops:
        fits, tests = _fit_jointly(entries, centred, item_design, included)
    else:
        fits = [_fit(entries, centred, rows) for rows in chosen]
        tests = [_test(entries, centred, entries.members(c, included)) for c in range(count)]
    weights = np.array([fit.weights for fit in fits])
    taus = [
        _dark(entries, fit, centred.select(rows)) for fit, rows in zip(fits, chosen, strict=True)
    ]
    dark = item_design @ np.array([tau or 0.0 for tau in taus]) ** 2
    widened = centred.widened(dark)

    labels = [Label("", loop) for loop in entries.loops]
    linear = widened.map(weights, labels)
    remainder = Estimates(
        linear.labels,
        np.array([fit.value for fit in fits]) - linear.values,
        np.diag(_surplus(np.array([fit.u for fit in fits]) ** 2, linear.variances)),
    )
    from_items = np.vstack([weights, entries.averaging - entries.design @ weights])
    matrix = np.hstack([from_items, np.vstack([np.eye(count), -entries.design])])
    outputs = widened.stacked(remainder).map(matrix, [*labels, *entries.labels])
    values = outputs.values + np.pad(anchors, (0, len(entries.labels)))

    of_means = widened.map(entries.averaging, entries.labels).variances
    single_result = _surplus(entries.averaging @ widened.variances, of_means)
    references = tuple(
        Reference(loop, float(value), fit.u, entries.estimator_name, int(n), test, fit.tau, tau)
        for loop, value, fit, n, test, tau in zip(
            entries.loops, values, fits, included @ entries.design, tests, taus, strict=False
        )
    )
    return Solution(
        references,
        replace(outputs, values=values),
        from_items,
        np.pad(single_result, (count, 0)),
        dark,
        _remainders(entries, fits),
    )


def _surplus(variances: Array, propagated: Array) -> Array:
    """By how much the variances exceed those propagated, beyond rounding."""
    return np.where(variances > propagated * (1 + 1e-9), variances - propagated, 0.0)


def _fit(entries: Entries, centred: Estimates, rows: Mask) -> Fit:
    own = centred.select(rows)
    scale = float(np.median(own.u))
    errors = entries.errors[:, rows] / scale if entries.estimator.monte_carlo else None
    sample = Sample(own.values / scale, own.covariance / scale**2, entries.settings, errors)
    alone = sample.n == 1 and errors is None
    fit = inverse_variance(sample.x, sample.variances) if alone else entries.estimator.fit(sample)
    variance = fit.u**2
    if not entries.estimator.uses_covariances:
        between = sample.covariance - np.diag(sample.variances)
        variance = max(0.0, variance + float(fit.weights @ between @ fit.weights))
    weights = np.zeros(len(rows))
    weights[rows] = fit.weights
    return Fit(
        fit.value * scale,
        variance**0.5 * scale,
        weights,
        None if fit.tau is None else fit.tau * scale,
        None if fit.trials is None else fit.trials * scale,
    )


def _fit_jointly(
    entries: Entries, centred: Estimates, item_design: Array, included: Mask
) -> tuple[list[Fit], list[Consistency]]:
    rows = entries.items_of(included)
    own = centred.select(rows)
    weights = np.zeros((len(entries.loops), len(rows)))
    weights[:, rows] = gls(item_design[rows], own.values, own.covariance)[0]
    fitted = centred.map(weights, [Label("", loop) for loop in entries.loops])
    means = centred.map(entries.averaging, entries.labels).select(included)
    chi2 = gls(entries.design[included], means.values, means.covariance)[1]
    fits = list(map(Fit, fitted.values.tolist(), fitted.u.tolist(), weights))
    return fits, [consistency(chi2, len(means.labels) - len(fits))] * len(fits)


def _test(entries: Entries, centred: Estimates, members: Mask) -> Consistency:
    """χ² of the laboratories' means about their GLS mean, whichever the estimator."""
    means = centred.map(entries.averaging[members], _picked(entries.labels, members))
    return consistency(gls_mean(means.values, means.covariance)[1], len(means.labels) - 1)


def _picked(labels: Sequence[Label], mask: Mask) -> list[Label]:
    return [label for label, chosen in zip(labels, mask, strict=True) if chosen]


def _dark(entries: Entries, fit: Fit, own: Estimates) -> float | None:
    """The τ that the DoEs include: the estimator's own, or else Paule and Mandel's."""
    wanted = entries.settings.dark_uncertainty
    if not (entries.estimator.dark_by_default if wanted is None else wanted):
        return None
    return paule_mandel_tau(own.values, own.variances) if fit.tau is None else fit.tau


def _remainders(entries: Entries, fits: Sequence[Fit]) -> Array | None:
    simulated = [
        fit.trials - fit.value - entries.errors @ fit.weights
        for fit in fits
        if fit.trials is not None
    ]
    return np.transpose(simulated) if simulated else None
