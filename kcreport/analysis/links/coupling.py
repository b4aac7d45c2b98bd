"""How the errors of a comparison are tied to its parent's, when a link propagates covariances."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kcreport.analysis.numerics.labels import incidence
from kcreport.model.estimates import Array, Error, Estimates, Label
from kcreport.model.links import Step
from kcreport.model.results import Propagation


@dataclass(frozen=True, eq=False)
class Coupling:
    """Rewrites one comparison's errors e in terms of its parent's: e becomes e + Vᵀ·change.

    `directions` (V) has orthonormal rows over the comparison's errors. The parent's errors stay as
    they are, and so do its results.
    """

    comparison: str
    directions: Estimates
    change: Estimates

    def applied(self, estimates: Estimates) -> Estimates:
        # τ belongs to the comparison's own estimator, which a linked DoE does not depend on.
        kept = estimates.keeping(lambda e: (e.kind, e.comparison) != ("dark", self.comparison))
        if not self.directions.labels:
            return kept
        count = len(kept.labels)
        along = kept.stacked(self.directions).covariance[:count, count:]
        return kept + self.change.map(along, kept.labels)


def _systematic_errors(propagation: Propagation, labs: Sequence[str], of_means: bool) -> Estimates:
    """For each laboratory, the error of variance 1 that is correlated with the other comparison.

    It is the systematic error. With `of_means`, and where the errors have no names, it is the whole
    error of the laboratory's mean instead (EURAMET.EM-K5.2018, section 5.7), unless a Type B part
    says what lasts.
    """
    outputs = propagation.outputs.without("dark")
    components = np.zeros((len(labs), len(outputs.errors)))
    for row, lab in enumerate(labs):
        kinds = {error.kind for error in outputs.errors if error.lab == lab}
        unnamed = kinds <= {"given"}
        if unnamed or (of_means and "random" in kinds and "type-b" not in kinds):
            own = incidence([label.lab for label in propagation.inputs], [lab])[:, 0]
            covariances = propagation.sensitivity @ (own * propagation.u_inputs)
            components[row] = np.linalg.lstsq(outputs.components, covariances, rcond=1e-10)[0]
        else:
            components[row] = [_is_systematic(error, lab) for error in outputs.errors]
    labels = tuple(Label(lab, "") for lab in labs)
    return Estimates(labels, np.zeros(len(labs)), outputs.errors, components)


def _is_systematic(error: Error, lab: str) -> bool:
    return error.kind in ("systematic", "type-b") and (error.lab, error.loop) == (lab, "")


def _rows(errors: tuple[Error, ...], components: Array) -> Estimates:
    count = len(components)
    return Estimates((Label("", ""),) * count, np.zeros(count), errors, components)


def coupling(
    step: Step, point: str, here: Propagation, parent: Propagation, labs: Sequence[str]
) -> Coupling:
    """Gives each linking laboratory's systematic errors in the two comparisons its correlation.

    With c linking laboratories, the cross-covariance of this comparison's p errors with the
    parent's q is C = Vᵀ ρ W, where V is c × p and W is c × q. Along each row of V, the error
    becomes ρ times the parent's along W, plus √(1 − ρ²) of itself.
    """
    nothing = Estimates.exact((), ())
    if not step.correlation:
        return Coupling(step.here.file, nothing, nothing)
    of_means = step.settings.correlates_means
    ours = _systematic_errors(here, labs, of_means)
    theirs = _systematic_errors(parent, [step.linking[lab] for lab in labs], of_means)
    q, r = np.linalg.qr(ours.components.T)
    v, rho, w = np.linalg.svd(step.correlation * r @ theirs.components, full_matrices=False)
    if rho.max(initial=0.0) > 1 + 1e-7:
        raise step.refusal(
            f"a correlation of {step.correlation:g} between the comparisons is impossible at point "
            f"'{point}': it is more than a laboratory's results have within one.",
            "Lower the link's correlation.",
        )
    rho = np.where(rho > 1 - 1e-12, 1.0, rho)[:, None]
    directions = _rows(ours.errors, (q @ v).T)
    remaining = directions.with_components((np.sqrt(1 - rho**2) - 1) * directions.components)
    return Coupling(step.here.file, directions, remaining + _rows(theirs.errors, rho * w))
