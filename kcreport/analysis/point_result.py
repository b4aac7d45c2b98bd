"""All that a report says of one point: its figures, their tests, and how they came about."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kcreport.analysis.design.given import given_point
from kcreport.analysis.design.resolution import Design
from kcreport.analysis.point import SolvedPoint, propagation_of, refusing_singular, solve_point
from kcreport.analysis.scoring import scores
from kcreport.analysis.steps.bilateral import pairs
from kcreport.analysis.steps.drift_correction import described_fits
from kcreport.analysis.steps.reference_values import Solution
from kcreport.analysis.steps.relative import in_point_unit
from kcreport.model.comparison import Comparison, Result
from kcreport.model.results import (
    Combined,
    Equivalence,
    Excluded,
    LoopLevel,
    PointResult,
    Reference,
)


def analyse_point(comparison: Comparison, design: Design, results: Sequence[Result]) -> PointResult:
    if design.given:
        return given_point(design, results)
    solved = solve_point(comparison, design, results)
    solution, propagation = solved.solution, propagation_of(solved)
    candidates = solution.candidates
    references = _tested_references(comparison, design, solved)
    given = (design.reference.given_value(comparison, solved.measurand, r) for r in solved.results)
    merged = sorted(row for rows in solved.merged.members if len(rows) > 1 for row in rows)
    as_analysed = PointResult(
        point=candidates.point,
        references=tuple(references),
        equivalences=tuple(_with_dropped(doe, solved.dropped) for doe in solved.does),
        does=solved.errors,
        propagation=propagation,
        pairs=pairs(propagation, design),
        standards=solved.corrected.standards,
        results=tuple(solved.results),
        submitted=tuple(solved.submitted),
        u_corrections=tuple(solved.corrections.u.tolist()),
        combined=_combined(solution),
        residuals=solved.corrected.results.packed(),
        inputs=candidates.inputs.packed(),
        contributing=candidates.items.select(candidates.items_of(solution.included)).packed(),
        parts=solution.reported_does.select(merged),
        drifts=tuple(described_fits(design, solved.results, solved.corrected)),
        dated=tuple(solved.dated.values),
        loop_references=_loop_references(solved),
        excluded=(*solved.dropped, *(_excluded(solved) if design.reference.consensus else ())),
        ties=tuple(solution.ties),
        assigned=tuple(filter(None, dict.fromkeys(given))),
        scores=tuple(scores(comparison, design, solved)),
    )
    return in_point_unit(comparison, solved.measurand, as_analysed, solved.dated)


def _tested_references(
    comparison: Comparison, design: Design, solved: SolvedPoint
) -> list[Reference]:
    candidates = solved.solution.candidates
    if design.scores and design.weighs_values_alone(candidates.point):
        return list(solved.dated.references)  # They have no use for a test of the uncertainties.
    eligible = np.array([row not in solved.excluded for row in range(len(candidates.labels))])
    with refusing_singular(comparison, candidates.point):
        return design.reference.tested(solved.solution, solved.dated.references, eligible)


def _with_dropped(doe: Equivalence, dropped: Sequence[Excluded]) -> Equivalence:
    loops = tuple(entry.loop for entry in dropped if entry.lab == doe.lab)
    return replace(doe, excluded_in=loops) if loops else doe


def _excluded(solved: SolvedPoint) -> tuple[Excluded, ...]:
    """The excluded results. A declared exclusion is listed only if it is of a current result."""
    latest = solved.solution.candidates.latest
    rows = sorted(row for row in latest.values() if solved.current[row])
    declared = (solved.excluded[row] for row in rows if row in solved.excluded)
    return (*declared, *solved.solution.outlying)


def _loop_references(solved: SolvedPoint) -> tuple[LoopLevel, ...]:
    """The reference of each two-stage loop. Under drift, it holds at the pilot's mean date."""
    if not (pooled := solved.solution.candidates.pooled):
        return ()
    levels, references = solved.corrected.at_epochs, pooled.references
    rows = zip(references.labels, references.values.tolist(), pooled.weights.tolist(), strict=True)
    return tuple(
        LoopLevel(loop, x + levels.get(loop, 0.0), weight) for (_, loop), x, weight in rows
    )


def _combined(solution: Solution) -> tuple[Combined, ...]:
    candidates = solution.candidates
    per_entry = solution.weights @ (candidates.averaging.T > 0)
    weights = np.sum(per_entry.T * candidates.design, axis=1)
    own = candidates.own_errors.map(
        candidates.averaging @ candidates.from_inputs, candidates.labels
    )
    columns = (candidates.means.values, candidates.means.u, own.u, weights, solution.included)
    rows = zip(candidates.labels, *(column.tolist() for column in columns), strict=True)
    return tuple(Combined(*label, *figures) for label, *figures in rows)
