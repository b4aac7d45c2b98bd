"""One standard's curve in time, with the errors of the pilot's results."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kcreport.analysis.drift.curves import Bracketing, Polynomial, polynomial, stretches
from kcreport.model.comparison import Comparison, Result, calendar_day, decimal_year
from kcreport.model.estimates import Array, Estimates, Label
from kcreport.model.names import counted
from kcreport.model.problems import InputError, refusal
from kcreport.model.standards import Standard


@dataclass(frozen=True, eq=False)
class FittedCurve:
    """`pilot` has the errors that reach the curve."""

    curve: Polynomial | Bracketing
    pilot: Estimates

    @property
    def epoch(self) -> float:
        return self.curve.centre

    @cached_property
    def level(self) -> float:
        return self.curve.level(self.pilot.values)

    @cached_property
    def _centred(self) -> Estimates:
        return self.pilot.with_values(self.pilot.values - self.level)

    def combination(self, weights: Array) -> Estimates:
        """Of the pilot's results less their level, a row for each row of weights."""
        return self._centred.map(weights, [Label("", self.pilot.labels[0].loop)] * len(weights))

    def at(self, times: Array) -> Estimates:
        """f(t) = a·x, with the error c·e of its shape alone: c = a − 1/m.

        The error of the curve's level moves every corrected result alike, and so no DoE. It is
        left with the pilot, whose mean residual would otherwise be exact and take all the weight.
        """
        weights = self.curve.weights(times)
        shape = self.combination(weights - 1 / weights.shape[1])
        return shape.with_values(weights @ self._centred.values + self.level)

    def at_epoch(self) -> Estimates:
        return self.at(np.array([self.epoch]))


def curve_of(comparison: Comparison, results: Sequence[Result]) -> Polynomial | Bracketing | None:
    """For one loop's results; a constant if there is no drift. None if the pilot has no result."""
    standard, name = comparison.standard(results[0]), comparison.protocol.pilot
    drift, pilot = standard.drift, [result for result in results if result.lab == name]
    _require_pilot_and_dates(comparison, results, standard)
    times = np.array([result.time or 0.0 for result in pilot])
    steps = _steps_between(comparison, results, times) if len(pilot) else []
    if drift.model == "bracketing":
        _require_enough(comparison, results, len(pilot), 2)
        _require_brackets(comparison, results, times)
        return Bracketing(times, drift.at == "midpoint", steps)
    intercept = drift.intercept or not drift.order
    if drift.has_curve or standard.source == "scatter":
        needed = drift.order + intercept + len(steps) + (standard.source == "scatter")
        _require_enough(comparison, results, len(pilot), needed)
    return polynomial(times, drift.order, intercept, steps) if pilot else None


def _steps_between(comparison: Comparison, results: Sequence[Result], times: Array) -> list[float]:
    """The steps with one of the pilot's results on each side; of several in a row, the last."""
    if not (steps := sorted(map(decimal_year, comparison.standard(results[0]).drift.steps))):
        return []
    seen = sorted(set(stretches(times, steps).tolist()))
    for result in results:
        if (stretch := int(stretches(np.array([result.time]), steps)[0])) not in seen:
            side, step = ("after", steps[stretch - 1]) if stretch else ("before", steps[0])
            day = calendar_day(step)
            raise _refusal(
                comparison,
                results[0],
                f"the pilot has no result with {result.lab} {side} the step of {day}",
                "Add the pilot's result, or check the date in drift.steps.",
            )
    return [steps[stretch - 1] for stretch in seen[1:]]


def _setting(standard: Standard) -> tuple[str, str]:
    """The key of the setting that needs the pilot's results, and what a message calls it."""
    if standard.drift.has_curve:
        steps = " with steps" if standard.drift.steps else ""
        return "drift", f"drift model '{standard.drift.model}'{steps}"
    return "instability", "instability 'pilot-scatter'"


def _refusal(comparison: Comparison, result: Result, cause: str, remedy: str) -> InputError:
    loop = f" in loop {result.loop}" if result.loop else ""
    place = comparison.place_of_setting(_setting(comparison.standard(result))[0])
    return refusal(place, f"{cause}{loop} at point '{result.point}'.", remedy)


def _require_pilot_and_dates(
    comparison: Comparison, results: Sequence[Result], standard: Standard
) -> None:
    key, what = _setting(standard)
    if comparison.protocol.pilot is None and (
        standard.drift.has_curve or standard.source == "scatter"
    ):
        cause = f"{what} needs the pilot's results."
        raise refusal(comparison.place_of_setting(key), cause, "Name it with the key 'pilot'.")
    for result in (r for r in results if r.time is None and standard.drift.has_curve):
        cause = f"the results of {result.lab} have no date, which {what} needs."
        undated = (r for r in comparison.results if r.lab == result.lab and r.time is None)
        raise refusal(next(undated, result).place, cause, "Add a column date, or start and end.")


def _require_brackets(comparison: Comparison, results: Sequence[Result], times: Array) -> None:
    first, last, pilot = times.min(), times.max(), comparison.protocol.pilot
    for result in results:
        if not first <= (time := result.time or 0.0) <= last:
            side = "before" if time < first else "after"
            raise _refusal(
                comparison,
                result,
                f"{pilot} has no result {side} that of {result.lab}, which bracketing needs,",
                "Add the pilot's result, or fit drift: linear, which can be extrapolated.",
            )


def _require_enough(
    comparison: Comparison, results: Sequence[Result], count: int, needed: int
) -> None:
    if count < needed:
        what, pilot = _setting(comparison.standard(results[0]))[1], comparison.protocol.pilot
        simpler = "use drift: bracketing for results before and after, " if count > 1 else ""
        raise _refusal(
            comparison,
            results[0],
            f"too few pilot results: {what} needs {needed}, and {pilot} has "
            f"{counted(count, 'result')}",
            f"Add the pilot's results, {simpler}or state instability: {{u: ...}}.",
        )
