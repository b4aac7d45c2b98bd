"""The one error model: labelled values, each a linear map of named independent errors."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import count
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kcreport.model.frozen import frozen

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]

COVERAGE_FACTOR = 2.0
LEAST_COVERAGE = 0.93  # below which the user is told

Kind = Literal[
    "type-a",  # of one result, as submitted
    "type-b",  # of a laboratory, as submitted
    "random",  # of one result: √(1 − r)·u
    "systematic",  # of a laboratory: √r·u
    "shared",  # of several laboratories: a common traceability
    "influence",  # of a coefficient, or of one reading of an influence quantity
    "assigned",  # of an assigned value
    "visit",  # the standard's instability
    "dark",  # a laboratory's share of τ
    "scatter",  # what an estimator adds to its reference value for the scatter of the results
    "reference",  # of a reference value whose uncertainty is agreed, or is taken as independent
    "nonlinear",  # the part of a Monte Carlo estimate that is not linear in the results
    "single",  # turns the DoE of a mean into that of one result
    "given",  # of a figure that comes with its uncertainty and nothing more
    "transfer",  # what given DoEs leave out
    "link",  # a link's own errors
]
OWN_ERRORS: tuple[Kind, ...] = ("type-a", "type-b", "random", "systematic")


class Label(NamedTuple):
    """A laboratory in a loop. A reference value has no laboratory; a merged result no loop."""

    lab: str
    loop: str


class Error(NamedTuple):
    """An error with mean 0 and variance 1, independent of every error with another name.

    A laboratory's `dof` belongs to its whole u. Where a part of that is shared with others,
    `whole` is u² divided by the part that is its own.
    """

    kind: Kind
    lab: str = ""
    loop: str = ""
    name: str = ""
    dof: float = math.inf
    comparison: str = ""
    whole: float = 1.0

    @property
    def lasts(self) -> bool:
        """True for a laboratory's own systematic error, which it takes from loop to loop."""
        return self.kind in ("systematic", "type-b") and not self.loop

    @property
    def budget(self) -> tuple[object, ...]:
        """A key for the estimate of variance. Errors with one key share its degrees of freedom."""
        if self.kind in OWN_ERRORS:
            return self.comparison, "laboratory", self.lab, self.dof
        if self.kind == "reference":
            return self.comparison, self.kind, self.lab, self.dof
        if self.kind in ("dark", "scatter"):
            return self.comparison, "scatter", self.loop, self.dof
        return self.comparison, self.kind, self.loop, self.dof


@frozen(eq=False)
class Estimates:
    """Labelled values with their errors.

    `components[i, j]` is the signed part of u(values[i]) that errors[j] causes (GUM 5.1.3).
    """

    labels: tuple[Label, ...]
    values: Array
    errors: tuple[Error, ...]
    components: Array

    @classmethod
    def exact(cls, labels: Iterable[Label], values: Array | Sequence[float]) -> "Estimates":
        return cls(tuple(labels), np.asarray(values, np.float64), (), np.zeros((len(values), 0)))

    @cached_property
    def variances(self) -> Array:
        return np.asarray(np.einsum("ij,ij->i", self.components, self.components))

    @cached_property
    def u(self) -> Array:
        return np.sqrt(self.variances)

    @property
    def covariance(self) -> Array:
        return (components := self.components) @ components.T

    def pair_variances(self) -> Array:
        """The variance of every difference x_i − x_j."""
        covariance = self.covariance
        variances = np.diag(covariance)
        return np.maximum(variances[:, None] + variances - (covariance + covariance.T), 0.0)

    def map(self, matrix: Array, labels: Iterable[Label]) -> "Estimates":
        """The values C x, with covariance C V Cᵀ. C is `matrix`, and V is the covariance of x."""
        return Estimates(tuple(labels), matrix @ self.values, self.errors, matrix @ self.components)

    def select(self, which: Mask | Sequence[int]) -> "Estimates":
        rows = which.nonzero()[0] if isinstance(which, np.ndarray) else np.array(which, np.intp)
        labels = tuple([self.labels[row] for row in rows.tolist()])
        return Estimates(labels, self.values[rows], self.errors, self.components[rows])

    def of(self, labs: Iterable[str]) -> "Estimates":
        """The rows of these laboratories, in their order."""
        rows = {label.lab: row for row, label in enumerate(self.labels)}
        return self.select([rows[lab] for lab in labs])

    def with_values(self, values: Array) -> "Estimates":
        return Estimates(self.labels, values, self.errors, self.components)

    def with_components(self, components: Array) -> "Estimates":
        return Estimates(self.labels, self.values, self.errors, components)

    def with_errors(self, errors: Sequence[Error], sizes: Array | float) -> "Estimates":
        """A copy in which row i gains sizes[i] times errors[i]. Rows with one error share it."""
        sizes = sizes if isinstance(sizes, np.ndarray) else np.full(len(self.labels), sizes)
        if not len(rows := sizes.nonzero()[0]):
            return self
        names, components, columns = self._extended([errors[row] for row in rows.tolist()])
        components[rows, columns] += sizes[rows]
        return Estimates(self.labels, self.values, names, components)

    def widened(self, kind: Kind, sizes: Array | float, name: str = "") -> "Estimates":
        """A copy in which each label gains an independent error of this kind and size."""
        if not np.count_nonzero(sizes):
            return self
        return self.with_errors([Error(kind, *label, name) for label in self.labels], sizes)

    def keeping(self, wanted: Callable[[Error], bool]) -> "Estimates":
        """The same values with only the `wanted` errors, as if the others were zero."""
        return self.of_errors([column for column, error in enumerate(self.errors) if wanted(error)])

    def of_errors(self, columns: Sequence[int]) -> "Estimates":
        if len(columns) == len(self.errors):
            return self
        errors = tuple([self.errors[column] for column in columns])
        return Estimates(self.labels, self.values, errors, self.components[:, columns])

    def without(self, *kinds: Kind) -> "Estimates":
        return self.of_errors([j for j, error in enumerate(self.errors) if error.kind not in kinds])

    def as_stated(self) -> "Estimates":
        """The same values without the errors that are estimated from the scatter of the results."""
        return self.without("dark", "scatter")

    def renamed(self, rename: Callable[[Error], Error]) -> "Estimates":
        return Estimates(self.labels, self.values, tuple(map(rename, self.errors)), self.components)

    def packed(self) -> "Estimates":
        """The same estimates, stored without their zero components if most components are zero."""
        sparse = 4 * np.count_nonzero(self.components) < self.components.size
        return _Packed(self) if sparse else self

    def stacked(self, other: "Estimates") -> "Estimates":
        """These values, then the other's."""
        errors, ours, theirs = self._aligned(other)
        values = np.concatenate([self.values, other.values])
        return Estimates(self.labels + other.labels, values, errors, np.vstack([ours, theirs]))

    def __add__(self, other: "Estimates") -> "Estimates":
        """The sum row by row, with these labels. A single row is added to every row."""
        errors, ours, theirs = self._aligned(other)
        return Estimates(self.labels, self.values + other.values, errors, ours + theirs)

    def __sub__(self, other: "Estimates") -> "Estimates":
        errors, ours, theirs = self._aligned(other)
        return Estimates(self.labels, self.values - other.values, errors, ours - theirs)

    def _extended(self, more: Sequence[Error]) -> tuple[tuple[Error, ...], Array, list[int]]:
        """All the errors, a copy of the components over them, and the columns of `more`."""
        known = dict(zip(self.errors, count()))
        columns = [known.setdefault(error, len(known)) for error in more]
        return tuple(known), self._padded(len(known)), columns

    def _padded(self, width: int) -> Array:
        """A copy of the components, with zeros for further errors."""
        components = np.zeros((len(self.labels), width))
        components[:, : len(self.errors)] = self.components
        return components

    def _aligned(self, other: "Estimates") -> tuple[tuple[Error, ...], Array, Array]:
        if self.errors == other.errors:
            return self.errors, self.components, other.components
        fewer, more = sorted((self.errors, other.errors), key=len)
        if more[: len(fewer)] == fewer:  # The usual case, since new errors are appended.
            return more, self._padded(len(more)), other._padded(len(more))
        errors, ours, columns = self._extended(other.errors)
        theirs = np.zeros((len(other.labels), len(errors)))
        theirs[:, columns] = other.components
        return errors, ours, theirs


class _Packed(Estimates):
    """Estimates that store only their non-zero components, and rebuild the matrix for each use."""

    def __init__(self, whole: Estimates) -> None:
        vars(self).update(labels=whole.labels, values=whole.values, errors=whole.errors)
        self._where = whole.components.nonzero()
        self._sizes = whole.components[self._where]

    @property
    def components(self) -> Array:
        components = np.zeros((len(self.labels), len(self.errors)))
        components[self._where] = self._sizes
        return components
