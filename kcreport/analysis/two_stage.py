"""Two-stage loops: a reference is taken off in each loop, and the differences are pooled."""

import numpy as np

from kcreport.analysis.repeats import same
from kcreport.model.comparison import Comparison
from kcreport.model.estimates import Array, Estimates, Label
from kcreport.model.fields import at_point
from kcreport.model.problems import refusal
from kcreport.model.settings import LoopReference


def pool(
    comparison: Comparison, point: str, means: Estimates
) -> tuple[Estimates, Array, dict[str, float]]:
    """One difference per laboratory; the map of the errors of `means`; the loop references."""
    loops = list(dict.fromkeys(label.loop for label in means.labels))
    references = [_loop_reference(comparison, point, loop, means) for loop in loops]
    values = np.array([value for value, _ in references])
    weights = np.array([row for _, row in references])
    in_loop = same([label.loop for label in means.labels], loops)

    errors = np.eye(len(means.labels))
    if comparison.settings.two_stage.covariances == "propagate":
        # An error common to all loop references cancels in every DoE. Leaving it out keeps the
        # pilot from having a difference of zero with no uncertainty, and so all the weight.
        errors -= in_loop @ (weights - weights.mean(axis=0))

    labs = list(dict.fromkeys(label.lab for label in means.labels))
    over_loops = same(labs, [label.lab for label in means.labels])
    over_loops /= over_loops.sum(axis=1, keepdims=True)
    own = {lab: [label.loop for label in means.labels if label.lab == lab] for lab in labs}
    labels = tuple(Label(lab, own[lab][0] if len(own[lab]) == 1 else "") for lab in labs)
    matrix = over_loops @ errors
    differences = over_loops @ (means.values - in_loop @ values)
    pooled = Estimates(labels, differences, means.map(matrix, labels).covariance)
    return pooled, matrix, dict(zip(loops, values.tolist(), strict=True))


def _loop_reference(
    comparison: Comparison, point: str, loop: str, means: Estimates
) -> tuple[float, Array]:
    rule = comparison.settings.two_stage.references.get(loop, LoopReference())
    labs = rule.labs or (comparison.protocol.pilot,)
    chosen = np.array([label.loop == loop and label.lab in labs for label in means.labels])
    if rule.value is None and chosen.any():
        weights = chosen / means.variances
        weights /= weights.sum()
        return float(weights @ means.values), weights
    if rule.value is not None and (given := at_point(rule.value, point)) is not None:
        return given, np.zeros(len(chosen))
    raise refusal(
        comparison.place_of_setting("two_stage" if rule.labs or rule.value else "loops"),
        f"loop '{loop}' has no reference at point '{point}'.",
        "It needs a result of the pilot, or two_stage.references with labs that measured or a "
        "value.",
    )
