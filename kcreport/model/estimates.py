"""The idea that carries the analysis: labelled values with their covariance matrix."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]

COVERAGE_FACTOR = 2.0


class Label(NamedTuple):
    """A laboratory in a loop. A reference value has no laboratory; a merged result no loop."""

    lab: str
    loop: str


@dataclass(frozen=True, eq=False)
class Estimates:
    labels: tuple[Label, ...]
    values: Array
    covariance: Array

    @property
    def variances(self) -> Array:
        # Rounding can leave an exact zero slightly negative.
        return np.maximum(np.diag(self.covariance), 0.0)

    @property
    def u(self) -> Array:
        return np.sqrt(self.variances)

    def map(self, matrix: Array, labels: Sequence[Label]) -> "Estimates":
        """C x, with covariance C V Cᵀ."""
        return Estimates(tuple(labels), matrix @ self.values, matrix @ self.covariance @ matrix.T)

    def select(self, which: Mask | Sequence[int]) -> "Estimates":
        rows = np.arange(len(self.labels))[np.asarray(which)]
        labels = tuple(self.labels[row] for row in rows)
        return Estimates(labels, self.values[rows], self.covariance[np.ix_(rows, rows)])

    def widened(self, variances: Array | float) -> "Estimates":
        """With an independent error added to each value."""
        added = np.diag(np.broadcast_to(variances, self.values.shape))
        return Estimates(self.labels, self.values, self.covariance + added)

    def stacked(self, other: "Estimates", cross: Array | None = None) -> "Estimates":
        """These values, then the other's; independent unless `cross` gives their covariance."""
        n, m = len(self.labels), len(other.labels)
        cross = np.zeros((n, m)) if cross is None else cross
        return Estimates(
            self.labels + other.labels,
            np.concatenate([self.values, other.values]),
            np.block([[self.covariance, cross], [cross.T, other.covariance]]),
        )

    def pair_variances(self) -> Array:
        """The variance of every difference x_i − x_j."""
        variances = np.diag(self.covariance)
        return np.maximum(variances[:, None] + variances - self.covariance - self.covariance.T, 0.0)
