"""The analysis of one point, step by step."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from kcreport.analysis import bilateral, outliers, reference, selection
from kcreport.analysis.dated import dated_values
from kcreport.analysis.diagnostics import diagnose
from kcreport.analysis.equivalence import Merging, equivalences, merging
from kcreport.analysis.least_squares import SingularCovariance
from kcreport.analysis.preparation import Prepared, prepare
from kcreport.analysis.reference import Solution
from kcreport.analysis.relative import with_divisors
from kcreport.model.comparison import Comparison, Result
from kcreport.model.estimates import Estimates, Label, Mask
from kcreport.model.problems import refusal
from kcreport.model.results import (
    Basis,
    Combined,
    DatedValue,
    Equivalence,
    Excluded,
    PointResult,
    Reference,
)


def analyse_point(
    comparison: Comparison, results: Sequence[Result], *, for_claims: bool = False
) -> PointResult:
    """`for_claims` gives leave-one-out DoEs that rest on the stated uncertainties alone."""
    with _refusing_singular(comparison, results):
        return _analyse(comparison, selection.usable(comparison, results), for_claims)


def references_at(comparison: Comparison, results: Sequence[Result]) -> Sequence[Reference]:
    """The reference values alone, which is much quicker."""
    with _refusing_singular(comparison, results):
        prepared = prepare(comparison, selection.usable(comparison, results))
        included, _, _ = outliers.apply_rule(
            prepared.candidates, _eligible(comparison, prepared)[0]
        )
        return reference.described(
            prepared.candidates, reference.solve(prepared.candidates, included), included
        )


@contextmanager
def _refusing_singular(comparison: Comparison, results: Sequence[Result]) -> Iterator[None]:
    try:
        yield
    except SingularCovariance as error:
        raise refusal(
            comparison.place_of_setting("repeats"),
            f"the covariance matrix at point '{results[0].point}' is singular: some results are "
            "fully correlated and have no independent part.",
            "Set repeats.correlation below 1, give u_a and u_b, set instability: pilot-scatter, "
            "or use estimator: weighted-mean.",
        ) from error


def _eligible(comparison: Comparison, prepared: Prepared) -> tuple[Mask, Mapping[int, Excluded]]:
    """The rows that may have weight, and why each other one has none."""
    labels = prepared.candidates.labels
    excluded = selection.declared(comparison, prepared.results, labels)
    eligible = np.array([row not in excluded for row in range(len(labels))])
    selection.require_contributors(comparison, prepared.candidates, eligible)
    return eligible, excluded


def _analyse(comparison: Comparison, results: Sequence[Result], for_claims: bool) -> PointResult:
    prepared = prepare(comparison, results)
    candidates, results = prepared.candidates, prepared.results

    eligible, excluded = _eligible(comparison, prepared)
    included, outlying, ties = outliers.apply_rule(candidates, eligible)
    if for_claims:
        left_one_out = candidates.settings.model_copy(update={"leave_one_out": True})
        candidates = replace(candidates, settings=left_one_out).as_stated()

    solution = reference.solve(candidates, included)
    does, errors = equivalences(candidates, solution, included)
    in_loops = _in_each_loop(prepared, solution)
    dated = _dated(comparison, prepared, in_loops)
    levels = _levels(comparison, candidates.point, in_loops, dated)
    does = with_divisors(comparison, results, does, levels)
    merged = merging(candidates, solution)
    basis = _basis(prepared, solution, merged, does, float(np.mean(list(levels.values()))))
    references = reference.described(candidates, solution, included)
    # Under `count: latest`, only the results that get a DoE are listed.
    listed = [row for rows in merged.members for row in rows if comparison.settings.takes_consensus]
    return PointResult(
        point=candidates.point,
        references=_in_context(references, prepared, eligible, dated),
        equivalences=tuple(does),
        does=errors,
        basis=basis,
        pairs=bilateral.pairs(basis, comparison.protocol),
        results=tuple(results),
        u_corrections=tuple(prepared.corrections.u.tolist()),
        combined=_combined(prepared, solution, included),
        inputs=prepared.means,
        contributing=candidates.items.select(candidates.items_of(included)),
        parts=solution.shown,
        drifts=prepared.corrected.fits,
        dated=tuple(dated),
        loop_references=_loop_references(prepared),
        excluded=(*(excluded[row] for row in sorted(listed) if row in excluded), *outlying),
        ties=tuple(ties),
    )


def _in_each_loop(prepared: Prepared, solution: Solution) -> Estimates:
    """The reference values by loop, each from its drift curve if it has one."""
    pooled = prepared.pooled
    return pooled.references + solution.references if pooled else solution.references


def _dated(comparison: Comparison, prepared: Prepared, in_loops: Estimates) -> list[DatedValue]:
    dated = []
    for row, (_, loop) in enumerate(in_loops.labels):
        if course := prepared.corrected.courses.get(loop):
            own = [result for result in prepared.results if result.loop == loop]
            dated += dated_values(comparison, own, course, in_loops.select([row]))
    return dated


def _levels(
    comparison: Comparison, point: str, in_loops: Estimates, dated: Sequence[DatedValue]
) -> dict[Label, float]:
    """The whole measurand: the reference values at the epoch, with the point's nominal."""
    levels = dict(zip(in_loops.labels, in_loops.values.tolist(), strict=True))
    levels |= {Label("", value.loop): value.value for value in dated if not value.lab}
    nominal = comparison.protocol.points[point].nominal or 0.0
    return {label: level + nominal for label, level in levels.items()}


def _in_context(
    references: Sequence[Reference],
    prepared: Prepared,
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
            diagnosis=diagnose(candidates.means.select(candidates.members(column, eligible)))
            if candidates.settings.takes_consensus
            else None,
        )
        for column, found in enumerate(references)
    )


def _loop_references(prepared: Prepared) -> tuple[tuple[str, float, float], ...]:
    """Under drift, at the pilot's mean date."""
    if not (pooled := prepared.pooled):
        return ()
    levels = {loop: float(c.at_epoch().values[0]) for loop, c in prepared.corrected.courses.items()}
    rows = zip(
        pooled.references.labels,
        pooled.references.values.tolist(),
        pooled.weights.tolist(),
        strict=True,
    )
    return tuple((loop, value + levels.get(loop, 0.0), weight) for (_, loop), value, weight in rows)


def _basis(
    prepared: Prepared,
    solution: Solution,
    merged: Merging,
    shown: Sequence[Equivalence],
    level: float,
) -> Basis:
    candidates = prepared.candidates
    # An item of a laboratory's own is no reference value of the comparison.
    common = [row for row, label in enumerate(solution.references.labels) if not label.lab]
    outputs = solution.references.select(common).stacked(
        solution.does.map(merged.matrix, merged.labels)
    )
    of_does = merged.matrix @ (candidates.averaging - candidates.design @ solution.weights)
    single_result = [np.zeros(len(common)), merged.matrix**2 @ solution.single_result]
    return Basis(
        outputs=outputs,
        shown=tuple(shown),
        inputs=prepared.own_errors.labels,
        u_inputs=prepared.own_errors.u,
        sensitivity=np.vstack([solution.weights[common], of_does]) @ prepared.from_means,
        single_result=np.concatenate(single_result),
        transfer=np.zeros(len(outputs.labels)),
        u_lab=np.zeros(len(outputs.labels)),
        level=level,
    )


def _combined(prepared: Prepared, solution: Solution, included: Mask) -> tuple[Combined, ...]:
    candidates = prepared.candidates
    per_entry = solution.weights @ (candidates.averaging.T > 0)
    weights = np.sum(per_entry.T * candidates.design, axis=1)
    own = prepared.own_errors.map(candidates.averaging @ prepared.from_means, candidates.labels)
    columns = (candidates.means.values, candidates.means.u, own.u, weights, included)
    rows = zip(candidates.labels, *(column.tolist() for column in columns), strict=True)
    return tuple(Combined(*label, *numbers) for label, *numbers in rows)
