"""Cautions about the travelling standard, from the repeated results."""

from collections.abc import Iterator, Sequence

import numpy as np

from kcreport.analysis.cautions.findings import TOO_SMALL, Analysed, Finding, caution, size, where
from kcreport.analysis.estimators.fit import cochran_q
from kcreport.analysis.least_squares import SIGNIFICANCE, critical_chi2
from kcreport.model.comparison import Result
from kcreport.model.results import PointResult


def _used(analysed: Analysed, point: str) -> dict[tuple[str, str], list[Result]]:
    """By laboratory and loop."""
    found: dict[tuple[str, str], list[Result]] = {}
    for result in analysed.comparison.by_point[point]:
        found.setdefault((result.lab, result.loop), []).append(result)
    return {key: [r for r in own if r.included] or own for key, own in found.items()}


def _sloping(analysed: Analysed) -> Iterator[str]:
    findings = []
    for name, point in analysed.points.items():
        for fit in point.drifts:
            if fit.model != "none" or fit.p_slope is None or fit.p_slope >= SIGNIFICANCE:
                continue
            if any(analysed.changes(name, drift={"model": "linear"})):
                place = where(analysed.protocol, name, fit.loop)
                findings.append(Finding(-fit.p_slope, f"{place}, {size(fit.slope or 0)} a year"))
    yield from caution(
        "No drift is corrected, but the pilot's results have a significant slope (p < 0.05)",
        findings,
        "Set drift: linear to correct it.",
    )


def _extrapolated(analysed: Analysed) -> Iterator[str]:
    findings = []
    for name, point in analysed.points.items():
        visitors = [value for value in point.dated if value.lab]
        used = _used(analysed, name) if visitors else {}
        for visit in visitors:
            times = [r.time or 0.0 for r in used[analysed.protocol.pilot or "", visit.loop]]
            days = round(365.25 * max(min(times) - visit.time, visit.time - max(times)))
            if days > 0:
                # The number of days would tell a laboratory's date.
                by = "" if analysed.comparison.anonymous else f", by {days} d"
                findings.append(Finding(0 if not by else days, visit.lab + by))
    yield from caution(
        "The drift is extrapolated beyond the pilot's dates",
        findings,
        "U allows for that only if the drift model holds there; a further pilot result would tell.",
    )


def _disagree(repeats: Sequence[Result], correlation: float) -> bool:
    """Whether they scatter more than their random errors explain."""
    x = np.array([r.value for r in repeats])
    random = np.array(
        [(1 - correlation) * r.u**2 if r.u_b is None else r.u**2 - r.u_b**2 for r in repeats]
    )
    floor = (1e-6 * min(r.u for r in repeats)) ** 2
    return len(x) > 1 and cochran_q(x - x[0], np.maximum(random, floor)) > critical_chi2(len(x) - 1)


def _largest_growth(point: PointResult, other: PointResult | None) -> tuple[float, str]:
    does = zip(point.equivalences, other.equivalences if other else (), strict=False)
    growths = [
        (new.u / old.u, f"U(D) of {old.lab} from {size(old.U)} to {size(old.k * new.u)}")
        for old, new in does
        if old.u
    ]
    return max(growths, default=(1.0, ""))


def _unexplained_scatter(analysed: Analysed) -> Iterator[str]:
    pilot, r = analysed.protocol.pilot, analysed.comparison.settings.repeats.correlation
    of_pilot, of_others = [], []
    for name, point in analysed.points.items():
        unstable = {fit.loop for fit in point.drifts if fit.s is not None}
        for (lab, loop), repeats in _used(analysed, name).items():
            if loop in unstable or len(repeats) < 2:
                continue
            s = float(np.std([result.value for result in repeats], ddof=1))
            text = f"{where(analysed.protocol, name, loop, lab)}, s = {size(s)}"
            if lab == pilot and _disagree(repeats, r):
                allowed = analysed.under(name, instability="pilot-scatter")
                growth, effect = _largest_growth(point, allowed)
                if growth > TOO_SMALL:
                    of_pilot.append(Finding(growth, f"{text}, which would raise {effect}"))
                    continue
            if _disagree(repeats, 0.0):
                u = min(result.u for result in repeats)
                of_others.append(Finding(s / u, f"{text} beside u = {size(u)}"))
    yield from caution(
        "The pilot's repeats disagree, and nothing allows for an unstable standard",
        of_pilot,
        "Set instability: pilot-scatter, or a drift model.",
    )
    yield from caution(
        "Repeats disagree by more than their whole uncertainty",
        of_others,
        "Look for a slip. If the standard is unstable, name the pilot and set instability.",
    )


CHECKS = (_sloping, _extrapolated, _unexplained_scatter)
