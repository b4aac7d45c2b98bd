"""The drift models: a curve that is fitted to the pilot's results, or one that joins them."""

import numpy as np

from kcreport.analysis.drift import description
from kcreport.analysis.drift.curves import Bracketing, Polynomial, polynomial
from kcreport.analysis.drift.fitted_curve import FittedCurve
from kcreport.analysis.drift.series import Series
from kcreport.model.estimates import Array, Estimates
from kcreport.model.frozen import frozen
from kcreport.model.results import DriftFit
from kcreport.model.standards import Drift

Curve = Polynomial | Bracketing


@frozen()
class Fitted:
    """A drift model that fits a polynomial by least squares. With no drift it is a constant."""

    order: int
    intercept: bool

    def curve(self, series: Series, spare: int) -> Curve:
        """The drift curve. The pilot needs `spare` more results than it has coefficients."""
        steps = series.steps()
        series.require_results(self.order + self.intercept + len(steps) + spare)
        return polynomial(series.times[series.is_monitor], self.order, self.intercept, steps)

    def trend(self, curve: Curve) -> Polynomial | None:
        """The curve about which the pilot's scatter is taken. None with no degrees of freedom."""
        return curve if isinstance(curve, Polynomial) and curve.dof else None

    def at_results(self, fitted: FittedCurve, series: Series, submitted: Estimates) -> Estimates:
        """The curve at each result's date. The pilot's mean residual is zero for any shape."""
        at = fitted.at(series.times)
        return at.with_components(at.components * ~series.is_monitor[:, None])

    def described(self, fit: DriftFit, fitted: FittedCurve, times: Array) -> DriftFit:
        return description.of_polynomial(fit, fitted, times)


@frozen()
class Bracketed(Fitted):
    """A drift model with a straight line from each of the pilot's results to the next."""

    midpoint: bool

    def curve(self, series: Series, spare: int) -> Curve:
        steps, times = series.steps(), series.times[series.is_monitor]
        series.require_results(2 + spare * (1 + len(steps)))  # A scatter is about a line.
        for result, time in zip(series.results, series.times.tolist(), strict=True):
            if not times.min() <= time <= times.max():
                side = "before" if time < times.min() else "after"
                raise series.refusal(
                    f"{series.monitor} has no result {side} that of {result.lab}, which bracketing "
                    "needs,",
                    f"Add the {series.role}'s result, or fit drift: linear to extrapolate.",
                )
        return Bracketing(times, self.midpoint, steps)

    def trend(self, curve: Curve) -> Polynomial | None:
        enough = len(curve.times) > 2 + len(curve.steps)
        return polynomial(curve.times, 1, steps=curve.steps.tolist()) if enough else None

    def at_results(self, fitted: FittedCurve, series: Series, submitted: Estimates) -> Estimates:
        at = super().at_results(fitted, series, submitted)
        return at.with_values(np.where(series.is_monitor, submitted.values, at.values))

    def described(self, fit: DriftFit, fitted: FittedCurve, times: Array) -> DriftFit:
        return description.of_bracketing(fit, fitted, times)


def drift_model(drift: Drift) -> Fitted:
    if drift.model == "bracketing":
        return Bracketed(1, True, drift.at == "midpoint")
    return Fitted(drift.order, drift.intercept or not drift.order)
