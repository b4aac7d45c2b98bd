"""The travelling standard's drift and instability, from the pilot's results in each loop.

After Zhang, Liu, Sedransk and Strawderman (2004), Metrologia 41, 231, except that the pilot's
mean keeps its own variance s²/m instead of passing it to the other laboratories.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from kcreport.analysis.design import instability
from kcreport.analysis.drift.curves import Bracketing
from kcreport.analysis.drift.fitted_curve import FittedCurve, curve_of
from kcreport.model.comparison import Comparison, Result
from kcreport.model.estimates import Error, Estimates, Mask
from kcreport.model.results import DriftFit
from kcreport.model.standards import Standard


@dataclass(frozen=True, eq=False)
class Corrected:
    """The results less their drift curves, with the errors of the visits and of the curves."""

    results: Estimates
    fits: tuple[DriftFit, ...]
    curves: dict[str, FittedCurve]


def correct_for_drift(
    comparison: Comparison, results: Sequence[Result], submitted: Estimates
) -> Corrected:
    loops: dict[str, list[int]] = {}
    for row, result in enumerate(results):
        loops.setdefault(result.loop, []).append(row)
    if len(loops) == 1:
        return _correct_loop(comparison, results, submitted)
    stacked, fits, curves = Estimates.exact((), ()), list[DriftFit](), dict[str, FittedCurve]()
    for rows in loops.values():
        own = _correct_loop(comparison, [results[row] for row in rows], submitted.select(rows))
        stacked = stacked.stacked(own.results)
        fits += own.fits
        curves |= own.curves
    order = np.argsort([row for rows in loops.values() for row in rows]).tolist()
    return Corrected(stacked.select(order), tuple(fits), curves)


def _correct_loop(
    comparison: Comparison, results: Sequence[Result], submitted: Estimates
) -> Corrected:
    standard, loop = comparison.standard(results[0]), results[0].loop
    curve = curve_of(comparison, results)
    is_pilot = np.array([result.lab == comparison.protocol.pilot for result in results])
    pilot = submitted.select(is_pilot)
    fit = instability.of_pilot(standard, curve, pilot) if curve else None
    sizes = instability.sizes(comparison, results, curve, fit, pilot)
    submitted = submitted.with_errors(instability.visit_errors(comparison, results, fit), sizes)
    if not (curve and fit):
        return Corrected(submitted, (), {})
    fit = replace(fit, instability=None if fit.source == "none" else float(sizes.max()))
    if not standard.drift.has_curve:
        return Corrected(submitted, (fit,), {})

    fitted = FittedCurve(
        curve, _reaching_the_curve(comparison, standard, submitted.select(is_pilot))
    )
    return Corrected(_residuals(submitted, fitted, results, is_pilot), (fit,), {loop: fitted})


def _reaching_the_curve(comparison: Comparison, standard: Standard, pilot: Estimates) -> Estimates:
    """The pilot's m results, with the errors that the curve takes from them."""
    if standard.source == "scatter":
        # A random error that was not stated as Type A is inside s already.
        pilot = pilot.without("random")
    if comparison.settings.repeats.count != "each":
        return pilot

    # That setting takes the pilot's results as independent of all else, the curve included.
    def apart(error: Error) -> Error:
        passing = error.kind in ("visit", "random", "type-a")
        return error._replace(name=f"{error.name} in the curve") if passing else error

    return pilot.renamed(apart)


def _residuals(
    submitted: Estimates, fitted: FittedCurve, results: Sequence[Result], is_pilot: Mask
) -> Estimates:
    """y_i = x_i − f(t_i), a row for each result in the loop."""
    curve_at = fitted.at(np.array([result.time or 0.0 for result in results]))
    # The pilot's residuals have a mean of zero whatever the curve's shape.
    curve_at = curve_at.with_components(curve_at.components * ~is_pilot[:, None])
    if isinstance(fitted.curve, Bracketing):
        curve_at = curve_at.with_values(np.where(is_pilot, submitted.values, curve_at.values))
    return submitted - curve_at
