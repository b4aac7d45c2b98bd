"""Elementary errors as GTC's uncertain numbers, and the coverage factor of what they add up to."""

import math
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from GTC import constant, get_covariance, ureal
from GTC.reporting import u_component
from scipy import special


class Refused(Exception):
    """There is no answer. The text is a part of the message that must say why."""


@dataclass(eq=False)
class Budget:
    """Errors whose sizes come from one estimate of variance.

    `gain` is above 1 where the estimate also covers shared errors, which are not among them.
    """

    dof: float
    gain: float = 1.0
    of_laboratory: bool = False
    errors: list = field(default_factory=list)


class Ledger:
    """Issues independent errors of variance 1, and remembers whose budget each is in."""

    def __init__(self):
        self.budgets, self.issued = [], []

    def budget(self, dof, gain=1.0, of_laboratory=False):
        budget = Budget(dof, gain, of_laboratory)
        if dof < math.inf:
            self.budgets.append(budget)
        return budget

    def error(self, budget=None):
        error = ureal(0, 1)
        if budget:
            budget.errors.append(error)
        self.issued.append((error, budget))
        return error

    def twins(self, numbers):
        """Each error of these numbers, with a new and independent one of the same estimate.

        Only a laboratory's estimate counts as made again.
        """
        used = [each for each in self.issued if any(u_component(y, each[0]) for y in numbers)]
        own = unique(b for _, b in used if b and b.of_laboratory)
        again = {b: self.budget(b.dof, b.gain) for b in own}
        return [(error, self.error(again.get(budget, budget))) for error, budget in used]

    def dof(self, y):
        """Welch and Satterthwaite by budget. GTC's own would count each error as an estimate."""
        if not y.v:
            return math.inf
        shares = [
            b.gain * sum(u_component(y, error) ** 2 for error in b.errors) / y.v
            for b in self.budgets
        ]
        whole = max(1.0, sum(shares))
        inverse = sum((s / whole) ** 2 / b.dof for s, b in zip(shares, self.budgets, strict=True))
        return 1 / inverse if inverse > 1e-15 else math.inf

    def k(self, y, settings, dof=math.inf):
        """`dof` replaces the effective degrees of freedom, if it is finite."""
        if settings.get("coverage") != "student":
            return 2.0
        dof = dof if dof < math.inf else self.dof(y)
        return float(special.stdtrit(dof, special.ndtr(2))) if dof < math.inf else 2.0


@cache
def zero():
    return constant(0.0)


def total(numbers):
    numbers = iter(numbers)
    return sum(numbers, next(numbers, zero()))


def dot(weights, numbers):
    return total(float(w) * y for w, y in zip(weights, numbers, strict=True) if w)


def mean(numbers):
    numbers = list(numbers)
    return total(numbers) / len(numbers)


def error_of(y):
    return y - y.x


def values(numbers):
    return np.array([y.x for y in numbers])


def covariance(numbers):
    matrix = np.zeros((len(numbers), len(numbers)))
    for i, first in enumerate(numbers):
        for j, second in enumerate(numbers[: i + 1]):
            matrix[i, j] = matrix[j, i] = get_covariance(first, second)
    return matrix


def without(y, errors):
    """As if these elementary errors were zero."""
    return y - dot([u_component(y, error) for error in errors], errors)


def unique(items):
    return list(dict.fromkeys(items))
