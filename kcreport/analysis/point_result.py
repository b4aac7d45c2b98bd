"""All that a report says of one point: its figures, their tests, and how they came about."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kcreport.analysis.point import SolvedPoint, solving
from kcreport.analysis.preparation import Prepared
from kcreport.analysis.steps.diagnostics import diagnose
from kcreport.analysis.steps.drift_correction import described_fits
from kcreport.analysis.steps.reference_values import consistency_tests
from kcreport.model.comparison import Comparison, Result
from kcreport.model.results import Combined, Excluded, PointResult, Reference


def analyse_point(
    comparison: Comparison, results: Sequence[Result], *, for_claims: bool = False
) -> PointResult:
    """`for_claims` gives leave-one-out DoEs that rest on the stated uncertainties alone."""
    with solving(comparison, results, for_claims=for_claims) as solved:
        prepared, candidates = solved.prepared, solved.candidates
        does, errors = solved.does
        return PointResult(
            point=candidates.point,
            references=_tested_references(solved),
            equivalences=tuple(does),
            does=errors,
            propagation=solved.propagation,
            pairs=solved.pairs,
            standards=prepared.corrected.standards,
            results=tuple(prepared.results),
            u_corrections=tuple(prepared.corrections.u.tolist()),
            combined=_combined(solved),
            inputs=candidates.inputs,
            contributing=candidates.items.select(candidates.items_of(solved.included)),
            parts=solved.solution.reported_does,
            drifts=tuple(described_fits(solved.design, prepared.results, prepared.corrected)),
            dated=tuple(solved.dated),
            loop_references=_loop_references(prepared),
            excluded=_excluded(solved),
            ties=tuple(solved.ties),
        )


def _tested_references(solved: SolvedPoint) -> tuple[Reference, ...]:
    candidates = solved.candidates
    if not candidates.settings.takes_consensus:
        return tuple(solved.references)
    tests = consistency_tests(candidates, solved.solution, solved.included)
    # The diagnosis has the same test, unless that left out an outlier or took in other loops.
    same = not (solved.outlying or candidates.fits_jointly)
    tested = []
    for column, (found, test) in enumerate(zip(solved.references, tests, strict=True)):
        means = candidates.means.select(candidates.members(column, solved.eligible))
        diagnosis = diagnose(means, test if same else None)
        tested.append(replace(found, consistency=test, diagnosis=diagnosis))
    return tuple(tested)


def _excluded(solved: SolvedPoint) -> tuple[Excluded, ...]:
    """Under `count: latest`, only the results that get a DoE are listed."""
    if not solved.comparison.settings.takes_consensus:
        return ()
    listed = sorted(row for rows in solved.merged.members for row in rows)
    return (*(solved.declared[row] for row in listed if row in solved.declared), *solved.outlying)


def _loop_references(prepared: Prepared) -> tuple[tuple[str, float, float], ...]:
    """Under drift, at the pilot's mean date."""
    if not (pooled := prepared.candidates.pooled):
        return ()
    levels = {loop: float(c.at_epoch().values[0]) for loop, c in prepared.corrected.curves.items()}
    references = pooled.references
    rows = zip(references.labels, references.values.tolist(), pooled.weights.tolist(), strict=True)
    return tuple((loop, value + levels.get(loop, 0.0), weight) for (_, loop), value, weight in rows)


def _combined(solved: SolvedPoint) -> tuple[Combined, ...]:
    prepared, candidates = solved.prepared, solved.candidates
    per_entry = solved.solution.weights @ (candidates.averaging.T > 0)
    weights = np.sum(per_entry.T * candidates.design, axis=1)
    own = prepared.candidates.own_errors.map(
        candidates.averaging @ prepared.candidates.from_inputs, candidates.labels
    )
    columns = (candidates.means.values, candidates.means.u, own.u, weights, solved.included)
    rows = zip(candidates.labels, *(column.tolist() for column in columns), strict=True)
    return tuple(
        Combined(lab=lab, loop=loop, value=x, u=u, u_lab=u_lab, weight=w, in_reference=included)
        for (lab, loop), x, u, u_lab, w, included in rows
    )
