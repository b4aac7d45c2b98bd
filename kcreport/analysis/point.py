"""The steps that take the results at one point to its reference values and DoEs."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np

from kcreport.analysis.design.resolution import Design
from kcreport.analysis.drift.fitted_curve import Corrected
from kcreport.analysis.numerics.labels import incidence
from kcreport.analysis.numerics.least_squares import SingularCovariance
from kcreport.analysis.steps.conditions import as_analysed, at_reference_conditions
from kcreport.analysis.steps.dated_references import Dated, in_own_terms
from kcreport.analysis.steps.drift_correction import correct_for_drift
from kcreport.analysis.steps.equivalence import Merging, equivalences, merging
from kcreport.analysis.steps.laboratory_errors import as_submitted
from kcreport.analysis.steps.reference_values import Solution
from kcreport.analysis.steps.relative import reference_in_point_unit
from kcreport.analysis.steps.selection import (
    declared,
    usable,
    valid,
    with_uncertainty,
    without_fault,
)
from kcreport.model.comparison import Comparison, Result
from kcreport.model.estimates import Estimates, Label, Mask
from kcreport.model.frozen import frozen
from kcreport.model.measurand import Measurand
from kcreport.model.problems import refusal
from kcreport.model.results import Equivalence, Excluded, Propagation


@frozen(eq=False)
class SolvedReference:
    """The outcome of each step up to the reference values, on the scale of the analysis."""

    measurand: Measurand
    submitted: Sequence[Result]  # each of `results` before it was corrected or unwrapped
    results: Sequence[Result]
    dropped: Sequence[Excluded]
    corrections: Estimates
    corrected: Corrected
    excluded: Mapping[int, Excluded]  # by entry
    solution: Solution


@frozen(eq=False)
class SolvedPoint(SolvedReference):
    """The reference values and DoEs of one point. point_result.py adds the tests for a report."""

    dated: Dated
    merged: Merging
    does: Sequence[Equivalence]
    errors: Estimates  # of the DoEs
    current: Mask  # the entries that are recent enough to be judged


def solve_reference(
    comparison: Comparison, design: Design, submitted: Sequence[Result]
) -> SolvedReference:
    """Runs the steps up to the reference values, in the order of docs/methods.md."""
    measurand = design.measurand(submitted[0].point)
    with refusing_singular(comparison, measurand.point):
        used, dropped = usable(comparison, design, submitted)
        results, corrections = at_reference_conditions(comparison, design, used)
        results, corrections = as_analysed(measurand, results, corrections)
        own_errors = as_submitted(comparison, design, results)
        corrected = correct_for_drift(comparison, design, results, own_errors + corrections)
        candidates = design.repeats.combine(measurand, own_errors, corrected, design.coverage)
        sound = without_fault(design, results, candidates.labels)
        candidates = design.loops.combine(comparison, candidates, corrected, sound)
        excluded = declared(design, results, candidates.labels)
        eligible = np.array([row not in excluded for row in range(len(candidates.labels))])
        solution = design.reference.solve(comparison, candidates, eligible, corrected)
    return SolvedReference(
        measurand, used, results, dropped, corrections, corrected, excluded, solution
    )


def solve_point(comparison: Comparison, design: Design, submitted: Sequence[Result]) -> SolvedPoint:
    solved = solve_reference(comparison, design, submitted)
    results, solution = solved.results, solved.solution
    with refusing_singular(comparison, solved.measurand.point):
        dated = in_own_terms(design, results, solved.corrected, solution)
        current = valid(comparison, design, results, solution.candidates.labels)
        stated = with_uncertainty(design, results, solution.candidates.labels)
        merged = merging(design.loops, solution, current & stated)
        does, errors = equivalences(design.loops, solution, merged)
    return SolvedPoint(
        **vars(solved), dated=dated, merged=merged, does=does, errors=errors, current=current
    )


def propagation_of(solved: SolvedPoint) -> Propagation:
    """The reference values and DoEs with all their errors, for use in pairs and links."""
    solution, merged, measurand = solved.solution, solved.merged, solved.measurand
    candidates = solution.candidates
    # An item of a laboratory's own is no reference value of the comparison.
    common = [row for row, label in enumerate(solution.references.labels) if not label.lab]
    does = solution.does.map(merged.matrix, merged.labels)
    outputs = solution.references.select(common).stacked(does)
    levels, values = _levels(solved, outputs.labels), outputs.values.copy()
    for row, column in enumerate(common):
        values[row] = reference_in_point_unit(
            measurand, solved.dated.references[column], levels[row]
        )
    own = candidates.own_errors
    sources = [int(error.name) if error.kind == "shared" else -1 for error in own.errors]
    by_items = np.vstack([solution.reference_weights[common], merged.matrix @ solution.doe_weights])
    single_result = [np.zeros(len(common)), merged.matrix**2 @ solution.single_result]
    return Propagation(
        outputs=outputs.with_values(values),
        reported_does=tuple(solved.does),
        inputs=own.labels,
        u_inputs=own.u,
        u_systematic=own.keeping(lambda error: error.lasts).u,
        u_shared=own.components @ incidence(sources, range(max(sources, default=-1) + 1)),
        sensitivity=by_items @ candidates.from_inputs,
        single_result=np.concatenate(single_result),
        transfer=np.zeros(len(outputs.labels)),
        u_lab=np.zeros(len(outputs.labels)),
        level=sum(levels) / len(levels),
        levels=np.array(levels),
        ratio=measurand.ratio,
    )


def _levels(solved: SolvedPoint, labels: Sequence[Label]) -> list[float]:
    """For each output, the mean value of its travelling standards, including the nominal value."""
    loops: dict[str, dict[str, None]] = {"": {}}
    for lab, loop in solved.solution.candidates.inputs.labels:
        loops.setdefault(lab, {})[loop] = loops[""][loop] = None
    analysed = (solved.dated.level(lab, [loop] if loop else loops[lab]) for lab, loop in labels)
    return list(map(solved.measurand.level, analysed))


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
