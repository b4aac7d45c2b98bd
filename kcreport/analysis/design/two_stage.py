"""Two-stage loops: a reference is taken off in each loop, and the differences are pooled."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kcreport.analysis.drift.fitted_curve import Corrected, FittedCurve
from kcreport.analysis.numerics.labels import incidence
from kcreport.model.comparison import Comparison
from kcreport.model.estimates import Array, Estimates, Label
from kcreport.model.fields import Uncertainty, at_point
from kcreport.model.problems import refusal
from kcreport.model.results import DriftFit
from kcreport.model.settings import LoopReference


@dataclass(frozen=True, eq=False)
class Pooled:
    """`matrix` (laboratories × means) is the derivative of the differences by the means."""

    differences: Estimates
    matrix: Array
    references: Estimates  # a row per loop, from the drift curve if there is one
    weights: Array  # of the loops


def pool(comparison: Comparison, point: str, means: Estimates, corrected: Corrected) -> Pooled:
    """y_i is the weighted mean over a laboratory's loops of x_il − X_l."""
    loops = list(dict.fromkeys(label.loop for label in means.labels))
    weights = np.array([_reference_weights(comparison, point, loop, means) for loop in loops])
    given = Estimates.exact((), ())
    for loop in loops:
        given = given.stacked(_given_reference(comparison, point, loop, corrected.curves.get(loop)))
    references = given + means.map(weights, given.labels)

    of_loops = _loop_weights(comparison, point, loops, list(corrected.fits.values()))
    projector = _without_common_error(comparison, of_loops)
    references = references.with_components(projector @ references.components)

    in_loop = incidence([label.loop for label in means.labels], loops)
    over_loops, labels = _over_loops(means, in_loop @ of_loops)
    return Pooled(
        differences=(means - references.map(in_loop, means.labels)).map(over_loops, labels),
        matrix=over_loops - over_loops @ in_loop @ projector @ weights,
        references=references,
        weights=of_loops,
    )


def _without_common_error(comparison: Comparison, of_loops: Array) -> Array:
    """I − 1wᵀ (L × L), which takes from the L references' errors what they have in common.

    That cancels in every DoE. Leaving it out keeps the pilot from having a difference of zero
    with no uncertainty, and so all the weight.
    """
    if comparison.settings.two_stage.covariances == "ignore":
        return np.zeros((len(of_loops), len(of_loops)))
    return np.eye(len(of_loops)) - of_loops


def _loop_weights(
    comparison: Comparison, point: str, loops: Sequence[str], fits: Sequence[DriftFit]
) -> Array:
    """Equal, or ∝ 1/s_l², with a stated instability in place of s."""
    weights = np.ones(len(loops))
    if comparison.settings.two_stage.weights == "stability":
        scatters = {fit.loop: fit.s for fit in fits}
        for row, loop in enumerate(loops):
            stated = comparison.settings.standard(point, loop).instability
            s = stated.at(point) if isinstance(stated, Uncertainty) else scatters.get(loop)
            # A pilot that reads the same each time leaves only rounding.
            if not s or s < 1e-12 * max((abs(fit.mean) for fit in fits), default=0.0):
                raise refusal(
                    comparison.place_of_setting("two_stage"),
                    f"weights by stability need the scatter of loop '{loop}', and it has none at "
                    f"point '{point}'.",
                    "Fit a drift, set instability: pilot-scatter, state its instability under "
                    "exceptions, or use weights: equal.",
                )
            weights[row] = s**-2
    return np.asarray(weights / weights.sum())


def _over_loops(means: Estimates, of_means: Array) -> tuple[Array, list[Label]]:
    """The map from the means to each laboratory's mean over its loops, and those labels."""
    loops: dict[str, list[str]] = {}
    for lab, loop in means.labels:
        loops.setdefault(lab, []).append(loop)
    weights = incidence(list(loops), [label.lab for label in means.labels]) * of_means
    labels = [Label(lab, own[0] if len(own) == 1 else "") for lab, own in loops.items()]
    return weights / weights.sum(axis=1, keepdims=True), labels


def _rule(comparison: Comparison, loop: str) -> LoopReference:
    return comparison.settings.two_stage.references.get(loop) or LoopReference()


def _given_reference(
    comparison: Comparison, point: str, loop: str, fitted: FittedCurve | None
) -> Estimates:
    """Zero if none is given. Under drift it is the standard's value at the pilot's mean date."""
    values = _rule(comparison, loop).value
    given = Estimates.exact([Label("", loop)], [at_point(values or {}, point) or 0.0])
    return given - fitted.at_epoch() if fitted and values else given


def _reference_weights(comparison: Comparison, point: str, loop: str, means: Estimates) -> Array:
    """Of the means in X_l, one each: ∝ 1/u² for its laboratories, or all zero if it is given."""
    rule = _rule(comparison, loop)
    labs = rule.labs or (comparison.protocol.pilot,)
    chosen = np.array([label.loop == loop and label.lab in labs for label in means.labels])
    if rule.value is None and chosen.any():
        weights = chosen / means.variances
        return np.asarray(weights / weights.sum())
    if rule.value is not None and at_point(rule.value, point) is not None:
        return np.zeros(len(chosen))
    raise refusal(
        comparison.place_of_setting("two_stage" if rule.labs or rule.value else "loops"),
        f"loop '{loop}' has no reference at point '{point}'.",
        "It needs a result of the pilot, or two_stage.references with labs that measured or a "
        "value.",
    )
