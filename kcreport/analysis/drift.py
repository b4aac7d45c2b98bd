"""The travelling standard's drift and instability, from the pilot's results in each loop.

After Zhang, Liu, Sedransk and Strawderman (2004), Metrologia 41, 231, except that the pilot's
mean keeps its own variance s²/m instead of passing it to the other laboratories.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtr

from kcreport.analysis import instability
from kcreport.analysis.coverage import effective_dof
from kcreport.analysis.curves import Polynomial
from kcreport.model.comparison import Comparison, Result
from kcreport.model.estimates import Array, Error, Estimates, Label
from kcreport.model.names import counted
from kcreport.model.problems import refusal
from kcreport.model.results import DriftFit


@dataclass(frozen=True, eq=False)
class Course:
    """How one loop's standard changed in time. `pilot` has the errors that reach the curve."""

    curve: Polynomial
    pilot: Estimates

    @property
    def epoch(self) -> float:
        return self.curve.centre

    def combination(self, weights: Array) -> Estimates:
        """Of the pilot's results less their level, a row for each row of weights."""
        centred = self.pilot.values - self.curve.level(self.pilot.values)
        labels = [Label("", self.pilot.labels[0].loop)] * len(weights)
        return replace(self.pilot, values=centred).map(weights, labels)

    def at(self, times: Array) -> Estimates:
        """f(t) = a·x, with the error c·e of its shape alone: c = a − 1/m.

        The error of the curve's level moves every corrected result alike, and so no DoE. It is
        left with the pilot, whose mean residual would otherwise be exact and take all the weight.
        """
        weights = self.curve.weights(times)
        values = self.combination(weights).values + self.curve.level(self.pilot.values)
        return replace(self.combination(weights - 1 / weights.shape[1]), values=values)


@dataclass(frozen=True, eq=False)
class Corrected:
    """The results less their drift curves, with the errors of the visits and of the curves."""

    results: Estimates
    fits: tuple[DriftFit, ...]
    courses: dict[str, Course]


def correct(comparison: Comparison, results: Sequence[Result], submitted: Estimates) -> Corrected:
    loops: dict[str, list[int]] = {}
    for row, result in enumerate(results):
        loops.setdefault(result.loop, []).append(row)
    stacked, fits, courses = Estimates.exact((), ()), list[DriftFit](), dict[str, Course]()
    for rows in loops.values():
        own = _correct_loop(comparison, [results[row] for row in rows], submitted.select(rows))
        stacked = stacked.stacked(own.results)
        fits += own.fits
        courses |= own.courses
    order = np.argsort([row for rows in loops.values() for row in rows]).tolist()
    return Corrected(stacked.select(order), tuple(fits), courses)


def _correct_loop(
    comparison: Comparison, results: Sequence[Result], submitted: Estimates
) -> Corrected:
    settings, name, loop = comparison.settings, comparison.protocol.pilot, results[0].loop
    is_pilot = np.array([result.lab == name for result in results])
    _require_enough(comparison, results, [result for result in results if result.lab == name])
    if not is_pilot.any():
        return Corrected(submitted, (), {})
    drift, pilot = settings.drift, submitted.select(is_pilot)
    times = np.array([result.time or 0.0 for result in results])
    fit = DriftFit(loop, drift.model, len(pilot.labels), float(pilot.values.mean()), s=None)
    curve = Polynomial(times[is_pilot], drift.order, drift.intercept or not drift.order)
    if drift.order or settings.instability == "pilot-scatter":
        s, type_a = curve.scatter(pilot.values), instability.mean_type_a(pilot)
        size = instability.from_scatter(s, type_a)
        fit = replace(fit, s=s, dof=curve.dof, type_a=type_a, instability=size)
        errors = instability.visit_errors(results, name, curve.dof)
        submitted = submitted.with_errors(errors, size)
    if not drift.order:
        return Corrected(submitted, (_with_slope_test(fit, times[is_pilot], pilot),), {})

    # A random error that was not stated as Type A is inside s already.
    noise = submitted.select(is_pilot).without("random")
    if settings.repeats.count == "each":
        # That setting takes the pilot's results as independent of all else, the curve included.
        noise = noise.renamed(lambda error: error._replace(name=f"{error.name} in the curve"))
    course = Course(curve, noise)
    curve_at = course.at(times)
    # The pilot's residuals have a mean of zero whatever the curve's shape.
    curve_at = replace(curve_at, components=curve_at.components * ~is_pilot[:, None])
    return Corrected(submitted - curve_at, (_described(fit, course, times),), {loop: course})


def _described(fit: DriftFit, course: Course, times: Array) -> DriftFit:
    """The coefficients and the band leave out the pilot's systematic error, which is no drift."""
    curve = course.curve
    random = Course(curve, course.pilot.without("systematic", "type-b"))
    level = curve.level(course.pilot.values)
    weights = curve.coefficient_weights()
    terms = random.combination(np.array(list(weights.values())))
    values = [value + (0.0 if k else level) for k, value in zip(weights, terms.values, strict=True)]
    grid = np.linspace(times.min(), times.max(), 25)
    line = random.combination(curve.weights(grid))
    return replace(
        _with_slope(fit, random),
        epoch=curve.epoch,
        coefficients=tuple(zip(weights, map(float, values), terms.u.tolist(), strict=True)),
        curve=np.array([grid, line.values + level, line.u]),
    )


def _with_slope(fit: DriftFit, course: Course) -> DriftFit:
    """Per year at the mean date, with its uncertainty and the p of Student's test."""
    slope = course.combination(course.curve.slope_weights()[None])
    value, u = float(slope.values[0]), float(slope.u[0])
    resolution = 1e-13 * float(np.abs(course.pilot.values).max()) / course.curve.scale
    if u <= resolution:
        p = float(abs(value) <= resolution)
    else:
        p = float(2 * stdtr(min(effective_dof(slope)[0], 1e9), -abs(value) / u))
    return replace(fit, slope=value, u_slope=u, p_slope=p)


def _with_slope_test(fit: DriftFit, times: Array, pilot: Estimates) -> DriftFit:
    """No curve is subtracted, but a line is tested where the dates allow it."""
    if len(times) < 3 or not times.all():
        return fit
    line = Polynomial(times, 1)
    visits = [Error("visit", name=str(row), dof=line.dof) for row in range(len(times))]
    size = instability.from_scatter(line.scatter(pilot.values), instability.mean_type_a(pilot))
    noise = pilot.keeping(lambda error: error.kind == "type-a").with_errors(visits, size)
    return _with_slope(fit, Course(line, noise))


def _require_enough(
    comparison: Comparison, in_loop: Sequence[Result], pilot: Sequence[Result]
) -> None:
    drift, name = comparison.settings.drift, comparison.protocol.pilot
    if drift.order:
        key, what = "drift", f"drift model '{drift.model}'"
        needed = drift.order + drift.intercept + 1
    elif comparison.settings.instability == "pilot-scatter":
        key, what, needed = "instability", "instability 'pilot-scatter'", 2
    else:
        return
    place = comparison.place_of_setting(key)
    if name is None:
        raise refusal(place, f"{what} needs the pilot's results.", "Name it with the key 'pilot'.")
    if len(pilot) < needed:
        loop = f" in loop {in_loop[0].loop}" if in_loop[0].loop else ""
        raise refusal(
            place,
            f"too few pilot results: {what} needs {needed}, and {name} has "
            f"{counted(len(pilot), 'result')}{loop} at point '{in_loop[0].point}'.",
            "Add the pilot's results, or choose a simpler model.",
        )
    for result in in_loop if drift.order else ():
        if result.time is None:
            cause = f"the results of {result.lab} have no date, which {what} needs."
            first = next(r for r in comparison.results if r.lab == result.lab and r.time is None)
            raise refusal(first.place, cause, "Add a column date, or start and end.")
