"""What a report says of a drift curve: its coefficients, slope, steps and band."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from kcreport.analysis.coverage import effective_dof
from kcreport.analysis.drift.curves import Bracketing, Polynomial, polynomial
from kcreport.analysis.drift.fitted_curve import FittedCurve, without_type_a
from kcreport.analysis.numerics.distributions import student_beyond
from kcreport.model.estimates import Array, Error, Estimates
from kcreport.model.results import DriftFit, Jump


def _without_systematic(fitted: FittedCurve) -> Estimates:
    """The pilot's results without their systematic errors, which are not part of the drift."""
    return fitted.pilot.without("systematic", "type-b", "shared")


def of_bracketing(fit: DriftFit, fitted: FittedCurve, times: Array) -> DriftFit:
    """The fit with its band and steps. The band joins the results, even with `at: midpoint`."""
    curve = Bracketing(fitted.curve.times, steps=fitted.curve.steps.tolist())
    joined = FittedCurve(curve, _without_systematic(fitted))
    before, after = curve.brackets(curve.steps - 1e-9)
    jumps = np.eye(len(curve.times))[after] - np.eye(len(curve.times))[before]
    band = _band(joined, times, corners=curve.times.tolist())
    return replace(fit, curve=band, epoch=curve.centre, steps=_steps(joined, jumps))


def of_polynomial(fit: DriftFit, fitted: FittedCurve, times: Array) -> DriftFit:
    curve, random = fitted.curve, _without_systematic(fitted)
    assert isinstance(curve, Polynomial)
    shape = FittedCurve(curve, random)
    terms = _terms(shape, curve.weights_about_epoch)
    return replace(
        _with_slope(fit, curve, random)
        if curve.powers > curve.intercept
        else with_slope_test(fit, curve.times, random, curve.steps.tolist()),
        curve=_band(shape, times),
        epoch=curve.epoch,
        coefficients=terms if curve.intercept else terms[1:],
        centre=curve.round_date,
        reach=float(np.abs(times - curve.round_date).max()),
        centred=_terms(shape, curve.weights_about_round_date),
        steps=_steps(shape, curve.step_weights),
    )


def _band(fitted: FittedCurve, times: Array, corners: Sequence[float] = ()) -> Array:
    """The curve for a figure, as rows of time, value and u. It includes every corner."""
    first, last, steps = float(times.min()), float(times.max()), fitted.curve.steps.tolist()
    even = [first + (last - first) / 24 * step for step in range(24)]
    grid = np.array(sorted({*even, last, *corners, *steps, *(step - 1e-6 for step in steps)}))
    line = fitted.combination(fitted.curve.weights(grid))
    return np.array([grid, line.values + fitted.level, line.u])


def _terms(fitted: FittedCurve, weights: Array) -> tuple[tuple[int, float, float], ...]:
    """Each power from 0, with its coefficient and u."""
    terms = fitted.combination(weights)
    constant, *others = terms.values.tolist()
    return tuple(zip(count(), [constant + fitted.level, *others], terms.u.tolist()))


def _steps(fitted: FittedCurve, weights: Array) -> tuple[Jump, ...]:
    if not len(weights):
        return ()
    sizes = fitted.combination(weights)
    columns = fitted.curve.steps.tolist(), sizes.values.tolist(), sizes.u.tolist()
    return tuple(Jump(sizes.labels[0].loop, *row) for row in zip(*columns, strict=True))


def _with_slope(fit: DriftFit, curve: Polynomial, pilot: Estimates) -> DriftFit:
    """The fit with its slope per year at the mean date, the slope's u, and Student's p."""
    slope = FittedCurve(curve, pilot).combination(curve.slope_weights[None])
    value, u = float(slope.values[0]), float(slope.u[0])
    resolution = 1e-13 * float(np.abs(pilot.values).max()) / curve.scale
    p: float | None
    if u > resolution:
        p = student_beyond(min(effective_dof(slope)[0], 1e9), value / u)
    else:
        p = None if fit.source == "stated" else float(abs(value) <= resolution)
    return replace(fit, slope=value, u_slope=u, p_slope=p)


def with_slope_test(
    fit: DriftFit, times: Array, pilot: Estimates, steps: Sequence[float] = ()
) -> DriftFit:
    """The fit with a test for a slope, where the dates allow one. No drift is subtracted."""
    if len(times) < 3 + len(steps) or not times.all():
        return fit
    line = polynomial(times, 1, steps=steps)
    visits = [Error("visit", name=str(row), dof=line.dof) for row in range(len(times))]
    kinds = ("type-a", "visit") if fit.source == "stated" else ("type-a",)
    known = pilot.keeping(lambda error: error.kind in kinds)
    size = without_type_a(line.scatter(pilot.values), float(known.variances.mean()) ** 0.5)
    return _with_slope(fit, line, known.with_errors(visits, size))
