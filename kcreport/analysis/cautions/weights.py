"""Cautions about correlations that the weights ignore, and about the effects of using them."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from kcreport.analysis.cautions.analysed import Analysed
from kcreport.analysis.coverage import differences
from kcreport.analysis.estimators import EVERY_REFERENCE
from kcreport.analysis.numerics.least_squares import SingularCovariance, gls_mean, is_correlated
from kcreport.model.cautions import Finding

# Weights are printed to three decimals.
_SMALLEST_WEIGHT = 1e-3
# As a share of U. A smaller shift is no gain, since U is right with either weights.
_LARGE_SHIFT = 0.1
# Below this correlation, more than half of a laboratory's variance averages away.
_MOSTLY_INDEPENDENT = 0.5


def _averaged_repeats(at: Analysed) -> Iterator[Finding]:
    """Finds how U of the reference value changes because repeats are taken as independent."""
    repeats, each = at.design.repeats, at.design.repeats.name == "each"
    if repeats.independent or not (each or repeats.correlation < _MOSTLY_INDEPENDENT):
        return
    counts = Counter(
        (r.lab, r.loop) for r in at.point.results if r.included and (each or r.u_b is None)
    )
    weighted = {(c.lab, c.loop) for c in at.point.combined if c.in_reference}
    labs = [
        lab for (lab, loop), n in counts.items() if n > 1 and {(lab, loop), (lab, "")} & weighted
    ]
    remedy = {"repeats": {"count": "once", "correlation": 1}}
    # Where full correlation makes the joint covariance singular, each loop alone is not.
    apart = {"loops": "separate", "scale": {at.name: at.measurand.scale}}
    if labs and (once := at.references_under(remedy) or at.references_under(remedy | apart)):
        for old, new in zip(at.point.references, once, strict=False):
            yield Finding("averaging", 0, at.name, old.loop, labs, [remedy], old=old.U, new=new.U)


def _unused_correlations(at: Analysed) -> Iterator[Finding]:
    """Finds a weighted mean that would shift if its weights used the whole covariance matrix."""
    for r in at.point.references:
        if not (
            (results := at.point.contributing) and EVERY_REFERENCE[r.estimator].weighs_by_diagonal
        ):
            continue
        own = results.select(np.array([r.loop in ("", label.loop) for label in results.labels]))
        covariance = own.covariance + (r.tau or 0.0) ** 2 * np.eye(len(own.labels))
        if not is_correlated(covariance):
            continue
        x, diagonal = own.values - own.values[0], 1 / np.diag(covariance)
        with suppress(SingularCovariance):
            weights = gls_mean(x, covariance)[0]
            shift = float((weights - diagonal / diagonal.sum()) @ x)
            if abs(shift) >= max(at.last_digit(r.U), _LARGE_SHIFT * r.U):
                # The GLS mean has no τ, and with negative weights it has a caution of its own.
                remedies = [{"estimator": "gls"}] * bool(
                    r.tau is None and weights.min() > -_SMALLEST_WEIGHT
                )
                rank, figures = abs(shift) / r.U, {"shift": shift, "U": r.U}
                yield Finding("unused-correlations", rank, at.name, r.loop, (), remedies, **figures)


def _negative_weights(at: Analysed) -> Iterator[Finding]:
    together = at.design.loops.merged and at.comparison.protocol.report.carried_together
    remedies = [*[{"loops": "two-stage"}] * bool(together), {"estimator": "weighted-mean"}]
    for c in at.point.combined:
        if c.weight <= -_SMALLEST_WEIGHT:
            yield Finding(
                "negative-weight", -c.weight, at.name, c.loop, c.lab, remedies, weight=c.weight
            )


def _loose_loops(at: Analysed) -> Iterator[Finding]:
    """Finds a laboratory whose DoEs differ between joint loops, which biases pairs across them."""
    point = at.point
    tied = (
        EVERY_REFERENCE[point.references[0].estimator].ties_loops
        or not at.design.reference.consensus
    )
    for doe in (doe for doe in point.equivalences if doe.parts):
        assert point.parts
        own = point.parts.select(np.array([lab == doe.lab for lab, _ in point.parts.labels]))
        gaps = differences(own.as_stated(), at.design.coverage)
        least = np.maximum(gaps.U if tied else 0.0, at.last_digit(doe.U))
        if (excess := gaps.D / least).max() >= 1:
            high, low = (doe.parts[i] for i in np.unravel_index(excess.argmax(), excess.shape))
            ends = {"low": low.D, "low_loop": low.loop, "high": high.D, "high_loop": high.loop}
            rank = (high.D - low.D) / (doe.U or 1.0)
            yield Finding(
                "loose-loops", rank, at.name, "", doe.lab, [{"loops": "two-stage"}], **ends
            )


def _subset_ignores_correlations(at: Analysed) -> Iterator[Finding]:
    for entry in (entry for entry in at.point.excluded if entry.rule == "lcs"):
        own = (r.diagnosis for r in at.point.references if r.loop in ("", entry.loop))
        if any(diagnosis and diagnosis.consistency.passed for diagnosis in own):
            yield Finding(
                "subset-correlations", 0, at.name, entry.loop, entry.lab, [{"outliers": "birge"}]
            )


def _conventions(at: Analysed) -> Iterator[Finding]:
    if at.design.loops.exact_references:
        yield from at.changes("exact-references", {"two_stage": {"covariances": "propagate"}})
    if at.design.loops.negative_weights:
        yield from at.changes("negative-merging", {"merging": "non-negative"})
    if any(error.kind == "systematic" and error.loop for error in at.point.does.errors):
        yield from at.changes("across-loops", {"repeats": {"across_loops": "results"}})


CHECKS = (
    _averaged_repeats,
    _unused_correlations,
    _negative_weights,
    _loose_loops,
    _subset_ignores_correlations,
    _conventions,
)
