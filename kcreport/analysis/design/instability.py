"""The standard's instability: one error for each visit to a laboratory."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np

from kcreport.analysis.drift.curves import Bracketing, Polynomial, polynomial
from kcreport.model.comparison import Comparison, Result
from kcreport.model.estimates import Array, Error, Estimates
from kcreport.model.fields import Uncertainty
from kcreport.model.problems import refusal
from kcreport.model.results import DriftFit
from kcreport.model.standards import Standard


def visit_numbers(results: Sequence[Result], pilot: str | None) -> list[int]:
    """For each result in one loop, which of its laboratory's visits it belongs to.

    A participant's visit is a run of its results with no other laboratory's between them. Each of
    the pilot's results is a visit.
    """
    numbers = [0] * len(results)
    last: dict[str, int] = {}
    dated = sorted((r.time, r.lab) for r in results if r.time is not None)
    for row in sorted(range(len(results)), key=lambda row: results[row].time or math.inf):
        lab, end = results[row].lab, results[row].time
        if (previous := last.get(lab)) is not None:
            left = lab == pilot or _went_elsewhere(dated, lab, results[previous].time, end)
            numbers[row] = numbers[previous] + left
        last[lab] = row
    return numbers


def _went_elsewhere(
    dated: Sequence[tuple[float, str]], lab: str, start: float | None, end: float | None
) -> bool:
    """Whether another laboratory measured between two results. `dated` is in order of time."""
    if start is None or end is None:
        return False
    between = takewhile(lambda entry: entry[0] < end, dated[bisect_left(dated, (start,)) :])
    return any(time > start and other != lab for time, other in between)


def visit_errors(
    comparison: Comparison, results: Sequence[Result], fit: DriftFit | None
) -> list[Error]:
    numbers: Sequence[int] = range(len(results))
    if comparison.settings.repeats.count != "latest":
        numbers = visit_numbers(results, comparison.protocol.pilot)
    dof = fit.dof if fit and fit.source == "scatter" else math.inf
    return [
        Error("visit", result.lab, result.loop, str(number), dof)
        for result, number in zip(results, numbers, strict=True)
    ]


def of_pilot(standard: Standard, curve: Polynomial | Bracketing, pilot: Estimates) -> DriftFit:
    """The scatter is about the curve; under bracketing, about a line, where one can be fitted."""
    m, type_a = len(pilot.labels), pilot.keeping(lambda error: error.kind == "type-a")
    fit = DriftFit(
        loop=pilot.labels[0].loop,
        model=standard.drift.model,
        m=m,
        mean=float(pilot.values.sum()) / m,
        s=None,
        source=standard.source,
        type_a=math.sqrt(type_a.variances.sum() / m),
    )
    if isinstance(curve, Bracketing):
        if m <= 2 + len(curve.steps):
            return fit
        curve = polynomial(curve.times, 1, steps=curve.steps.tolist())
    if curve.dof and (standard.source != "none" or standard.drift.has_curve):
        return replace(fit, s=curve.scatter(pilot.values), dof=curve.dof)
    return fit


def from_scatter(s: float, type_a: float) -> float:
    """√max(0, s² − ū_a²): the pilot's stated Type A is its own, and no instability."""
    return math.sqrt(max(0.0, s**2 - type_a**2))


def sizes(
    comparison: Comparison,
    results: Sequence[Result],
    curve: Polynomial | Bracketing | None,
    fit: DriftFit | None,
    pilot: Estimates,
) -> Array:
    """The standard uncertainty of the standard's shift, for each result in one loop."""
    stated, point = comparison.standard(results[0]).instability, results[0].point
    if fit and fit.source == "scatter":
        return np.full(len(results), from_scatter(fit.s or 0.0, fit.type_a))
    # The other two are shifts away from the standard's home, which is the pilot.
    home = comparison.protocol.pilot or comparison.settings.reference_lab
    away = np.array([result.lab != home for result in results])
    if isinstance(stated, Uncertainty):
        if (u := stated.at(point)) is None:
            cause = f"the instability has no value at point '{point}'."
            raise refusal(
                comparison.place_of_setting("instability"), cause, "Add one; it may be 0."
            )
        return np.where(away, u, 0.0)
    if not isinstance(curve, Bracketing):
        return np.zeros(len(results))
    changes = curve.changes(np.array([result.time for result in results]), pilot.values)
    if np.isnan(changes[away]).any():
        raise refusal(
            comparison.place_of_setting("drift"),
            f"every bracket holds a step, so none shows the instability at point '{point}'.",
            "State it, as in instability: {u: 5}.",
        )
    # A rectangular distribution between the pilot's two results.
    return np.where(away, changes, 0.0) / math.sqrt(12)
