"""A screen for blunders before Draft A: anomalous results and their likely causes."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from kcreport.analysis.design.resolution import Design, design_of
from kcreport.analysis.evaluation import analyse_points
from kcreport.analysis.reviews.steps import likely_steps
from kcreport.analysis.steps.conditions import at_reference_conditions
from kcreport.model.comparison import Comparison, Result, calendar_day, decimal_year
from kcreport.model.frozen import frozen
from kcreport.model.results import PointResult, only_scores
from kcreport.model.reviews import Anomaly, AnomalyKind

# Three standard uncertainties. At |En| > 1, one honest result in twenty would be flagged.
ANOMALOUS_EN = 1.5
# Honest uncertainties in the shipped key comparisons are within a factor of 7 of the median.
_FAR_FROM_OTHERS = 8
_FAR_FROM_OWN = 6
# A slip is named only if undoing it lowers En² so far: it is then twenty times as likely.
_TELLING = 1.5
_GRACE = 14 / 365
_FACTORS = ((10.0, "10"), (1e3, "1000"), (1e6, "10^6"))
_ROBUST: dict[str, object] = {
    "estimator": "weighted-mean",
    "estimators": {},
    "outliers": "lcs",
    "dark_uncertainty": False,
    "leave_one_out": False,
    "coverage": "k2",
}


@frozen()
class _Judged:
    """A laboratory's mean, what the others lead one to expect, and U of the difference."""

    lab: str
    loop: str
    point: str
    value: float
    expected: float
    U: float

    def en(self, value: float) -> float:
        return (value - self.expected) / self.U


def screen(comparison: Comparison) -> list[Anomaly]:
    design = design_of(comparison)
    found = [*_values(comparison, design), *_uncertainties(comparison, design)]
    found += _steps_and_repeats(comparison, design)
    found += dict.fromkeys(_dates(comparison))
    order = list(comparison.protocol.participants)
    return sorted(found, key=lambda anomaly: order.index(anomaly.lab))


def _steps_and_repeats(comparison: Comparison, design: Design) -> Iterator[Anomaly]:
    if design.repeats.independent or design.given:
        return
    for submitted in filter(None, comparison.by_point.values()):
        results, _ = at_reference_conditions(
            comparison, design, [r for r in submitted if r.included] or submitted
        )
        steps = list(likely_steps(design, results))
        yield from steps
        # A step explains why the pilot's later results are far from its earlier ones.
        explained = {(step.lab, step.loop) for step in steps}
        yield from (a for a in _repeats(design, results) if (a.lab, a.loop) not in explained)


def _scored(points: Mapping[str, PointResult]) -> Iterator[_Judged]:
    """The results judged by their scores, so that an anomaly is the same as an action signal."""
    for point, result in points.items():
        for s in result.scores:
            if s.value is not None and s.x_pt is not None and s.sigma_pt:
                size = math.hypot(s.sigma_pt, (s.u_pt or 0.0) * (s.used == "z_prime"))
                yield _Judged(s.lab, s.loop, point, s.value, s.x_pt, 2 * size)


def _judged(comparison: Comparison, design: Design) -> Iterator[_Judged]:
    """Each result beside its expected value. One blunder cannot shift the consistent subset."""
    if design.scores and only_scores(comparison, design, points := analyse_points(comparison)):
        yield from _scored(points)
        return
    scales = {point: design.measurand(point).scale for point in comparison.protocol.points}
    robust = comparison.overridden({"relative": None, "scale": scales})
    robust = replace(robust, results=tuple(r for r in robust.results if r.u), limits=())
    if design.reference.consensus:
        robust = robust.overridden(_ROBUST | ({"loops": "separate"} if design.loops.merged else {}))
    for point, result in analyse_points(robust).items():
        for doe in result.equivalences:
            own = [r for r in comparison.by_point[point] if r.lab == doe.lab]
            used = design.repeats.giving_doe([r for r in own if doe.loop in ("", r.loop)])
            value = float(np.mean([result.value for result in used]))
            if doe.u:
                yield _Judged(doe.lab, doe.loop, point, value, value - doe.D, doe.U)


def _values(comparison: Comparison, design: Design) -> Iterator[Anomaly]:
    visits: dict[tuple[str, str], list[_Judged]] = {}
    for judged in _judged(comparison, design):
        visits.setdefault((judged.lab, judged.loop), []).append(judged)
    for visit in visits.values():
        for judged in visit:
            if abs(judged.en(judged.value)) > ANOMALOUS_EN:
                yield _explained(comparison, judged, visit)


def _explained(comparison: Comparison, one: _Judged, visit: Sequence[_Judged]) -> Anomaly:
    """An anomaly that names every mistake that would explain the result, the best one first."""

    def anomaly(kind: AnomalyKind, cause: str) -> Anomaly:
        return Anomaly(one.lab, one.loop, one.point, kind, cause, En=one.en(one.value))

    # Each slip is scored by how much it lowers the sum of En² over the results that it touches.
    slips: list[tuple[float, Anomaly]] = []
    before = one.en(one.value) ** 2
    if abs(flipped := one.en(-one.value)) <= ANOMALOUS_EN:
        slips.append((before - flipped**2, anomaly("sign", "a flipped sign")))
    unit = comparison.protocol.unit_at
    for other in visit:
        swapped = one.en(other.value), other.en(one.value)
        both_off = abs(other.en(other.value)) > 1
        if (
            both_off
            and max(map(abs, swapped)) <= ANOMALOUS_EN
            and unit(other.point) == unit(one.point)
        ):
            gain = before + other.en(other.value) ** 2 - swapped[0] ** 2 - swapped[1] ** 2
            slips.append((gain, anomaly("swap", f"swapped with point {other.point}")))
    # A scale factor is plausible only for a gross error: dividing always fits a value near zero.
    for size, name in _FACTORS:
        for factor, way in ((1 / size, "large"), (size, "small")):
            scaled = one.en(one.value * factor)
            if abs(scaled) <= ANOMALOUS_EN and (way == "small" or before > 4 * ANOMALOUS_EN**2):
                cause = f"a factor of {name} too {way}"
                slips.append((before - scaled**2 - 0.1 * np.log10(size), anomaly("factor", cause)))
    slips = [slip for slip in slips if slip[0] >= _TELLING]
    if not slips:
        return anomaly("unexplained", "no simple slip explains it")
    ranked = [slip for _, slip in sorted(slips, key=lambda slip: -slip[0])]
    causes = {slip.kind: slip.cause for slip in reversed(ranked)}
    kinds = dict.fromkeys(slip.kind for slip in ranked)
    return anomaly(ranked[0].kind, ", or ".join(causes[kind] for kind in kinds))


def _repeats(design: Design, at_point: Sequence[Result]) -> Iterator[Anomaly]:
    """Finds a result far from its repeats. En misses it for the pilot, because it inflates s."""
    visits: dict[tuple[str, str, str, int], list[Result]] = {}
    for r in at_point:
        stretch = sum(
            decimal_year(day) <= (r.time or 0.0)
            for day in design.standard(r.point, r.loop).drift.steps
        )
        visits.setdefault((r.lab, r.loop, r.point, stretch), []).append(r)
    for results in visits.values():
        if len(results) < 4:
            continue
        t, x = np.array([[r.time or 0.0, r.value] for r in results]).T
        if design.standard(results[0].point, results[0].loop).drift.model != "none":
            i, j = np.triu_indices(len(t), 1)
            x = x - np.median((x[i] - x[j]) / (t[i] - t[j])) * (t - t.mean())
        deviations = np.abs(x - np.median(x))
        for result, deviation in zip(results, deviations, strict=True):
            if deviation > max(4 * result.u, 10 * np.median(deviations)):
                which = f"of {calendar_day(result.time)}" if result.time else "with no date"
                cause = f"the result {which} is far from its repeats"
                yield Anomaly(result.lab, result.loop, result.point, "repeat", cause)


def _uncertainties(comparison: Comparison, design: Design) -> Iterator[Anomaly]:
    ratios: dict[tuple[str, str], dict[str, float]] = {}
    for point, submitted in comparison.by_point.items():
        results = [design.measurand(point).result_as_analysed(r) for r in submitted if r.u]
        labs, u = np.array([r.lab for r in results]), np.array([r.u for r in results])
        typical = {lab: float(np.median(u[labs == lab])) for lab in set(labs)}
        if len(typical) < 4:
            continue
        for result in results:
            others = float(np.median([v for lab, v in typical.items() if lab != result.lab]))
            own = ratios.setdefault((result.lab, result.loop), {})
            own[point] = max(own.get(point, 1.0), result.u / others, key=lambda r: max(r, 1 / r))
    for (lab, loop), own in ratios.items():
        usual = float(np.median(list(own.values())))
        for point, ratio in own.items():
            if len(own) >= 3 and max(ratio / usual, usual / ratio) > _FAR_FROM_OWN:
                way = "larger" if ratio > usual else "smaller"
                cause = f"an uncertainty far {way}, beside the others', than at its other points"
            elif max(ratio, 1 / ratio) > _FAR_FROM_OTHERS:
                cause = f"an uncertainty far {'above' if ratio > 1 else 'below'} the others'"
            else:
                continue
            off = abs(np.log10(ratio))
            factor = min(_FACTORS, key=lambda entry: abs(np.log10(entry[0]) - off))[1]
            yield Anomaly(lab, loop, point, "uncertainty", f"{cause}; a factor of {factor}?")


def _dates(comparison: Comparison) -> Iterator[Anomaly]:
    periods: dict[str, list[tuple[str | None, float, float]]] = {}
    for visit in comparison.protocol.schedule:
        start = decimal_year(visit.start) - _GRACE if visit.start else -np.inf
        end = decimal_year(visit.end) + _GRACE if visit.end else np.inf
        periods.setdefault(visit.lab, []).append((visit.loop, start, end))
    for result in comparison.results:
        own = [p for p in periods.get(result.lab, ()) if p[0] in (None, result.loop)]
        if own and result.time and not any(start <= result.time <= end for _, start, end in own):
            cause = f"the date {calendar_day(result.time)} is outside the schedule"
            yield Anomaly(result.lab, result.loop, "", "date", cause)
