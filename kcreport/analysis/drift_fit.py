"""What a report says of a drift curve: its coefficients, slope, steps and band."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from kcreport.analysis import instability
from kcreport.analysis.course import Course
from kcreport.analysis.coverage import effective_dof
from kcreport.analysis.curves import Bracketing, Polynomial
from kcreport.analysis.distributions import student_beyond
from kcreport.analysis.drift import Corrected
from kcreport.model.comparison import Comparison, Result
from kcreport.model.estimates import Array, Error, Estimates
from kcreport.model.results import DriftFit


def described_fits(
    comparison: Comparison, results: Sequence[Result], corrected: Corrected
) -> Iterator[DriftFit]:
    times = np.array([result.time or 0.0 for result in results])
    for fit in corrected.fits:
        if course := corrected.courses.get(fit.loop):
            yield _described(fit, course, times[[result.loop == fit.loop for result in results]])
        elif comparison.settings.repeats.count == "latest":
            yield fit
        else:
            own = np.array(
                [(r.lab, r.loop) == (comparison.protocol.pilot, fit.loop) for r in results]
            )
            yield _with_slope_test(fit, times[own], corrected.results.select(own))


def _described(fit: DriftFit, course: Course, times: Array) -> DriftFit:
    """The uncertainties leave out the pilot's systematic error, which is no drift."""
    curve = course.curve
    random = course.pilot.without("systematic", "type-b", "shared")
    shape = Course(
        Bracketing(curve.times, steps=curve.steps.tolist())
        if isinstance(curve, Bracketing)
        else curve,
        random,
    )
    level = curve.level(random.values)
    corners = [
        *curve.steps - 1e-6,
        *curve.steps,
        *(curve.times if isinstance(curve, Bracketing) else ()),
    ]
    grid = np.union1d(np.linspace(times.min(), times.max(), 25), corners)
    line = shape.combination(shape.curve.weights(grid))
    fit = replace(fit, curve=np.array([grid, line.values + level, line.u]))
    if isinstance(curve, Bracketing):
        before, after = curve.brackets(curve.steps - 1e-9)
        jumps = np.eye(len(curve.times))[after] - np.eye(len(curve.times))[before]
        return replace(fit, epoch=curve.centre, steps=_steps(shape, jumps))
    weights = curve.coefficient_weights()
    terms = shape.combination(np.array(list(weights.values())))
    values = [value + (0.0 if k else level) for k, value in zip(weights, terms.values, strict=True)]
    centre = float(np.floor(100 * curve.centre + 0.5) / 100)
    about = shape.combination(curve.weights_about(centre))
    centred = about.values + level * (np.arange(len(about.values)) == 0)
    return replace(
        fit if fit.model == "none" else _with_slope(fit, curve, random),
        epoch=curve.epoch,
        coefficients=tuple(zip(weights, map(float, values), terms.u.tolist(), strict=True)),
        centre=centre,
        reach=float(np.abs(times - centre).max()),
        centred=tuple(zip(count(), centred.tolist(), about.u.tolist())),
        steps=_steps(shape, curve.step_weights()),
    )


def _steps(course: Course, weights: Array) -> tuple[tuple[float, float, float], ...]:
    sizes = course.combination(weights)
    columns = course.curve.steps.tolist(), sizes.values.tolist(), sizes.u.tolist()
    return tuple(zip(*columns, strict=True))


def _with_slope(fit: DriftFit, curve: Polynomial, pilot: Estimates) -> DriftFit:
    """Per year at the mean date, with its uncertainty and the p of Student's test."""
    slope = Course(curve, pilot).combination(curve.slope_weights()[None])
    value, u = float(slope.values[0]), float(slope.u[0])
    resolution = 1e-13 * float(np.abs(pilot.values).max()) / curve.scale
    p: float | None
    if u > resolution:
        p = student_beyond(min(effective_dof(slope)[0], 1e9), value / u)
    else:
        p = None if fit.source == "stated" else float(abs(value) <= resolution)
    return replace(fit, slope=value, u_slope=u, p_slope=p)


def _with_slope_test(fit: DriftFit, times: Array, pilot: Estimates) -> DriftFit:
    """No curve is subtracted, but a line is tested where the dates allow it."""
    if len(times) < 3 or not times.all():
        return fit
    line = Polynomial(times, 1)
    visits = [Error("visit", name=str(row), dof=line.dof) for row in range(len(times))]
    size = instability.from_scatter(line.scatter(pilot.values), fit.type_a)
    noise = pilot.keeping(lambda error: error.kind == "type-a").with_errors(visits, size)
    return _with_slope(fit, line, noise)
