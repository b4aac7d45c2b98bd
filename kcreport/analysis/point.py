"""The analysis of one point, step by step."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kcreport.analysis import bilateral, drift, outliers, repeats, selection, two_stage
from kcreport.analysis.diagnostics import diagnose
from kcreport.analysis.equivalence import equivalences, merging
from kcreport.analysis.least_squares import SingularCovariance, is_correlated
from kcreport.analysis.reference import Entries, Solution, solve
from kcreport.model.comparison import Comparison, Result
from kcreport.model.estimates import Array, Estimates, Label, Mask
from kcreport.model.names import listed
from kcreport.model.problems import InputError, Problem, refusal
from kcreport.model.results import Basis, Combined, DriftFit, Excluded, PointResult, Reference, Tie


class TooFewContributors(InputError):
    """An error once every submission is in; until then the point can wait."""


def analyse_point(comparison: Comparison, results: Sequence[Result]) -> PointResult:
    try:
        return _analyse(comparison, selection.usable(comparison, results))
    except SingularCovariance as error:
        raise refusal(
            comparison.place_of_setting("repeats"),
            f"the covariance matrix at point '{results[0].point}' is singular: some results are "
            "fully correlated and have no independent part.",
            "Set repeats.correlation below 1, give u_a and u_b, set instability: pilot-scatter, "
            "or use estimator: weighted-mean.",
        ) from error


def _analyse(comparison: Comparison, results: Sequence[Result]) -> PointResult:
    settings, point = comparison.settings, results[0].point

    submitted = repeats.as_submitted(results, settings.repeats.correlation)
    corrected, fits = drift.correct(comparison, results, submitted)
    labels = tuple(dict.fromkeys(corrected.labels))
    averaging = repeats.averaging(corrected.labels, labels)
    means, lab_errors = corrected.map(averaging, labels), submitted.map(averaging, labels)

    loop_references: dict[str, float] = {}
    items = corrected if settings.repeats.count == "each" else means
    from_means = repeats.same(items.labels, labels)
    if settings.loops == "two-stage":
        items, from_means, loop_references = two_stage.pool(comparison, point, means)
    entries = Entries(items, settings, settings.estimator_at(point))

    excluded = selection.declared(comparison, results, entries.labels)
    left_out = {Label(entry.lab, entry.loop) for entry in excluded}
    eligible = np.array([label not in left_out for label in entries.labels])
    _require_contributors(comparison, point, entries, eligible)
    included, outlying, ties = _apply_outlier_rule(entries, eligible)

    solution = solve(entries, included)
    own_errors = lab_errors.map(entries.averaging @ from_means, entries.labels)
    basis = _basis(entries, solution, lab_errors, from_means)
    return PointResult(
        point,
        _references(entries, solution, eligible, fits),
        tuple(equivalences(entries, solution, included)),
        basis,
        bilateral.pairs(basis, comparison.protocol),
        _combined(entries, solution, included, own_errors.u),
        means,
        fits,
        tuple(loop_references.items()),
        (*excluded, *outlying),
        tuple(ties),
        _correlated(entries, included),
    )


def _require_contributors(
    comparison: Comparison, point: str, entries: Entries, eligible: Mask
) -> None:
    for column, loop in enumerate(entries.loops):
        labs = [
            entries.labels[row].lab for row in np.flatnonzero(entries.members(column, eligible))
        ]
        if len(labs) < 2:
            who = f"only one contributor, {listed(labs)}," if labs else "no contributor"
            where = f" in loop {loop}" if loop else ""
            problem = Problem(
                comparison.keys.place("points", point),
                f"there is {who}{where} at point '{point}'; a reference value needs two.",
                "Add results, exclude fewer, or remove the point.",
            )
            raise TooFewContributors([problem])


def _apply_outlier_rule(entries: Entries, eligible: Mask) -> tuple[Mask, list[Excluded], list[Tie]]:
    if entries.settings.outliers == "en":
        return *outliers.by_en(entries, eligible), []
    if entries.settings.outliers == "lcs":
        return outliers.by_largest_subset(entries, eligible)
    return eligible, [], []


def _references(
    entries: Entries, solution: Solution, eligible: Mask, fits: Sequence[DriftFit]
) -> tuple[Reference, ...]:
    offsets = entries.settings.drift.order and entries.settings.loops != "two-stage"
    origins = {fit.loop: fit.mean for fit in fits if offsets}
    return tuple(
        replace(
            reference,
            origin=origins.get(reference.loop, 0.0),
            diagnosis=diagnose(entries.means.select(entries.members(column, eligible))),
        )
        for column, reference in enumerate(solution.references)
    )


def _basis(entries: Entries, solution: Solution, lab_errors: Estimates, from_means: Array) -> Basis:
    matrix, labels = merging(entries, solution)
    zeros = np.zeros(len(labels))
    return Basis(
        solution.outputs.map(matrix, labels),
        lab_errors.labels,
        lab_errors.u,
        matrix @ solution.matrix @ from_means,
        matrix**2 @ solution.single_result,
        transfer=zeros,
        u_lab=zeros,
    )


def _combined(
    entries: Entries, solution: Solution, included: Mask, u_lab: Array
) -> tuple[Combined, ...]:
    per_entry = solution.matrix[: len(entries.loops)] @ (entries.averaging.T > 0)
    weights = np.sum(per_entry.T * entries.design, axis=1)
    columns = (entries.means.values, entries.means.u, u_lab, weights, included)
    rows = zip(entries.labels, *(column.tolist() for column in columns), strict=True)
    return tuple(Combined(*label, *numbers) for label, *numbers in rows)


def _correlated(entries: Entries, included: Mask) -> bool:
    """Whether results that are weighed against each other are correlated."""
    together = [entries.members(column, included) for column in range(len(entries.loops))]
    return any(
        is_correlated(entries.items.select(entries.items_of(members)).covariance)
        for members in ([included] if entries.settings.loops == "joint" else together)
    )
