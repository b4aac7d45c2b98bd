"""The travelling standard's drift and instability, from the pilot's results in each loop.

After Zhang, Liu, Sedransk and Strawderman (2004), Metrologia 41, 231, except that the pilot's
mean keeps its own variance s²/m instead of passing it to the other laboratories.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import stdtr

from kcreport.model.comparison import Comparison, Result
from kcreport.model.estimates import Array, Estimates
from kcreport.model.names import counted
from kcreport.model.problems import refusal
from kcreport.model.results import DriftFit
from kcreport.model.settings import Drift


class Curve:
    """An ordinary least-squares polynomial, in centred and scaled time, solved by QR."""

    def __init__(self, times: Array, values: Array, order: int, intercept: bool = True) -> None:
        self.centre = float(times.mean())
        self.scale = float(np.ptp(times)) or 1.0
        self.intercept = intercept
        self.size = order + intercept
        q, r = np.linalg.qr(self.design(times))
        self.solution = np.linalg.solve(r, q.T)
        # Only a curve with a constant term can be moved, to keep the digits of a large value.
        self.level = float(values.mean()) if intercept else 0.0
        self.coefficients = self.solution @ (values - self.level)
        residuals = values - self.level - self.design(times) @ self.coefficients
        self.dof = len(values) - self.size
        self.s = float(np.sqrt(residuals @ residuals / self.dof))
        self.resolution = 1e-14 * float(np.abs(values).max())

    def design(self, times: Array) -> Array:
        powers = np.vander((times - self.centre) / self.scale, self.size, increasing=True)
        return np.asarray(powers if self.intercept else powers * (times / self.centre)[:, None])

    def weights(self, times: Array) -> Array:
        """Row i is a_i: the prediction at t_i is a_i·x."""
        return self.design(times) @ self.solution

    def at(self, times: Array) -> Array:
        return self.level + self.design(times) @ self.coefficients

    def combination(self, row: Array) -> tuple[float, float]:
        """A linear combination of the coefficients, with its uncertainty."""
        return float(row @ self.coefficients), self.s * float(np.linalg.norm(row @ self.solution))

    def slope(self) -> tuple[float, float, float]:
        """Per year at the mean date, with its uncertainty and the p of Student's test."""
        row = np.zeros(self.size)
        row[1:2] = 1 / self.scale
        row[0] = 0.0 if self.intercept else 1 / self.centre
        slope, u = self.combination(row)
        if self.s <= self.resolution:
            return slope, u, float(abs(slope) * self.scale <= 10 * self.resolution)
        return slope, u, float(2 * stdtr(self.dof, -abs(slope) / u))

    def polynomial(self) -> tuple[float, tuple[tuple[int, float, float], ...]]:
        """The epoch, and (k, a_k, u) of Σ a_k (t − epoch)^k."""
        if self.intercept:
            rows = np.diag(self.scale ** -np.arange(self.size, dtype=float))
        else:
            shift = np.array([-self.centre, 1.0]) / self.scale
            rows = np.zeros((self.size, self.size))
            for k in range(self.size):
                rows[: k + 1, k] = np.polynomial.polynomial.polypow(shift, k) / self.centre
        terms = [(k + (not self.intercept), *self.combination(row)) for k, row in enumerate(rows)]
        terms[0] = (terms[0][0], terms[0][1] + self.level, terms[0][2])
        return self.centre if self.intercept else 0.0, tuple(terms)


def correct(
    comparison: Comparison, results: Sequence[Result], submitted: Estimates
) -> tuple[Estimates, tuple[DriftFit, ...]]:
    """Results less the drift curve: cov_ij gains δ_ij s² + s² c_i·c_j, with c_i = a_i − 1/m."""
    settings = comparison.settings
    values, covariance = submitted.values.copy(), submitted.covariance.copy()
    fits = []
    for loop in dict.fromkeys(result.loop for result in results):
        rows = [index for index, result in enumerate(results) if result.loop == loop]
        in_loop = [results[index] for index in rows]
        is_pilot = np.array([result.lab == comparison.protocol.pilot for result in in_loop])
        pilot = [result for result in in_loop if result.lab == comparison.protocol.pilot]
        _require_enough(comparison, in_loop, pilot)
        if not pilot:
            continue
        if settings.drift.order:
            times = np.array([result.time for result in in_loop])
            curve = Curve(times[is_pilot], values[rows][is_pilot], *_shape(settings.drift))
            fit = _fitted(curve, settings.drift, pilot, times)
            shape = np.where(is_pilot[:, None], 0.0, curve.weights(times) - 1 / len(pilot))
            values[rows] -= curve.at(times)
            covariance[np.ix_(rows, rows)] += curve.s**2 * shape @ shape.T
        else:
            fit = _steady(pilot, settings.instability == "pilot-scatter")
        covariance[rows, rows] += (fit.s or 0.0) ** 2
        fits.append(fit)
    return Estimates(submitted.labels, values, covariance), tuple(fits)


def _shape(drift: Drift) -> tuple[int, bool]:
    return drift.order, drift.intercept


def _fitted(curve: Curve, drift: Drift, pilot: Sequence[Result], times: Array) -> DriftFit:
    grid = np.linspace(times.min(), times.max(), 25)
    band = curve.s * np.linalg.norm(curve.weights(grid), axis=1)
    return DriftFit(
        pilot[0].loop,
        drift.model,
        len(pilot),
        float(np.mean([result.value for result in pilot])),
        curve.s,
        *curve.slope(),
        *curve.polynomial(),
        np.array([grid, curve.at(grid), band]),
    )


def _steady(pilot: Sequence[Result], scatter: bool) -> DriftFit:
    """No curve is subtracted, but the slope is tested where the dates allow it."""
    values = np.array([result.value for result in pilot])
    s = float(values.std(ddof=1)) if scatter else None
    fit = DriftFit(pilot[0].loop, "none", len(pilot), float(values.mean()), s)
    times = [result.time for result in pilot]
    if len(pilot) < 3 or None in times:
        return fit
    slope, u, p = Curve(np.array(times), values, 1).slope()
    return replace(fit, slope=slope, u_slope=u, p_slope=p)


def _require_enough(
    comparison: Comparison, in_loop: Sequence[Result], pilot: Sequence[Result]
) -> None:
    drift, name = comparison.settings.drift, comparison.protocol.pilot
    if drift.order:
        key, what, needed = "drift", f"drift model '{drift.model}'", sum(_shape(drift)) + 1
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
