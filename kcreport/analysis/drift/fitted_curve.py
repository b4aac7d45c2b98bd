"""One standard's curve in time, with the errors of the pilot's results."""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from kcreport.analysis.drift.curves import Bracketing, Polynomial
from kcreport.model.estimates import Array, Estimates, Label
from kcreport.model.frozen import frozen
from kcreport.model.results import DriftFit
from kcreport.model.standards import Standard


@frozen(eq=False)
class FittedCurve:
    """A drift curve, and the pilot's results with the errors that propagate into it."""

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
        """Weighted sums of the pilot's results less their level, one for each row of weights."""
        return self._centred.map(weights, [Label("", self.pilot.labels[0].loop)] * len(weights))

    def at(self, times: Array) -> Estimates:
        """The curve f(t) = a·x at these times, with only the error c·e of its shape: c = a − 1/m.

        The error of the curve's level moves every corrected result alike, and so no DoE. It is
        left with the pilot, whose mean residual would otherwise be exact and take all the weight.
        """
        weights = self.curve.weights(times)
        shape = self.combination(weights - 1 / weights.shape[1])
        return shape.with_values(weights @ self._centred.values + self.level)

    def at_epoch(self) -> Estimates:
        return self.at(np.array([self.epoch]))


def without_type_a(s: float, type_a: float) -> float:
    """The instability √max(0, s² − ū_a²): the pilot's scatter s without its stated Type A."""
    return math.sqrt(max(0.0, s**2 - type_a**2))


@frozen(eq=False)
class Corrected:
    """The results less their drift curves, with the errors of the visits and of the curves."""

    results: Estimates
    standards: Mapping[str, Standard]  # by loop
    levels: dict[str, float]  # by loop, the mean of the results before any curve
    fits: dict[str, DriftFit]  # by loop, where the pilot measured
    curves: dict[str, FittedCurve]  # by loop, where one was taken off

    @cached_property
    def at_epochs(self) -> dict[str, float]:
        return {loop: float(fitted.at_epoch().values[0]) for loop, fitted in self.curves.items()}
