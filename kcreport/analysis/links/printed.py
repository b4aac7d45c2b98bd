"""The errors behind printed DoEs, for a link that correlates two comparisons.

Since x_ref = x_c − D_c, the printed figures give cov(D_c, x_c) = (u_lab² + u²(D_c) − u_ref²)/2.
So x_ref is Σ w_c x_c over the linking laboratories, with w_c = 1 − cov(D_c, x_c)/u_lab², plus an
independent remainder.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kcreport.model.estimates import Error, Estimates
from kcreport.model.links import LinkedComparison, Route, Step
from kcreport.model.results import Propagation

# Two printed digits leave a variance uncertain by this share.
_ROUNDING = 0.1


def as_linked(route: Route, side: LinkedComparison, point: str, own: Propagation) -> Propagation:
    """A comparison's errors, in one form for all the steps of a route that include it."""
    if not side.design.given:
        return own
    steps = [step for step in route.steps if side in (step.here, step.parent)]
    labs = {lab for step in steps for lab in _linking(step, side)}
    rows = [row for row, label in enumerate(own.outputs.labels) if label.lab in labs]
    lacking = [own.outputs.labels[row].lab for row in rows if not own.u_lab[row]]
    for step in steps:
        if lacking and (step.correlation or step.settings.method == "gls"):
            raise step.refusal(
                f"a correlation or a gls link needs u_lab of {lacking[0]} at point '{point}', "
                f"since {side.protocol.id} has only DoEs.",
                "Add the column u_lab to its table, or use method: weighted-difference with no "
                "correlation.",
            )
        if rows and not lacking and step.states_correlation:
            return _with_named_errors(step, point, own, rows)
    return own


def _linking(step: Step, side: LinkedComparison) -> list[str]:
    return list(step.linking if side is step.here else step.linking.values())


def _with_named_errors(
    step: Step, point: str, printed: Propagation, rows: Sequence[int]
) -> Propagation:
    outputs, own = printed.outputs, printed.u_lab**2
    labels, variances = outputs.labels, outputs.variances
    is_reference = np.array([not label.lab for label in labels])
    # With none stated, that of a weighted mean. A small u_lab loses the fewest digits.
    estimates = variances[is_reference] if is_reference.any() else np.abs(own - variances)[rows]
    reference = float(
        np.average(estimates, weights=None if is_reference.any() else own[rows] ** -2)
    )
    with_reference = (own - variances + reference) / 2  # cov(x_i, x_ref) = w_i·u_lab²
    parts = with_reference[rows] / printed.u_lab[rows]
    remainder = reference - float(parts @ parts)
    if remainder < -_ROUNDING * variances[rows].min():
        if step.settings.correlation == 0 and step.settings.method != "gls":
            return printed
        raise step.refusal(
            f"the printed U(D), u_lab and reference value do not fit together at point '{point}'.",
            "Check that u_lab is a standard uncertainty, and that U(D) has no further terms.",
        )
    rest = max(remainder, 0.0) ** 0.5
    # Columns: each linking laboratory's error, then the remainder. A row of D is x_i − x_ref.
    components = -np.outer(np.sign(own), np.append(parts, rest))
    components[is_reference] = np.append(parts, rest)
    components[rows, np.arange(len(rows))] += printed.u_lab[rows]
    # Another laboratory's result is a part of the remainder, and otherwise independent.
    others = (own > 0) & ~np.isin(np.arange(len(labels)), rows)
    along = np.clip(with_reference / (rest or np.inf), -printed.u_lab, printed.u_lab) * others
    components[:, -1] += along
    apart = np.where(others, own - along**2, np.where(is_reference | (own > 0), 0.0, variances))
    errors = (*(Error("systematic", labels[row].lab) for row in rows), Error("given", name="rest"))
    named = Estimates(labels, outputs.values, errors, components)
    u_inputs = printed.u_lab[rows]
    return replace(
        printed,
        outputs=named.widened("given", np.sqrt(np.maximum(apart, 0.0))),
        inputs=tuple(labels[row] for row in rows),
        u_inputs=u_inputs,
        u_systematic=u_inputs,
        u_shared=np.zeros((len(rows), 0)),
        sensitivity=components[:, :-1] / u_inputs,
        as_printed=printed,
    )
