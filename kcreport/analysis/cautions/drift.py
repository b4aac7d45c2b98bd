"""Cautions about the travelling standard, from the repeated results."""

import math
from collections.abc import Iterator

import numpy as np

from kcreport.analysis.cautions.analysed import TOO_SMALL, Analysed
from kcreport.analysis.cautions.coverage import upper_ratio
from kcreport.analysis.numerics.distributions import chi2_above
from kcreport.analysis.numerics.least_squares import gls_mean
from kcreport.model.cautions import Finding
from kcreport.model.comparison import Result
from kcreport.model.fields import EVERY_POINT
from kcreport.model.names import counted

# The default r = 1 leaves a laboratory no random error, but real repeats are never identical.
# So this share of u² may be random without a caution, unless a Type A part is stated.
_USUALLY_RANDOM = 0.2
_SOME_RANDOM = 0.01  # where the Type A part is stated as zero


def _repeats(at: Analysed) -> dict[tuple[str | None, str], list[Result]]:
    """The repeated results by laboratory and loop, where all of them have an uncertainty."""
    found: dict[tuple[str | None, str], list[Result]] = {}
    for result in () if at.design.repeats.independent else at.point.results:
        found.setdefault((result.lab, result.loop), []).append(result)
    return {key: own for key, own in found.items() if len(own) > 1 and all(r.u for r in own)}


def _incomplete_exceptions(at: Analysed) -> Iterator[Finding]:
    for loop, standard in at.point.standards.items():
        if drift := standard.completed_drift:
            remedy = at.for_standard(loop, drift=drift.model_dump(exclude_defaults=True))[-1]
            yield from (
                f for f in at.changes("incomplete-exception", remedy) if f.loop in ("", loop)
            )


def _sloping(at: Analysed) -> Iterator[Finding]:
    for fit in at.point.drifts:
        if (drift := at.point.standards[fit.loop].completed_drift) and drift.model != "none":
            continue  # The exception is the cause, and has a caution of its own.
        if fit.model != "none" or fit.p_slope is None or fit.p_slope >= at.significance:
            continue
        steps = list(at.point.standards[fit.loop].drift.steps)
        remedies = at.for_standard(
            fit.loop, drift={"model": "linear", "steps": steps} if steps else "linear"
        )
        if any(at.changes("", remedies[-1])):
            yield Finding("sloping", -fit.p_slope, at.name, fit.loop, (), remedies, slope=fit.slope)


def _extrapolated(at: Analysed) -> Iterator[Finding]:
    for loop in dict.fromkeys(value.loop for value in at.point.dated):
        times = [
            r.time or 0.0
            for r in at.point.results
            if (r.lab, r.loop) == (at.design.monitors[loop], loop)
        ]
        own = next(r for r in at.point.results if r.loop == loop)
        given = at.design.reference.given_value(at.comparison, at.measurand, own)
        if (
            given
            and given.time
            and (beyond := max(min(times) - given.time, given.time - max(times))) > 1 / 365
        ):
            yield Finding(
                "extrapolated-value",
                beyond,
                at.name,
                loop,
                days=counted(round(365.25 * beyond), "day"),
            )
        for visit in (value for value in at.point.dated if value.lab and value.loop == loop):
            days = round(365.25 * max(min(times) - visit.time, visit.time - max(times)))
            # Who was first or last, and by how much, would tell who it is.
            if days > 0 and at.comparison.anonymous:
                yield Finding("extrapolated-anonymous")
            elif days > 0:
                yield Finding("extrapolated", days, labs=visit.lab, days=counted(days, "day"))


def _random(at: Analysed, result: Result) -> float:
    """The variance that the analysis takes as random."""
    return result.u**2 - at.design.repeats.systematic(result) ** 2


def _least_random(result: Result) -> float:
    return result.u**2 * (_USUALLY_RANDOM if result.u_b is None else _SOME_RANDOM)


def _disagree(at: Analysed, s: float, dof: int, variance: float) -> bool:
    """True if a scatter is more than errors of this variance explain, by the χ² test."""
    return dof > 0 and (
        not variance or bool(chi2_above(dof, dof * s**2 / variance) < at.significance)
    )


def _pilots_scatter(at: Analysed) -> Iterator[Finding]:
    """Finds a scatter of the pilot's results that is far larger than the analysis allows for."""
    repeats = _repeats(at)
    for fit in (fit for fit in at.point.drifts if fit.source != "scatter"):
        if not (own := repeats.get((at.design.monitors[fit.loop], fit.loop))):
            continue
        s, dof = fit.s, fit.dof
        if s is None and not fit.steps and fit.model in ("none", "bracketing"):
            s, dof = float(np.std([result.value for result in own], ddof=1)), fit.m - 1
        random = float(np.mean([_random(at, r) for r in own]))
        stated = (fit.instability or 0.0) if fit.source == "stated" else 0.0
        usual = _USUALLY_RANDOM * float(np.mean([r.u**2 for r in own if r.u_b is None] or [0.0]))
        if not s or not _disagree(at, s, dof, max(random, usual) + stated**2):
            continue
        remedies = at.for_standard(fit.loop, instability="pilot-scatter")
        if fit.model == "bracketing" and fit.s is None:  # Too few results for a line.
            ratio = at.measurand.ratio
            u = float(f"{math.sqrt(s**2 - random) * (100 * ratio if ratio else 1):.2g}")
            shifts = {"u": u, **({"unit": "%"} if ratio else {}), "at_pilot": True}
            remedies = at.for_standard(fit.loop, False, instability=shifts)
        does = [(old, new) for old, new in at.does_beside(at.under(remedies[-1])) if old.u]
        old, new = max(does, key=lambda both: both[1].u / both[0].u, default=(None, None))
        if old and new and (growth := new.u / old.u) > TOO_SMALL:
            code, figures = (
                f"scatter-{fit.source}",
                {"s": s, "lab": old.lab, "old": old.U, "new": new.U},
            )
            yield Finding(code, growth, at.name, fit.loop, own[0].lab, remedies, **figures)


def _spared_pilot(at: Analysed) -> Iterator[Finding]:
    """Finds a stated instability that omits the pilot, although the standard travels there too."""
    point = at.point
    weighted = {c.lab for c in point.combined if c.in_reference and at.design.reference.consensus}
    for loop in (loop for lab, loop in _repeats(at) if lab == at.design.monitors[loop] in weighted):
        if not (stated := point.standards[loop].stated) or stated.at_pilot:
            continue
        size = {
            k: v.get(EVERY_POINT, v) if isinstance(v, dict) and len(v) == 1 else v
            for k, v in stated
            if v
        }
        remedies = at.for_standard(loop, instability=size | {"at_pilot": True})
        if not (other := at.under(remedies[0])):
            continue
        verdicts = at.verdicts_beside(other)
        turned = any(verdicts.values())
        for old, new in zip(point.references, other.point.references, strict=True):
            if old.loop in ("", loop) and (turned or new.U > TOO_SMALL * old.U):
                rank, figures = new.U / (old.U or 1.0), {"old": old.U, "new": new.U, **verdicts}
                yield Finding("spared-pilot", rank, at.name, loop, (), remedies, **figures)


def _participants_scatter(at: Analysed) -> Iterator[Finding]:
    """Finds participants whose repeats scatter more than the analysis allows for."""
    rows: dict[tuple[str | None, str], list[int]] = {key: [] for key in _repeats(at)}
    for row, result in enumerate(at.point.results):
        rows.get((result.lab, result.loop), []).append(row)
    for (lab, loop), own in rows.items():
        if lab == at.design.monitors[loop] or not at.point.residuals:
            continue
        repeats, results = at.point.residuals.select(own), [at.point.results[row] for row in own]
        # A scatter that is estimated from few results may itself be far too small.
        factors = [upper_ratio(e.dof) if e.kind == "visit" else 1.0 for e in repeats.errors]
        repeats = repeats.with_components(repeats.components * factors)
        unstated = [max(0.0, _least_random(r) - _random(at, r)) for r in results]
        covariance = repeats.covariance + np.diag(unstated)
        chi2, m = gls_mean(repeats.values, covariance)[1], len(own)
        s = float(np.std(repeats.values, ddof=1))
        u = min((doe.u for doe in at.point.equivalences if doe.lab == lab), default=0.0)
        matters = s**2 * (1 - (m - 1) / (chi2 or np.inf)) / m > (TOO_SMALL**2 - 1) * u**2
        if matters and chi2_above(m - 1, chi2) < at.significance:
            allowed = s * math.sqrt((m - 1) / chi2)
            yield Finding("repeats-disagree", chi2, at.name, loop, results[0].lab, s=s, u=allowed)


CHECKS = (
    _incomplete_exceptions,
    _sloping,
    _extrapolated,
    _pilots_scatter,
    _spared_pilot,
    _participants_scatter,
)
