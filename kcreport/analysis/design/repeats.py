"""The errors of a laboratory's repeated results, and their mean."""

import math
from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np

from kcreport.model.comparison import Comparison, Result
from kcreport.model.estimates import Array, Error, Estimates, Label
from kcreport.model.problems import refusal
from kcreport.model.settings import Repeats


def incidence(first: Sequence[object], second: Sequence[object]) -> Array:
    """1 where first[i] equals second[j], else 0."""
    codes = {item: code for code, item in enumerate((*first, *second))}
    rows, columns = ([codes[item] for item in items] for items in (first, second))
    return np.equal.outer(rows, columns).astype(np.float64)


def averaging(labels: Sequence[Label], means: Sequence[Label]) -> Array:
    """The map that takes, for each of `means`, the mean of the values with that label."""
    members = incidence(means, labels)
    return np.asarray(members / members.sum(axis=1, keepdims=True))


def as_submitted(comparison: Comparison, results: Sequence[Result]) -> Estimates:
    """One point's results, with the laboratories' own errors."""
    repeats, labels = comparison.settings.repeats, [Label(r.lab, r.loop) for r in results]
    exact = Estimates.exact(labels, [result.value for result in results])
    submitted = _with_shared(comparison, results, exact)
    u = np.array([result.u for result in results])
    systematic, random = _own_parts(results, u, repeats, shared=submitted.variances)

    dofs = dict.fromkeys((label.lab for label in labels), math.inf)
    for result in (result for result in results if result.dof):
        dofs[result.lab] = min(dofs[result.lab], result.dof or math.inf)
    with_type_b = {result.lab for result in results if result.u_b is not None}
    of_lab = {
        lab: Error("type-b" if lab in with_type_b else "systematic", lab, dof=dof)
        for lab, dof in dofs.items()
    }
    systematic_errors = [of_lab[lab] for lab, _ in labels]
    if repeats.across_loops == "means" and repeats.correlation < 1:
        carried = _carried_across_loops(labels, u, random, with_type_b)
        in_loop = [of_lab[lab]._replace(loop=loop) for lab, loop in labels]
        submitted = submitted.with_errors(systematic_errors, systematic * carried)
        submitted = submitted.with_errors(in_loop, systematic * np.sqrt(1 - carried**2))
    else:
        submitted = submitted.with_errors(systematic_errors, systematic)
    if not random.any():
        return submitted
    random_errors = [
        Error("random" if r.u_b is None else "type-a", r.lab, r.loop, str(row), dofs[r.lab])
        for row, r in enumerate(results)
    ]
    return submitted.with_errors(random_errors, random)


def _own_parts(
    results: Sequence[Result], u: Array, repeats: Repeats, shared: Array
) -> tuple[Array, Array]:
    """The systematic and the random part of each u, less the `shared` variance.

    A laboratory's results share a systematic error, u_b or √r·u, of which a shared traceability
    is a part. The rest of each u is random. Under `count: latest` all of it is.
    """
    share = math.sqrt(repeats.correlation)
    systematic = np.array([share * r.u if r.u_b is None else r.u_b for r in results])
    if repeats.count == "latest":
        systematic[:] = 0
    random = np.sqrt(np.maximum(u**2 - np.maximum(systematic**2, shared), 0.0))
    return np.sqrt(np.maximum(systematic**2 - shared, 0.0)), random


def _with_shared(comparison: Comparison, results: Sequence[Result], exact: Estimates) -> Estimates:
    """Each common source is one error in the results of all its laboratories."""
    if not comparison.settings.shared:
        return exact
    point = results[0].point
    for number, shared in enumerate(comparison.settings.shared):
        sizes = np.where([r.lab in shared.labs for r in results], shared.at(point) or 0.0, 0.0)
        exact = exact.with_errors([Error("shared", name=str(number))] * len(results), sizes)
    for result, u in zip(results, exact.u.tolist(), strict=True):
        if u >= result.u or (result.u_b is not None and u > result.u_b * (1 + 1e-9)):
            raise refusal(
                comparison.place_of_setting("shared"),
                f"the shared uncertainty of {result.lab} is no mere part of its own, or of its "
                f"Type B, at point '{point}'.",
                "It must be smaller than the u that the laboratory submitted, which includes it.",
            )
    return exact


def _carried_across_loops(
    labels: Sequence[Label], u: Array, random: Array, with_type_b: Collection[str]
) -> Array:
    """The share ū/u of the systematic error that a laboratory takes from loop to loop.

    It gives the means in two loops the covariance r·ū_A·ū_B (EURAMET.EM-K5.2018, section 5.4).
    """
    mean = averaging(labels, labels)
    u_of_mean = np.sqrt(
        (mean @ np.sqrt(np.maximum(u**2 - random**2, 0.0))) ** 2 + mean**2 @ random**2
    )
    loops = Counter(label.lab for label in set(labels))
    applies = [loops[lab] > 1 and lab not in with_type_b for lab, _ in labels]
    return np.where(applies, np.minimum(u_of_mean / (mean @ u), 1.0), 1.0)
