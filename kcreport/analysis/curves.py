"""Curves through the pilot's results. Each is a linear map of them."""

import numpy as np

from kcreport.model.estimates import Array


class Polynomial:
    """Fitted by ordinary least squares, in centred and scaled time, through QR.

    `solution` (p × m) turns the m results into the p coefficients in that time.
    """

    def __init__(self, times: Array, order: int, intercept: bool = True) -> None:
        self.times = times
        self.centre = float(times.mean())
        self.scale = float(np.ptp(times)) or 1.0
        self.intercept = intercept
        self.size = order + intercept
        self.dof = len(times) - self.size
        q, r = np.linalg.qr(self._design(times))
        self.solution = np.linalg.solve(r, q.T)

    def _design(self, times: Array) -> Array:
        powers = np.vander((times - self.centre) / self.scale, self.size, increasing=True)
        return np.asarray(powers if self.intercept else powers * (times / self.centre)[:, None])

    def level(self, values: Array) -> float:
        """What to take off the results first, to keep the digits of a large value."""
        return float(values.mean()) if self.intercept else 0.0

    def weights(self, times: Array) -> Array:
        """Row i is a_i: the prediction at t_i is a_i·x."""
        return self._design(times) @ self.solution

    def scatter(self, values: Array) -> float:
        """s² = RSS/(m − p)."""
        centred = values - self.level(values)
        residuals = centred - self.weights(self.times) @ centred
        return float(np.sqrt(residuals @ residuals / self.dof))

    def slope_weights(self) -> Array:
        """Of the slope per year at the mean date."""
        row = np.zeros(self.size)
        row[1:2] = 1 / self.scale
        row[0] = 0.0 if self.intercept else 1 / self.centre
        return np.asarray(row @ self.solution)

    @property
    def epoch(self) -> float:
        return self.centre if self.intercept else 0.0

    def coefficient_weights(self) -> dict[int, Array]:
        """Of each a_k in Σ a_k (t − epoch)^k, by k."""
        if self.intercept:
            rows = np.diag(self.scale ** -np.arange(self.size, dtype=float))
        else:
            shift = np.array([-self.centre, 1.0]) / self.scale
            rows = np.zeros((self.size, self.size))
            for k in range(self.size):
                rows[: k + 1, k] = np.polynomial.polynomial.polypow(shift, k) / self.centre
        return dict(enumerate(rows @ self.solution, start=0 if self.intercept else 1))
