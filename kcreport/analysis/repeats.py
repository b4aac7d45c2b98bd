"""The covariance of a laboratory's repeated results, and their mean."""

from collections.abc import Sequence

import numpy as np

from kcreport.model.comparison import Result
from kcreport.model.estimates import Array, Estimates, Label


def same(first: Sequence[object], second: Sequence[object]) -> Array:
    """1 where first[i] equals second[j], else 0."""
    codes = {item: code for code, item in enumerate((*first, *second))}
    rows, columns = ([codes[item] for item in items] for items in (first, second))
    return np.equal.outer(rows, columns).astype(np.float64)


def averaging(labels: Sequence[Label], means: Sequence[Label]) -> Array:
    """The map that takes, for each of `means`, the mean of the values with that label."""
    members = same(means, labels)
    return np.asarray(members / members.sum(axis=1, keepdims=True))


def as_submitted(results: Sequence[Result], correlation: float) -> Estimates:
    """One point's results, with the covariance of the laboratories' own errors.

    Within a loop, two results of a laboratory have the covariance r·u·u′, or u_b·u_b′ where Type B
    parts are given. Its means in two loops have the covariance r·ū_A·ū_B (or ū_b,A·ū_b,B).
    """
    labels = tuple(Label(result.lab, result.loop) for result in results)
    u = np.array([result.u for result in results])
    split = np.array([result.u_b is not None for result in results])
    shared = np.where(split, [result.u_b or 0.0 for result in results], np.sqrt(correlation) * u)

    together = same(labels, labels)
    within = together * np.outer(shared, shared)
    np.fill_diagonal(within, u**2)

    mean = averaging(labels, labels)
    u_of_mean = np.sqrt(np.sum((mean @ within) * mean, axis=1))
    carried = np.where(split, shared, shared * u_of_mean / (mean @ u))
    labs = [label.lab for label in labels]
    across = (same(labs, labs) - together) * np.outer(carried, carried)
    return Estimates(labels, np.array([result.value for result in results]), within + across)
