"""The laboratories' own errors: systematic, random, and from a shared source."""

import math
from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np

from kcreport.analysis.design.resolution import Design
from kcreport.analysis.numerics.labels import averaging
from kcreport.model.comparison import Comparison, Result
from kcreport.model.estimates import Array, Error, Estimates, Label
from kcreport.model.problems import refusal


def as_submitted(comparison: Comparison, design: Design, results: Sequence[Result]) -> Estimates:
    """One point's results, with the laboratories' own errors."""
    repeats, labels = design.repeats, [Label(r.lab, r.loop) for r in results]
    exact = Estimates.exact(labels, [result.value for result in results])
    submitted = _with_shared(comparison, design, results, exact)
    u = np.array([result.u for result in results])
    # A shared source is a part of the systematic error. The rest of each u is random.
    whole, shared = np.array(list(map(repeats.systematic, results))) ** 2, submitted.variances
    systematic = np.sqrt(np.maximum(whole - shared, 0.0))
    random = np.sqrt(np.maximum(u**2 - np.maximum(whole, shared), 0.0))

    with_type_b = {result.lab for result in results if result.u_b is not None}
    of_lab = {
        lab: Error("type-b" if lab in with_type_b else "systematic", lab) for lab, _ in labels
    }
    ratios = u**2 / np.where(u > 0, u**2 - shared, 1.0)
    for r, ratio in zip(results, ratios.tolist(), strict=True):
        if r.dof or ratio > 1:  # The smallest dof of a laboratory's results holds for them all.
            error = of_lab[r.lab]
            of_lab[r.lab] = error._replace(
                dof=min(error.dof, r.dof or math.inf), whole=max(error.whole, ratio)
            )
    systematic_errors = [of_lab[lab] for lab, _ in labels]
    if repeats.between_means:
        carried = _carried_across_loops(labels, u, random, with_type_b)
        in_loop = [of_lab[lab]._replace(loop=loop) for lab, loop in labels]
        submitted = submitted.with_errors(systematic_errors, systematic * carried)
        submitted = submitted.with_errors(in_loop, systematic * np.sqrt(1 - carried**2))
    else:
        submitted = submitted.with_errors(systematic_errors, systematic)
    if not random.any():
        return submitted
    random_errors = [
        of_lab[r.lab]._replace(
            kind="random" if r.u_b is None else "type-a", loop=r.loop, name=str(row)
        )
        for row, r in enumerate(results)
    ]
    return submitted.with_errors(random_errors, random)


def shared_parts(design: Design, results: Sequence[Result]) -> Array:
    """The standard uncertainty that each result (row) has from each shared source (column)."""
    measurand = design.measurand(results[0].point)
    sizes = [
        (measurand.size(source, r.value) or 0.0) if str(r.lab) in source.labs else 0.0
        for r in results
        for source in design.shared
    ]
    return np.reshape(sizes, (len(results), len(design.shared)))


def _with_shared(
    comparison: Comparison, design: Design, results: Sequence[Result], exact: Estimates
) -> Estimates:
    """The results with one error for each shared source, common to all its laboratories."""
    if not design.shared:
        return exact
    point = results[0].point
    for number, sizes in enumerate(shared_parts(design, results).T):
        exact = exact.with_errors([Error("shared", name=str(number))] * len(results), sizes)
    for result, u in zip(results, exact.u.tolist(), strict=True):
        if 0 < u >= result.u or (result.u_b is not None and u > result.u_b * (1 + 1e-9)):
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
    return np.where(applies, np.minimum(u_of_mean / np.where(u > 0, mean @ u, 1.0), 1.0), 1.0)
