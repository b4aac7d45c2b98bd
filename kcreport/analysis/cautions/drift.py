"""Cautions about the travelling standard, from the repeated results."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from kcreport.analysis.cautions.findings import TOO_SMALL, Analysed, Finding, caution, size, where
from kcreport.analysis.numerics.least_squares import SIGNIFICANCE, critical_chi2
from kcreport.model.comparison import Result
from kcreport.model.estimates import Array
from kcreport.model.results import DriftFit, PointResult


def _used(point: PointResult) -> dict[tuple[str, str], list[Result]]:
    """By laboratory and loop."""
    found: dict[tuple[str, str], list[Result]] = {}
    for result in point.results:
        found.setdefault((result.lab, result.loop), []).append(result)
    return found


def _only_here(analysed: Analysed, point: str, loop: str, **settings: object) -> dict[str, Any]:
    """Overrides that change one standard, whatever the exceptions say of it."""
    standing = [entry.model_dump() for entry in analysed.settings.exceptions]
    return {"exceptions": [*standing, {"points": [point], "loop": loop or None, **settings}]}


def _sloping(analysed: Analysed) -> Iterator[str]:
    findings = []
    for name, point in analysed.points.items():
        for fit in point.drifts:
            if fit.model != "none" or fit.p_slope is None or fit.p_slope >= SIGNIFICANCE:
                continue
            if any(analysed.changes(name, **_only_here(analysed, name, fit.loop, drift="linear"))):
                place = where(analysed.protocol, name, fit.loop)
                findings.append(Finding(-fit.p_slope, f"{place}, {size(fit.slope or 0)} a year"))
    yield from caution(
        "No drift is corrected, but the pilot's results have a significant slope (p < 0.05)",
        findings,
        "Set drift: linear to correct it.",
    )


def _extrapolated(analysed: Analysed) -> Iterator[str]:
    findings, pilot = [], analysed.protocol.pilot
    for point in analysed.points.values():
        for loop in dict.fromkeys(value.loop for value in point.dated):
            times = [r.time or 0.0 for r in point.results if r.lab == pilot and r.loop == loop]
            first, last = min(times), max(times)
            for visit in (value for value in point.dated if value.lab and value.loop == loop):
                if (days := round(365.25 * max(first - visit.time, visit.time - last))) > 0:
                    # Who was first or last, and by how much, would tell who it is.
                    secret = analysed.comparison.anonymous
                    text = "for some laboratories" if secret else f"{visit.lab}, by {days} d"
                    findings.append(Finding(days, text))
    yield from caution(
        "The drift is extrapolated beyond the pilot's dates",
        findings,
        "U allows for that only if the drift model holds there; a further pilot result would tell.",
    )


def _random_variances(repeats: Sequence[Result], correlation: float) -> Array:
    return np.array(
        [(1 - correlation) * r.u**2 if r.u_b is None else r.u**2 - r.u_b**2 for r in repeats]
    )


def _exceeds(s: float, dof: int, variance: float) -> bool:
    """Whether a scatter is more than errors of this variance explain, by χ² at 5 %."""
    return dof > 0 and dof * s**2 > critical_chi2(dof) * variance


def _largest_growth(point: PointResult, other: PointResult | None) -> tuple[float, str]:
    does = zip(point.equivalences, other.equivalences if other else (), strict=False)
    growths = [
        (new.u / old.u, f"U(D) of {old.lab} from {size(old.U)} to {size(new.U)}")
        for old, new in does
        if old.u
    ]
    return max(growths, default=(1.0, ""))


def _pilots_scatter(analysed: Analysed, name: str, fit: DriftFit) -> Iterator[Finding]:
    """Where the instability does not come from the pilot's scatter, whether that is far larger."""
    point, protocol = analysed.points[name], analysed.protocol
    own = _used(point)[protocol.pilot or "", fit.loop]
    s, dof = fit.s, fit.dof
    if s is None and not fit.steps and fit.model in ("none", "bracketing"):
        s, dof = float(np.std([result.value for result in own], ddof=1)), fit.m - 1
    random = float(_random_variances(own, protocol.analysis.repeats.correlation).mean())
    stated = (fit.instability or 0.0) if fit.source == "stated" else 0.0
    if not s or not _exceeds(s, dof, random + stated**2):
        return
    # A bracketing curve passes the shifts of the pilot's two visits on, with half their variance.
    u = math.sqrt((s**2 - random) * (1.5 if fit.model == "bracketing" else 1.0))
    instability = {"u": u} if fit.model == "bracketing" else "pilot-scatter"
    allowed = analysed.under(name, **_only_here(analysed, name, fit.loop, instability=instability))
    growth, effect = _largest_growth(point, allowed)
    if growth > TOO_SMALL:
        place = where(protocol, name, fit.loop, protocol.pilot or "")
        yield Finding(growth, f"{place}, s = {size(s)}, which would raise {effect}")


def _unexplained_scatter(analysed: Analysed) -> Iterator[str]:
    if analysed.settings.repeats.count == "latest":
        return
    found: dict[str, list[Finding]] = {"none": [], "stated": [], "change": []}
    for name, point in analysed.points.items():
        for fit in (fit for fit in point.drifts if fit.m > 1 and fit.source in found):
            found[fit.source] += _pilots_scatter(analysed, name, fit)
    yield from caution(
        "The pilot's repeats disagree, and nothing allows for an unstable standard",
        found["none"],
        "Set instability: pilot-scatter, or a drift model.",
    )
    yield from caution(
        "The pilot's repeats disagree by more than the stated instability",
        found["stated"],
        "State a larger instability, or set instability: pilot-scatter.",
    )
    yield from caution(
        "Bracketing takes the pilot's changes as a steady drift. They may be shifts in transport",
        found["change"],
        "State it, as in instability: {u: ...}, or give drift.steps for a known jump.",
    )


def _scatter_of(analysed: Analysed, repeats: Sequence[Result]) -> Iterator[Finding]:
    """Of a participant's repeats, where nothing allows for a standard that changes."""
    first = repeats[0]
    standard = analysed.comparison.standard(first)
    if (
        first.lab == analysed.protocol.pilot
        or standard.source != "none"
        or standard.drift.has_curve
    ):
        return
    s = float(np.std([result.value for result in repeats], ddof=1))
    variance = float(_random_variances(repeats, 0.0).mean()) or min(r.u for r in repeats) ** 2
    if _exceeds(s, len(repeats) - 1, variance):
        place = where(analysed.protocol, first.point, first.loop, first.lab)
        yield Finding(s**2 / variance, f"{place}, s = {size(s)} beside u = {size(variance**0.5)}")


def _repeats_disagree(analysed: Analysed) -> Iterator[str]:
    if analysed.settings.repeats.count == "latest":
        return
    repeated = (own for p in analysed.points.values() for own in _used(p).values() if len(own) > 1)
    findings = (finding for own in repeated for finding in _scatter_of(analysed, own))
    yield from caution(
        "Repeats disagree by more than their uncertainty",
        findings,
        "Look for a slip. If the standard is unstable, name the pilot and set instability; for an "
        "ongoing comparison, set repeats: {count: latest}.",
    )


CHECKS = (_sloping, _extrapolated, _unexplained_scatter, _repeats_disagree)
