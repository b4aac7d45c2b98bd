"""All the cautions of one comparison, beginning with what is missing from it."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from kcreport.analysis.cautions import agreed, coverage, drift, outliers, scale, scores, weights
from kcreport.analysis.cautions.analysed import Analysed, Check
from kcreport.analysis.cautions.remedies import with_remedy
from kcreport.analysis.design.resolution import Design
from kcreport.analysis.design.unused import unused_settings
from kcreport.analysis.numerics.least_squares import SIGNIFICANCE
from kcreport.analysis.steps.bilateral import pairs, with_laboratory_errors
from kcreport.model.cautions import Caution, Finding, grouped
from kcreport.model.comparison import Comparison
from kcreport.model.estimates import Label
from kcreport.model.results import PointResult, only_scores


def cautions(
    comparison: Comparison, design: Design, points: Mapping[str, PointResult]
) -> list[Caution]:
    unused = [Finding("no-effect", key=key) for key in unused_settings(comparison, design)]
    found = grouped([*_missing(comparison, points), *_budgets(comparison), *unused])
    counts = Counter((r.lab, r.loop, r.point) for r in comparison.results)
    significance = SIGNIFICANCE / (sum(count > 1 for count in counts.values()) or 1)
    tried: dict[str, tuple[Comparison, Design]] = {}
    analysed = {
        name: Analysed(comparison, design, p.as_analysed, significance, tried)
        for name, p in points.items()
    }
    checks: Sequence[Check] = (_given_pairs,) if design.given else CHECKS
    if only_scores(comparison, design, points):
        checks = (_unused, *outliers.OF_REFERENCE, *drift.CHECKS)
    checks = (*checks, *(scores.CHECKS if design.scores else ()))
    for check in checks:
        findings = (f.in_unit(at.measurand.ratio) for at in analysed.values() for f in check(at))
        for caution in grouped(findings):
            found.append(with_remedy(caution, check, checks, analysed))
    return found


def _missing(comparison: Comparison, points: Mapping[str, PointResult]) -> Iterator[Finding]:
    yield from (Finding("awaited", labs=lab) for lab in comparison.awaited)
    yield from (
        Finding("not-analysed", point=p) for p in comparison.protocol.points if p not in points
    )


def _budgets(comparison: Comparison) -> Iterator[Finding]:
    """Finds budgets whose total, within rounding, is not the u of a result of that laboratory."""
    for budget in comparison.budgets:
        low, high = budget.bound(-1) * (1 - 1e-9), budget.bound(1) * (1 + 1e-9)
        results = (r for r in comparison.by_point[budget.point] if r.lab == budget.lab)
        own = [(r.u_lab or r.u, r.u_rounding) for r in results]
        if own and not any(low <= u * (1 + half) and u * (1 - half) <= high for u, half in own):
            u = min((u for u, _ in own), key=lambda u: abs(u - budget.total))
            rank = abs(budget.total / u - 1)
            yield Finding("budget", rank, budget.point, "", budget.lab, new=budget.total, old=u)


def _given_pairs(at: Analysed) -> Iterator[Finding]:
    """Finds given DoEs whose pairs keep the reference value's error, although it should cancel."""
    results, given = at.comparison.by_point[at.name], at.point.pairs
    yield from (Finding("given-independent", labs=r.lab) for r in results if not r.u_lab)
    exact = pairs(with_laboratory_errors(at.point.propagation), at.design).U
    i, j = np.unravel_index(np.abs(exact - given.U).argmax(), exact.shape)
    if (gap := abs(exact[i, j] - given.U[i, j])) >= at.last_digit(exact[i, j]):
        pair = f"{given.labs[i]} − {given.labs[j]}"
        yield Finding("given-pairs", gap, at.name, "", pair, new=exact[i, j], old=given.U[i, j])


def _unused(at: Analysed) -> Iterator[Finding]:
    used, results = set(at.point.propagation.inputs), at.comparison.by_point[at.name]
    used |= {Label(entry.lab, entry.loop) for entry in at.point.excluded}
    counted = {(r.lab, r.loop) for r in results if r.included}
    for r in results:
        if (r.lab, r.loop) not in used:
            yield Finding("lonely-loop", 0, at.name, r.loop)
        if not (r.included or at.design.repeats.independent) and (r.lab, r.loop) in counted:
            yield Finding("unused-repeats", labs=r.lab)


CHECKS = (
    _unused,
    *outliers.CHECKS,
    *drift.CHECKS,
    *weights.CHECKS,
    *coverage.CHECKS,
    *scale.CHECKS,
    *agreed.CHECKS,
)
