"""Cautions about correlations: those that the weights leave out, and what using them does."""

from collections.abc import Iterator

import numpy as np

from kcreport.analysis.cautions.findings import (
    Analysed,
    Finding,
    caution,
    last_digit,
    size,
    where,
)
from kcreport.analysis.coverage import differences
from kcreport.analysis.design.resolution import design_of
from kcreport.analysis.estimators import EVERY_REFERENCE
from kcreport.analysis.numerics.least_squares import SingularCovariance, gls_mean, is_correlated
from kcreport.model.estimates import Estimates
from kcreport.model.results import Reference

# Weights are printed to three decimals.
_SMALLEST_WEIGHT = 1e-3


def _shift_by_correlations(results: Estimates, reference: Reference) -> float:
    """From the mean weighted by the diagonal of V to that weighted by all of it."""
    covariance = results.covariance + (reference.tau or 0.0) ** 2 * np.eye(len(results.labels))
    if not is_correlated(covariance):
        return 0.0
    x, diagonal = results.values - results.values[0], 1 / np.diag(covariance)
    try:
        return float((gls_mean(x, covariance)[0] - diagonal / diagonal.sum()) @ x)
    except SingularCovariance:
        return 0.0


def _unused_correlations(analysed: Analysed) -> Iterator[str]:
    findings = []
    for name, reference in analysed.references():
        results = analysed.points[name].contributing
        if results and EVERY_REFERENCE[reference.estimator].weighs_by_diagonal:
            own = np.array([reference.loop in ("", label.loop) for label in results.labels])
            shift = _shift_by_correlations(results.select(own), reference)
            if abs(shift) >= last_digit(analysed.protocol, reference.U):
                place = where(analysed.protocol, name, reference.loop)
                text = f"{place}, by {size(shift)} beside U = {size(reference.U)}"
                findings.append(Finding(abs(shift) / reference.U, text))
    yield from caution(
        "The estimator propagates the results' correlations but cannot use them in its weights, "
        "which would move the reference value",
        findings,
        "Set estimator: gls to use them.",
    )


def _negative_weights(analysed: Analysed) -> Iterator[str]:
    findings = (
        Finding(-c.weight, f"{where(analysed.protocol, name, c.loop, c.lab)}, {size(c.weight)}")
        for name, point in analysed.points.items()
        for c in point.combined
        if c.weight <= -_SMALLEST_WEIGHT
    )
    yield from caution(
        "Strong correlations give some results a negative weight, so the reference value can lie "
        "outside them all",
        findings,
        "Use loops: two-stage for standards that travel together, or estimator: weighted-mean.",
    )


def _loose_loops(analysed: Analysed) -> Iterator[str]:
    """In joint loops, pairs across the loops are off by as much as a laboratory's DoEs differ."""
    findings = []
    for name, point in analysed.points.items():
        tied = EVERY_REFERENCE[point.references[0].estimator].ties_loops
        tied = tied or not design_of(analysed.comparison).reference.consensus
        for doe in (doe for doe in point.equivalences if doe.parts):
            assert point.parts
            own = point.parts.select(np.array([lab == doe.lab for lab, _ in point.parts.labels]))
            gaps = differences(own.as_stated(), analysed.settings.coverage)
            least = np.maximum(gaps.U if tied else 0.0, last_digit(analysed.protocol, doe.U))
            if (excess := gaps.D / least).max() >= 1:
                high, low = (doe.parts[i] for i in np.unravel_index(excess.argmax(), excess.shape))
                text = f"{where(analysed.protocol, name, lab=doe.lab)}, {size(low.D)} in loop "
                text += f"{low.loop} and {size(high.D)} in loop {high.loop}"
                findings.append(Finding((high.D - low.D) / (doe.U or 1.0), text))
    yield from caution(
        "The joint loops are not on one scale: a laboratory's DoEs differ between them, and pairs "
        "across the loops carry that difference",
        findings,
        "Only estimator: gls ties joint loops, as far as the correlation goes; loops: two-stage "
        "ties them exactly.",
    )


def _subset_ignores_correlations(analysed: Analysed) -> Iterator[str]:
    findings = (
        Finding(0, where(analysed.protocol, name, entry.loop, entry.lab))
        for name, point in analysed.points.items()
        for entry in point.excluded
        for r in point.references
        if entry.rule == "lcs" and r.loop in ("", entry.loop)
        if r.diagnosis and r.diagnosis.consistency.passed
    )
    yield from caution(
        "The largest consistent subset ignores correlations, and leaves out results that pass the "
        "χ² test with them",
        findings,
        "Use outliers: en, which allows for them.",
    )


def _conventions(analysed: Analysed) -> Iterator[str]:
    settings = analysed.settings
    if settings.loops == "two-stage" and settings.two_stage.covariances == "ignore":
        exact = {"covariances": "propagate"}
        yield from caution(
            "The loop references are taken as exact. With their covariances the DoEs would differ",
            (f for name in analysed.points for f in analysed.changes(name, two_stage=exact)),
            "Set two_stage: {covariances: propagate}.",
        )
    if settings.merging == "unconstrained":
        yield from caution(
            "Negative weights put a merged DoE outside its parts. Without them it would be",
            (f for name in analysed.points for f in analysed.changes(name, merging="non-negative")),
            "Set merging: non-negative.",
        )
    split = [
        name
        for name, point in analysed.points.items()
        if any(error.kind == "systematic" and error.loop for error in point.does.errors)
    ]
    whole = {"across_loops": "results"}
    yield from caution(
        "Only part of a laboratory's systematic error is carried from loop to loop. With all of it "
        "the DoEs would differ",
        (finding for name in split for finding in analysed.changes(name, repeats=whole)),
        "Set repeats: {across_loops: results}.",
    )


CHECKS = (
    _unused_correlations,
    _negative_weights,
    _loose_loops,
    _subset_ignores_correlations,
    _conventions,
)
