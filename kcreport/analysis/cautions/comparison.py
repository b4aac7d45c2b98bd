"""All the cautions of one comparison, beginning with what is missing from it."""

from collections.abc import Iterator, Mapping

import numpy as np

from kcreport.analysis.cautions import coverage, drift, outliers, weights
from kcreport.analysis.cautions.findings import Analysed, Finding, caution, last_digit, size, where
from kcreport.analysis.design.resolution import design_of
from kcreport.analysis.steps.bilateral import pairs, with_laboratory_errors
from kcreport.model.comparison import Comparison, Result
from kcreport.model.names import listed
from kcreport.model.results import PointResult


def cautions(comparison: Comparison, points: Mapping[str, PointResult]) -> Iterator[str]:
    analysed = Analysed(comparison, points)
    if comparison.awaited:
        yield f"Submissions are still missing from {listed(comparison.awaited)}."
    if skipped := [point for point in comparison.protocol.points if point not in points]:
        yield f"Not analysed for want of results: {listed(skipped, 10)}."
    yield from _budgets(comparison)
    if comparison.protocol.degrees_of_equivalence:
        yield from _given_pairs(analysed)
        return
    for check in (_unused, *outliers.CHECKS, *drift.CHECKS, *weights.CHECKS, *coverage.CHECKS):
        yield from check(analysed)


def _budgets(comparison: Comparison) -> Iterator[str]:
    """A budget must give the u of one of the laboratory's results at its point, within rounding."""
    if not comparison.budgets:
        return
    results: dict[tuple[str, str], list[Result]] = {}
    for result in comparison.results:
        results.setdefault((result.lab, result.point), []).append(result)
    findings = []
    for budget in comparison.budgets:
        low, high = budget.bound(-1) * (1 - 1e-9), budget.bound(1) * (1 + 1e-9)
        own = [(r.u_lab or r.u, r.u_rounding) for r in results.get((budget.lab, budget.point), ())]
        if own and not any(low <= u * (1 + half) and u * (1 - half) <= high for u, half in own):
            u = min((u for u, _ in own), key=lambda u: abs(u - budget.total))
            text = f"{budget.lab} at {budget.point}, {size(budget.total)} for {size(u)}"
            findings.append(Finding(abs(budget.total / u - 1), text))
    yield from caution(
        "Some budgets do not add up to the submitted standard uncertainty, which is the one used",
        findings,
        "Ask the laboratory which is right.",
    )


def _given_pairs(analysed: Analysed) -> Iterator[str]:
    """u(D) holds a share of the reference value's error, which cancels in a pair."""
    protocol, results = analysed.protocol, analysed.comparison.results
    published = protocol.degrees_of_equivalence
    if lacking := [result.lab for result in results if not result.u_lab]:
        yield (
            f"The given DoEs of {listed(lacking, 4)} are taken as independent, although they share "
            "the reference value. U² of a pair may be out by twice its U². A column u_lab gives "
            "exact pairs."
        )
    if not published or published.pairs != "doe":
        return
    findings = []
    for name, point in analysed.points.items():
        exact = pairs(with_laboratory_errors(point.propagation), design_of(analysed.comparison)).U
        i, j = np.unravel_index(np.abs(exact - point.pairs.U).argmax(), exact.shape)
        if (gap := abs(exact[i, j] - point.pairs.U[i, j])) >= last_digit(protocol, exact[i, j]):
            pair = f"{point.pairs.labs[i]} − {point.pairs.labs[j]}"
            text = f"{pair} at {name}, U = {size(exact[i, j])} for {size(point.pairs.U[i, j])}"
            findings.append(Finding(gap, text))
    yield from caution(
        "Pairs add the given U(D), in which the reference value does not cancel. From u_lab, the "
        "largest changes would be",
        findings,
        "Set pairs: laboratory.",
    )


def _unused(analysed: Analysed) -> Iterator[str]:
    alone, dropped = [], []
    for name, point in analysed.points.items():
        results, used = analysed.comparison.by_point[name], set(point.propagation.inputs)
        counted = {(r.lab, r.loop) for r in results if r.included}
        alone += [
            where(analysed.protocol, name, r.loop) for r in results if (r.lab, r.loop) not in used
        ]
        if analysed.settings.repeats.count != "latest":
            dropped += [r.lab for r in results if not r.included and (r.lab, r.loop) in counted]
    if alone:
        yield f"Only one laboratory has results, so nothing is compared, {listed(alone, 6)}."
    if dropped:
        yield f"Repeats of {listed(dropped)} that are marked as not included are not used at all."
