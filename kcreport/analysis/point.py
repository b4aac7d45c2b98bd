"""One point's results through every step that gives a figure."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from kcreport.analysis.design.resolution import Design
from kcreport.analysis.drift.fitted_curve import Corrected
from kcreport.analysis.numerics.least_squares import SingularCovariance
from kcreport.analysis.steps.conditions import at_reference_conditions
from kcreport.analysis.steps.dated_references import Dated, in_own_terms
from kcreport.analysis.steps.drift_correction import correct_for_drift
from kcreport.analysis.steps.equivalence import Merging, equivalences, merging
from kcreport.analysis.steps.laboratory_errors import as_submitted
from kcreport.analysis.steps.reference_values import Solution
from kcreport.analysis.steps.relative import with_divisors
from kcreport.analysis.steps.selection import declared, usable
from kcreport.model.comparison import Comparison, Result
from kcreport.model.estimates import Estimates
from kcreport.model.problems import refusal
from kcreport.model.results import Equivalence, Excluded, Propagation


@dataclass(frozen=True, eq=False)
class SolvedPoint:
    """What each step gave. A simulation needs no more; point_result.py adds the tests."""

    results: Sequence[Result]
    dropped: Sequence[Excluded]
    corrections: Estimates
    corrected: Corrected
    excluded: Mapping[int, Excluded]  # by entry
    solution: Solution
    dated: Dated
    merged: Merging
    does: Sequence[Equivalence]
    errors: Estimates  # of the DoEs


def solve_point(comparison: Comparison, design: Design, submitted: Sequence[Result]) -> SolvedPoint:
    """The steps, in the order of the report and of docs/methods.md."""
    point = submitted[0].point
    with refusing_singular(comparison, point):
        results, dropped = usable(comparison, design, submitted)
        results, corrections = at_reference_conditions(comparison, design, results)
        own_errors = as_submitted(comparison, design, results)
        with_influences = own_errors + corrections.with_values(np.zeros(len(results)))
        corrected = correct_for_drift(comparison, design, results, with_influences)
        candidates = design.repeats.combine(point, own_errors, corrected.results, design.coverage)
        candidates = design.loops.combine(comparison, candidates, corrected)
        excluded = declared(design, results, candidates.labels)
        eligible = np.array([row not in excluded for row in range(len(candidates.labels))])
        solution = design.reference.solve(comparison, candidates, eligible, corrected)
        dated = in_own_terms(comparison, design, results, corrected, solution)
        merged = merging(design.loops, solution)
        does, errors = equivalences(design.loops, solution, merged)
        does = with_divisors(comparison, design, results, does, dated.levels)
    return SolvedPoint(
        results, dropped, corrections, corrected, excluded, solution, dated, merged, does, errors
    )


def propagation_of(solved: SolvedPoint) -> Propagation:
    """What pairs and links go on from."""
    solution, merged, levels = solved.solution, solved.merged, solved.dated.levels
    candidates = solution.candidates
    # An item of a laboratory's own is no reference value of the comparison.
    common = [row for row, label in enumerate(solution.references.labels) if not label.lab]
    does = solution.does.map(merged.matrix, merged.labels)
    outputs = solution.references.select(common).stacked(does)
    by_items = np.vstack([solution.weights[common], merged.matrix @ solution.doe_weights])
    single_result = [np.zeros(len(common)), merged.matrix**2 @ solution.single_result]
    return Propagation(
        outputs=outputs,
        reported_does=tuple(solved.does),
        inputs=candidates.own_errors.labels,
        u_inputs=candidates.own_errors.u,
        u_systematic=candidates.own_errors.keeping(lambda error: error.lasts).u,
        sensitivity=by_items @ candidates.from_inputs,
        single_result=np.concatenate(single_result),
        transfer=np.zeros(len(outputs.labels)),
        u_lab=np.zeros(len(outputs.labels)),
        level=sum(levels.values()) / len(levels),
    )


@contextmanager
def refusing_singular(comparison: Comparison, point: str) -> Iterator[None]:
    try:
        yield
    except SingularCovariance as error:
        raise refusal(
            comparison.place_of_setting("repeats"),
            f"the covariance matrix at point '{point}' is singular: some results are fully "
            "correlated and have no independent part.",
            "Set repeats.correlation below 1, give u_a and u_b, set instability: pilot-scatter, "
            "or use estimator: weighted-mean.",
        ) from error
