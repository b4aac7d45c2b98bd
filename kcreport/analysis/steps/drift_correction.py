"""The results less the travelling standard's drift, with the errors of its instability.

After Zhang, Liu, Sedransk and Strawderman (2004), Metrologia 41, 231, except that the pilot's
mean keeps its own variance s²/m instead of passing it to the other laboratories. In each loop,
"the pilot" is the laboratory that monitors it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from kcreport.analysis.design.drift import Curve
from kcreport.analysis.design.resolution import Design, TravellingStandard
from kcreport.analysis.drift.curves import polynomial
from kcreport.analysis.drift.description import with_slope_test
from kcreport.analysis.drift.fitted_curve import Corrected, FittedCurve
from kcreport.analysis.drift.series import Series
from kcreport.model.comparison import Comparison, Result
from kcreport.model.estimates import Error, Estimates
from kcreport.model.results import DriftFit


def correct_for_drift(
    comparison: Comparison, design: Design, results: Sequence[Result], submitted: Estimates
) -> Corrected:
    loops: dict[str, list[int]] = {}
    for row, result in enumerate(results):
        loops.setdefault(result.loop, []).append(row)
    if len(loops) == 1:
        return _correct_loop(comparison, design, results, submitted)
    stacked, fits, curves = Estimates.exact((), ()), dict[str, DriftFit](), dict[str, FittedCurve]()
    for rows in loops.values():
        own = _correct_loop(comparison, design, [results[i] for i in rows], submitted.select(rows))
        stacked, fits, curves = stacked.stacked(own.results), fits | own.fits, curves | own.curves
    order = np.argsort([row for rows in loops.values() for row in rows]).tolist()
    standards = {loop: design.standard(results[0].point, loop) for loop in loops}
    levels = {loop: float(submitted.values[rows].mean()) for loop, rows in loops.items()}
    return Corrected(stacked.select(order), standards, levels, fits, curves)


def _correct_loop(
    comparison: Comparison, design: Design, results: Sequence[Result], submitted: Estimates
) -> Corrected:
    """The results of one loop, corrected for the drift curve f: y_i = x_i − f(t_i)."""
    loop, standard = results[0].loop, design.standard(results[0].point, results[0].loop)
    measurand, levels = design.measurand(results[0].point), {loop: float(submitted.values.mean())}
    series = Series(
        comparison, measurand, standard, results, design.monitors[loop], design.home(loop)
    )
    has_curve, from_scatter = standard.drift.has_curve, standard.shifts.from_scatter
    curve = None
    if has_curve or from_scatter:
        series.require_monitor_and_dates()
        curve = standard.model.curve(series, spare=from_scatter)
    fit = None
    if series.is_monitor.any():
        fit = _of_pilot(standard, curve, submitted.select(series.is_monitor))
    sizes = standard.shifts.sizes(series, curve, fit)
    dof = fit.dof if fit and from_scatter else math.inf
    numbers = design.repeats.visits(results, series.monitor)
    visits = [
        Error("visit", r.lab, loop, str(n), dof) for r, n in zip(results, numbers, strict=True)
    ]
    shifted = submitted.with_errors(visits, sizes)
    if fit and standard.source != "none":
        fit = replace(fit, instability=float(sizes.max()))
    fits = {loop: fit} if fit else {}
    if not (curve and has_curve):
        return Corrected(shifted, {loop: standard}, levels, fits, {})

    pilot = shifted.select(series.is_monitor)
    if from_scatter:  # A random error that was not stated as Type A is inside s already.
        pilot = pilot.without("random")
    fitted = FittedCurve(curve, design.repeats.in_curve(pilot))
    residuals = shifted - standard.model.at_results(fitted, series, shifted)
    return Corrected(residuals, {loop: standard}, levels, fits, {loop: fitted})


def _of_pilot(standard: TravellingStandard, curve: Curve | None, pilot: Estimates) -> DriftFit:
    """The mean and the scatter of the pilot's results."""
    m, type_a = len(pilot.labels), pilot.keeping(lambda error: error.kind == "type-a")
    if curve is None and standard.stated:
        curve = polynomial(np.zeros(m), 0)
    trend = standard.model.trend(curve) if curve else None
    return DriftFit(
        loop=pilot.labels[0].loop,
        model=standard.drift.model,
        m=m,
        mean=float(pilot.values.sum()) / m,
        s=trend.scatter(pilot.values) if trend else None,
        dof=trend.dof if trend else 0,
        source=standard.source,
        type_a=math.sqrt(type_a.variances.sum() / m),
    )


def described_fits(
    design: Design, results: Sequence[Result], corrected: Corrected
) -> Iterator[DriftFit]:
    """The drift fits, with the coefficients, slope and uncertainty band that a report needs."""
    times = np.array([result.time or 0.0 for result in results])
    for loop, fit in corrected.fits.items():
        if fitted := corrected.curves.get(loop):
            model = design.standard(results[0].point, loop).model
            yield model.described(fit, fitted, times[[r.loop == loop for r in results]])
        elif design.repeats.independent:
            yield fit
        else:
            own = np.array([(r.lab, r.loop) == (design.monitors[loop], loop) for r in results])
            yield with_slope_test(fit, times[own], corrected.results.select(own))
