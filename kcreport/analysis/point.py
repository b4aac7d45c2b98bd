"""The analysis of one point, step by step."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from kcreport.analysis import bilateral, drift, outliers, reference, repeats, selection, two_stage
from kcreport.analysis.candidates import Candidates
from kcreport.analysis.dated import dated_values
from kcreport.analysis.diagnostics import diagnose
from kcreport.analysis.equivalence import equivalences, merging
from kcreport.analysis.least_squares import SingularCovariance
from kcreport.analysis.reference import Solution
from kcreport.model.comparison import Comparison, Result
from kcreport.model.estimates import Array, Estimates, Label, Mask
from kcreport.model.problems import refusal
from kcreport.model.results import Basis, Combined, DatedValue, Equivalence, PointResult, Reference


@dataclass(frozen=True, eq=False, kw_only=True)
class _Prepared:
    """One point's results on their way to the estimator."""

    corrected: drift.Corrected
    means: Estimates  # per laboratory and loop
    own_errors: Estimates  # of those means, without the standard's
    pooled: two_stage.Pooled | None
    candidates: Candidates
    from_means: Array  # the derivative of the candidates' items by the means


def analyse_point(
    comparison: Comparison, results: Sequence[Result], *, for_claims: bool = False
) -> PointResult:
    """`for_claims` gives leave-one-out DoEs that rest on the stated uncertainties alone."""
    try:
        return _analyse(comparison, selection.usable(comparison, results), for_claims)
    except SingularCovariance as error:
        raise refusal(
            comparison.place_of_setting("repeats"),
            f"the covariance matrix at point '{results[0].point}' is singular: some results are "
            "fully correlated and have no independent part.",
            "Set repeats.correlation below 1, give u_a and u_b, set instability: pilot-scatter, "
            "or use estimator: weighted-mean.",
        ) from error


def _prepare(comparison: Comparison, results: Sequence[Result]) -> _Prepared:
    settings, point = comparison.settings, results[0].point
    submitted = repeats.as_submitted(results, settings.repeats)
    corrected = drift.correct(comparison, results, submitted)
    labels = tuple(dict.fromkeys(submitted.labels))
    averaging = repeats.averaging(submitted.labels, labels)
    means = corrected.results.map(averaging, labels)

    pooled = None
    items = corrected.results if settings.repeats.count == "each" else means
    from_means = repeats.same(items.labels, labels)
    if settings.loops == "two-stage":
        pooled = two_stage.pool(comparison, point, means, corrected.courses)
        items, from_means = pooled.differences, pooled.matrix
    return _Prepared(
        corrected=corrected,
        means=means,
        own_errors=submitted.map(averaging, labels),
        pooled=pooled,
        candidates=Candidates(items, settings, settings.estimator_at(point)),
        from_means=from_means,
    )


def _analyse(comparison: Comparison, results: Sequence[Result], for_claims: bool) -> PointResult:
    prepared, point = _prepare(comparison, results), results[0].point
    candidates = prepared.candidates

    excluded = selection.declared(comparison, results, candidates.labels)
    left_out = {Label(entry.lab, entry.loop) for entry in excluded}
    eligible = np.array([label not in left_out for label in candidates.labels])
    selection.require_contributors(comparison, point, candidates, eligible)
    included, outlying, ties = outliers.apply_rule(candidates, eligible)
    if for_claims:
        left_one_out = candidates.settings.model_copy(update={"leave_one_out": True})
        candidates = replace(candidates, settings=left_one_out).as_stated()

    solution = reference.solve(candidates, included)
    does, errors = equivalences(candidates, solution, included)
    basis = _basis(prepared, solution, does)
    dated = _dated(comparison, results, prepared, solution)
    references = reference.described(candidates, solution, included)
    return PointResult(
        point=point,
        references=_in_context(references, prepared, eligible, dated),
        equivalences=tuple(does),
        does=errors,
        basis=basis,
        pairs=bilateral.pairs(basis, comparison.protocol),
        combined=_combined(prepared, solution, included),
        inputs=prepared.means,
        contributing=candidates.items.select(candidates.items_of(included)),
        parts=solution.shown,
        drifts=prepared.corrected.fits,
        dated=tuple(dated),
        loop_references=_loop_references(prepared),
        excluded=(*excluded, *outlying),
        ties=tuple(ties),
    )


def _dated(
    comparison: Comparison, results: Sequence[Result], prepared: _Prepared, solution: Solution
) -> list[DatedValue]:
    offsets = solution.references
    if prepared.pooled:
        offsets = prepared.pooled.references + offsets
    dated = []
    for row, (_, loop) in enumerate(offsets.labels):
        if course := prepared.corrected.courses.get(loop):
            own = [result for result in results if result.loop == loop]
            dated += dated_values(comparison, own, course, offsets.select([row]))
    return dated


def _in_context(
    references: Sequence[Reference],
    prepared: _Prepared,
    eligible: Mask,
    dated: Sequence[DatedValue],
) -> tuple[Reference, ...]:
    candidates, corrected = prepared.candidates, prepared.corrected
    origins = {fit.loop: fit.mean for fit in corrected.fits if fit.loop in corrected.courses}
    at_epoch = {value.loop: value for value in dated if not value.lab}
    if prepared.pooled:
        origins = {}
        # One reference value serves all loops, so it has a measurand only if there is one loop.
        loops = [label.loop for label in prepared.pooled.references.labels]
        at_epoch = {"": at_epoch[loops[0]]} if at_epoch and len(loops) == 1 else {}
    return tuple(
        replace(
            found,
            origin=origins.get(found.loop, 0.0),
            at_epoch=at_epoch.get(found.loop),
            diagnosis=diagnose(candidates.means.select(candidates.members(column, eligible))),
        )
        for column, found in enumerate(references)
    )


def _loop_references(prepared: _Prepared) -> tuple[tuple[str, float], ...]:
    """Under drift, at the pilot's mean date."""
    if not prepared.pooled:
        return ()
    references, courses = prepared.pooled.references, prepared.corrected.courses
    levels = {loop: float(c.at(np.array([c.epoch])).values[0]) for loop, c in courses.items()}
    values = zip(references.labels, references.values.tolist(), strict=True)
    return tuple((loop, value + levels.get(loop, 0.0)) for (_, loop), value in values)


def _basis(prepared: _Prepared, solution: Solution, shown: Sequence[Equivalence]) -> Basis:
    candidates, merged = prepared.candidates, merging(prepared.candidates, solution)
    outputs = solution.references.stacked(solution.does.map(merged.matrix, merged.labels))
    of_does = merged.matrix @ (candidates.averaging - candidates.design @ solution.weights)
    single_result = [np.zeros(len(candidates.loops)), merged.matrix**2 @ solution.single_result]
    return Basis(
        outputs=outputs,
        shown=tuple(shown),
        inputs=prepared.own_errors.labels,
        u_inputs=prepared.own_errors.u,
        sensitivity=np.vstack([solution.weights, of_does]) @ prepared.from_means,
        single_result=np.concatenate(single_result),
        transfer=np.zeros(len(outputs.labels)),
        u_lab=np.zeros(len(outputs.labels)),
    )


def _combined(prepared: _Prepared, solution: Solution, included: Mask) -> tuple[Combined, ...]:
    candidates = prepared.candidates
    per_entry = solution.weights @ (candidates.averaging.T > 0)
    weights = np.sum(per_entry.T * candidates.design, axis=1)
    own = prepared.own_errors.map(candidates.averaging @ prepared.from_means, candidates.labels)
    columns = (candidates.means.values, candidates.means.u, own.u, weights, included)
    rows = zip(candidates.labels, *(column.tolist() for column in columns), strict=True)
    return tuple(Combined(*label, *numbers) for label, *numbers in rows)
