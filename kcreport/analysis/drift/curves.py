"""Curves through the pilot's m results. Each is a linear map of them: f(t) = a(t)·x."""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from kcreport.model.estimates import Array


def stretches(times: Array, steps: Sequence[float]) -> NDArray[np.intp]:
    """For each time, the number of earlier steps. The day of a step counts as after it."""
    return np.searchsorted(np.sort(steps), times, side="right")


class Polynomial:
    """A polynomial in centred and scaled time, fitted by ordinary least squares through QR.

    Each step adds an offset to all that follows it. `solution` (p × m) turns the results into
    the coefficients of the powers, then the sizes of the steps.
    """

    def __init__(
        self, times: Array, order: int, intercept: bool = True, steps: Sequence[float] = ()
    ) -> None:
        self.times, self.steps = times, np.sort(steps)
        self.centre = float(times.mean())
        self.scale = float(np.ptp(times)) or 1.0
        self.intercept = intercept
        self.powers = order + intercept
        self.dof = len(times) - self.powers - len(steps)
        design = self._design(times)
        q, r = np.linalg.qr(design)
        self.solution = np.linalg.solve(r, q.T)
        self._fitted = design @ self.solution

    def _design(self, times: Array) -> Array:
        """A row for each time: its powers, then 1 for each step that lies behind it."""
        powers = ((times - self.centre) / self.scale)[:, None] ** np.arange(self.powers)
        powers = powers if self.intercept else powers * (times / self.centre)[:, None]
        return np.hstack([powers, times[:, None] >= self.steps]) if len(self.steps) else powers

    def level(self, values: Array) -> float:
        """The constant that is subtracted first, so that a large value loses no digits."""
        return float(values.sum()) / len(values) if self.intercept else 0.0

    def weights(self, times: Array) -> Array:
        """The weights a(t) of the pilot's results in the curve, with a row for each time."""
        return self._design(times) @ self.solution

    def scatter(self, values: Array) -> float:
        """The scatter s = √(RSS/(m − p)) about the curve, or 0 if it is only rounding."""
        centred = values - self.level(values)
        residuals = centred - self._fitted @ centred
        s = float(np.sqrt(residuals @ residuals / self.dof))
        # A date in years has 13 decimals, and a value 15 digits.
        rounding = 1e-12 * np.ptp(values) / min(self.scale, 1.0) + 1e-15 * np.abs(values).max()
        return s if s > rounding else 0.0

    @cached_property
    def slope_weights(self) -> Array:
        """The weights of the pilot's results in the slope per year at the mean date."""
        row = np.zeros(self.powers)
        row[1:2] = 1 / self.scale
        row[0] = 0.0 if self.intercept else 1 / self.centre
        return np.asarray(row @ self.solution[: self.powers])

    @property
    def step_weights(self) -> Array:
        return np.asarray(self.solution[self.powers :])

    @property
    def epoch(self) -> float:
        return self.centre if self.intercept else 0.0

    @property
    def round_date(self) -> float:
        """The mean date of the results, rounded to 0.01 year for printing."""
        return math.floor(100 * self.centre + 0.5) / 100

    @cached_property
    def weights_about_epoch(self) -> Array:
        return self._weights_about(self.epoch)

    @cached_property
    def weights_about_round_date(self) -> Array:
        return self._weights_about(self.round_date)

    def _weights_about(self, date: float) -> Array:
        """The weights of the results in each a_k of Σ a_k (t − date)^k, in rows from k = 0."""
        shift = np.array([date - self.centre, 1.0]) / self.scale
        term = np.ones(1) if self.intercept else np.array([date, 1.0]) / self.centre
        rows = np.zeros((self.powers + (not self.intercept), self.powers))
        for k in range(self.powers):
            rows[: len(term), k] = term
            term = np.convolve(term, shift)
        weights: Array = rows @ self.solution[: self.powers]
        return weights


def polynomial(
    times: Array, order: int, intercept: bool = True, steps: Sequence[float] = ()
) -> Polynomial:
    """A polynomial fit, which is cached because most points have the same dates."""
    return _polynomial(tuple(times.tolist()), order, intercept, tuple(steps))


@lru_cache(maxsize=64)
def _polynomial(
    times: tuple[float, ...], order: int, intercept: bool, steps: tuple[float, ...]
) -> Polynomial:
    return Polynomial(np.array(times), order, intercept, steps)


class Bracketing:
    """A curve that joins the pilot's results before and after each time.

    Where a step lies between them, the curve stays level with the one on the same side.
    """

    def __init__(self, times: Array, midpoint: bool = False, steps: Sequence[float] = ()) -> None:
        self.times, self.steps, self.midpoint = times, np.sort(steps), midpoint
        self.centre = float(times.mean())
        self._order = np.argsort(times)

    def level(self, values: Array) -> float:
        return float(values.mean())

    def brackets(self, times: Array) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """For each time, the pilot's result before it and the one after it."""
        after = np.searchsorted(self.times[self._order], times, side="right")
        after = np.clip(after, 1, len(self.times) - 1)
        return self._order[after - 1], self._order[after]

    def _stretches(self, times: Array) -> NDArray[np.intp]:
        return stretches(times, self.steps.tolist())

    def weights(self, times: Array) -> Array:
        before, after = self.brackets(times)
        share = (times - self.times[before]) / (self.times[after] - self.times[before])
        share = np.full(len(times), 0.5) if self.midpoint else share
        own, start, end = map(self._stretches, (times, self.times[before], self.times[after]))
        share = np.where(start == end, share, own == end)
        weights, rows = np.zeros((len(times), len(self.times))), np.arange(len(times))
        weights[rows, before], weights[rows, after] = 1 - share, share
        return weights

    def changes(self, times: Array, values: Array) -> Array:
        """For each time, the change |p_after − p_before| between the pilot's results.

        Across a step, the root mean square of the other brackets' changes stands in, or else NaN.
        """
        unbroken = np.diff(self._stretches(self.times[self._order])) == 0
        others = np.diff(values[self._order])[unbroken]
        usual = np.sqrt(np.mean(others**2)) if len(others) else np.nan
        before, after = self.brackets(times)
        whole = self._stretches(self.times[before]) == self._stretches(self.times[after])
        return np.where(whole, np.abs(values[after] - values[before]), usual)
