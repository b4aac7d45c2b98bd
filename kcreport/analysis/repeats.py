"""The errors of a laboratory's repeated results, and their mean."""

import math
from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np

from kcreport.model.comparison import Result
from kcreport.model.estimates import Array, Error, Estimates, Label
from kcreport.model.settings import Repeats


def same(first: Sequence[object], second: Sequence[object]) -> Array:
    """1 where first[i] equals second[j], else 0."""
    codes = {item: code for code, item in enumerate((*first, *second))}
    rows, columns = ([codes[item] for item in items] for items in (first, second))
    return np.equal.outer(rows, columns).astype(np.float64)


def averaging(labels: Sequence[Label], means: Sequence[Label]) -> Array:
    """The map that takes, for each of `means`, the mean of the values with that label."""
    members = same(means, labels)
    return np.asarray(members / members.sum(axis=1, keepdims=True))


def as_submitted(results: Sequence[Result], repeats: Repeats) -> Estimates:
    """One point's results, with the laboratories' own errors.

    A laboratory's results share a systematic error, u_b or √r·u. The rest of each u is random.
    """
    labels = [Label(result.lab, result.loop) for result in results]
    u = np.array([result.u for result in results])
    split = np.array([result.u_b is not None for result in results])
    u_b = np.array([result.u_b or 0.0 for result in results])
    systematic = np.where(split, u_b, math.sqrt(repeats.correlation) * u)
    random = np.sqrt(np.maximum(u**2 - systematic**2, 0.0))

    dofs = dict.fromkeys((label.lab for label in labels), math.inf)
    for result in results:
        dofs[result.lab] = min(dofs[result.lab], result.dof or math.inf)
    with_type_b = {result.lab for result in results if result.u_b is not None}
    lasting = [
        Error("type-b" if lab in with_type_b else "systematic", lab, dof=dofs[lab])
        for lab, _ in labels
    ]
    passing = [
        Error("type-a" if split[row] else "random", *label, str(row), dofs[label.lab])
        for row, label in enumerate(labels)
    ]
    carried = np.ones(len(labels))
    if repeats.across_loops == "means" and repeats.correlation < 1:
        carried = _carried_across_loops(labels, u, systematic, with_type_b)
    in_loop = [
        error._replace(loop=label.loop) for error, label in zip(lasting, labels, strict=True)
    ]
    return (
        Estimates.exact(labels, [result.value for result in results])
        .with_errors(lasting, systematic * carried)
        .with_errors(in_loop, systematic * np.sqrt(1 - carried**2))
        .with_errors(passing, random)
    )


def _carried_across_loops(
    labels: Sequence[Label], u: Array, systematic: Array, with_type_b: Collection[str]
) -> Array:
    """The share ū/u of the systematic error that a laboratory takes from loop to loop.

    It gives the means in two loops the covariance r·ū_A·ū_B (EURAMET.EM-K5.2018, section 5.4).
    """
    mean = averaging(labels, labels)
    u_of_mean = np.sqrt((mean @ systematic) ** 2 + mean**2 @ (u**2 - systematic**2))
    loops = Counter(label.lab for label in set(labels))
    applies = [loops[lab] > 1 and lab not in with_type_b for lab, _ in labels]
    return np.where(applies, np.minimum(u_of_mean / (mean @ u), 1.0), 1.0)
