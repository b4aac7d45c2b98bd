"""The results that may enter a reference value."""

from collections.abc import Mapping
from dataclasses import field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kcreport.analysis.estimators import ASSIGNED, EVERY_REFERENCE, Estimator
from kcreport.analysis.numerics.labels import averaging, incidence
from kcreport.model.design import Coverage, Estimation
from kcreport.model.estimates import Array, Estimates, Label, Mask
from kcreport.model.fields import Uncertainty
from kcreport.model.frozen import frozen
from kcreport.model.measurand import Measurand


class Pooled(NamedTuple):
    """The reference that is subtracted in each two-stage loop, less any drift, and its weight."""

    references: Estimates
    weights: Array


@frozen(eq=False, kw_only=True)
class Candidates:
    """One point's results, ready for an estimator.

    `items` are what gets a weight. An entry is what gets a DoE: the mean of the items that share
    a label, which is one item unless every repeat counts.
    """

    measurand: Measurand
    taken_off: Mapping[str, float]  # by loop, what its reference value is an offset from
    inputs: Estimates  # each laboratory's mean in each loop, less the drift
    own_errors: Estimates  # of the inputs, without those of the standard
    items: Estimates
    from_inputs: Array  # the derivative of the items by the inputs
    labels: tuple[Label, ...]
    joint: bool = False
    pooled: Pooled | None = None
    estimator_name: str = ASSIGNED
    options: Estimation = field(default_factory=Estimation)
    coverage: Coverage

    @property
    def point(self) -> str:
        return self.measurand.point

    def size(self, stated: Uncertainty | None, column: int, value: float) -> float | None:
        """A stated uncertainty as analysed, for a `value` in the terms of reference `column`."""
        return self.measurand.size(stated, value + self.taken_off.get(self.loops[column], 0.0))

    @property
    def estimator(self) -> Estimator:
        return EVERY_REFERENCE[self.estimator_name]

    @property
    def fits_jointly(self) -> bool:
        return self.joint and self.estimator.ties_loops

    @cached_property
    def averaging(self) -> Array:
        """The matrix A (e × n) that averages the n items into the e entries."""
        if len(self.labels) == len(self.items.labels):
            return np.eye(len(self.labels))
        return averaging(self.items.labels, self.labels)

    @cached_property
    def latest(self) -> dict[Label, int]:
        """The row of each laboratory's last entry in a loop, which is its latest result."""
        return {label: row for row, label in enumerate(self.labels)}

    @cached_property
    def means(self) -> Estimates:
        return self.items.map(self.averaging, self.labels)

    @cached_property
    def reference_loops(self) -> list[str]:
        """For each entry, the loop whose reference value it is compared with."""
        return ["" if self.pooled else label.loop for label in self.labels]

    @cached_property
    def loops(self) -> list[str]:
        return list(dict.fromkeys(self.reference_loops))

    @cached_property
    def design(self) -> Array:
        """X (e × L): 1 where an entry is compared with one of the L reference values."""
        return incidence(self.reference_loops, self.loops)

    @cached_property
    def item_design(self) -> Array:
        """The matrix (n × L) with 1 where an item is compared with a reference value."""
        return np.asarray((self.averaging.T > 0) @ self.design)

    @cached_property
    def simulated_errors(self) -> Array:
        """Simulated errors of the items. They depend on neither their order nor their names."""
        plan = self.options.monte_carlo
        assert plan
        stated = self.items.u > 0  # The others have no weight here.
        u = np.where(stated, self.items.u, self.items.u.max())
        # In coarse steps, so that the last bits of two equal results cannot reorder them.
        keys = np.array([self.items.values - self.items.values.min(), u]) / u.min()
        ranks = np.argsort(np.lexsort(np.floor(keys * 1e4 + 0.5)))
        half = np.random.default_rng(plan.seed).standard_normal((len(u), (plan.trials + 1) // 2))
        eigenvalues, vectors = np.linalg.eigh(self.items.covariance / np.outer(u, u))
        eigenvalues[eigenvalues < 1e-12] = 0
        errors = half[ranks].T @ ((vectors * np.sqrt(eigenvalues)) @ vectors.T * u)
        # Mirrored trials make the median of symmetric results exact.
        return np.concatenate([errors, -errors])[: plan.trials]

    def members(self, column: int, included: Mask) -> Mask:
        """The entries that contribute to one reference value."""
        return np.asarray(included & (self.design[:, column] > 0))

    def items_of(self, chosen: Mask) -> Mask:
        return np.asarray(chosen @ self.averaging > 0)

    def as_stated(self) -> "Candidates":
        """These candidates with the stated uncertainties alone, since τ can hide an outlier."""
        options = Estimation(
            leave_one_out=self.options.leave_one_out,
            stated_mean=True,
            monte_carlo=self.options.monte_carlo,
            independent=self.options.independent,
            agreed=self.options.agreed,
        )
        name = self.estimator.without_scatter or self.estimator_name
        return replace(self, options=options, estimator_name=name)
