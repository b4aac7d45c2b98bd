"""The rows that one point adds to each table. The column `point` is left to the caller."""

from collections.abc import Callable, Iterator

import numpy as np

from kcreport.model.comparison import Comparison, Result
from kcreport.model.estimates import COVERAGE_FACTOR as K
from kcreport.model.results import DatedValue, PointResult
from kcreport.report.records.columns import Row, doe_cells, test_cells


def _reference(comparison: Comparison, point: PointResult) -> Iterator[Row]:
    unit = comparison.protocol.unit_at(point.point) or None
    for r in point.references:
        chi2, dof, p, critical, birge = test_cells(r.consistency)
        value = r.loop or None, r.value, r.u, r.U, r.estimator
        test = chi2, dof, p, r.tau, critical, birge, r.n
        dated = (e.time, e.value, e.U) if (e := r.at_epoch) else (None,) * 3
        yield *value, *test, unit, r.k, *dated, r.lab or None, r.cut_off


def _equivalence(comparison: Comparison, point: PointResult) -> Iterator[Row]:
    unit = comparison.protocol.unit_at(point.point) or None
    for doe in point.equivalences:
        row = doe.loop or None, doe.lab, *doe_cells(doe), doe.in_reference
        signatory = comparison.protocol.participants[doe.lab].signatory
        further = signatory, unit, doe.k, "; ".join(doe.excluded_in) or None
        shares = (share.D, share.U) if (share := doe.relative()) else (None, None)
        yield *row, *(doe.interval or (None, None)), *further, *shares


def _combined(comparison: Comparison, point: PointResult) -> Iterator[Row]:
    for c in point.combined:
        yield c.loop or None, c.lab, c.value, c.u, K * c.u, c.u_lab, c.weight, c.in_reference


def _loop_references(comparison: Comparison, point: PointResult) -> Iterator[Row]:
    return ((loop or None, value, weight) for loop, value, weight in point.loop_references)


def _exclusions(comparison: Comparison, point: PointResult) -> Iterator[Row]:
    return ((e.loop or None, e.lab, e.rule, e.step, e.En, e.reason) for e in point.excluded)


def _ties(comparison: Comparison, point: PointResult) -> Iterator[Row]:
    return ((tie.loop or None, "; ".join(tie.left_out), tie.chi2) for tie in point.ties)


def _diagnostics(comparison: Comparison, point: PointResult) -> Iterator[Row]:
    for reference in point.references:
        if found := reference.diagnosis:
            chi2, dof, p, _, birge = test_cells(found.consistency)
            advice = found.tau, found.p_normal, found.estimator, found.reason
            yield reference.loop or None, chi2, dof, p, birge, *advice


def _components(comparison: Comparison, point: PointResult) -> Iterator[Row]:
    if point.results:  # Only given DoEs come without results.
        return
    given = point.propagation
    in_pairs = np.sqrt(given.outputs.variances + given.transfer)
    expanded = (K * np.array([given.u_lab, np.sqrt(given.transfer), in_pairs])).T.tolist()
    for (lab, _), (own, transfer, paired) in zip(given.outputs.labels, expanded, strict=True):
        if lab:
            yield lab, own or None, transfer or None, paired


def _loop_equivalence(comparison: Comparison, point: PointResult) -> Iterator[Row]:
    for part in (part for doe in point.equivalences for part in doe.parts):
        yield part.loop, part.lab, *doe_cells(part), part.weight, part.in_reference


def shown_dates(comparison: Comparison, point: PointResult) -> list[DatedValue]:
    """A participant's date would give it away in an anonymised report."""
    return [value for value in point.dated if not (value.lab and comparison.anonymous)]


def _dated_reference(comparison: Comparison, point: PointResult) -> Iterator[Row]:
    for d in shown_dates(comparison, point):
        yield d.loop or None, d.lab or None, d.time, d.value, d.u, d.U


def corrected_results(
    comparison: Comparison, point: PointResult
) -> list[tuple[Result, Result, float]]:
    """Each result as submitted and as used, with u of its correction; if any has changed."""
    submitted = {(r.lab, r.loop, r.time, r.place): r for r in comparison.by_point[point.point]}
    rows = [
        (submitted[r.lab, r.loop, r.time, r.place], r, u)
        for r, u in zip(point.results, point.u_corrections, strict=True)
    ]
    return rows if any(u or raw.value != used.value for raw, used, u in rows) else []


def _corrected(comparison: Comparison, point: PointResult) -> Iterator[Row]:
    for raw, used, u in corrected_results(comparison, point):
        time = None if comparison.anonymous else raw.time
        yield raw.loop or None, raw.lab, time, raw.value, used.value, u


def _steps(comparison: Comparison, point: PointResult) -> Iterator[Row]:
    return ((fit.loop or None, *step) for fit in point.drifts for step in fit.steps)


ROWS_OF_A_POINT: dict[str, Callable[[Comparison, PointResult], Iterator[Row]]] = {
    "reference": _reference,
    "equivalence": _equivalence,
    "combined": _combined,
    "loop-references": _loop_references,
    "exclusions": _exclusions,
    "ties": _ties,
    "diagnostics": _diagnostics,
    "components": _components,
    "loop-equivalence": _loop_equivalence,
    "dated-reference": _dated_reference,
    "corrected": _corrected,
    "steps": _steps,
}
