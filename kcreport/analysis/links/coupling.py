"""How the errors of a comparison are tied to its parent's, when a link propagates covariances."""

from collections.abc import Sequence

import numpy as np

from kcreport.analysis.numerics.labels import incidence
from kcreport.model.estimates import Array, Error, Estimates, Label
from kcreport.model.frozen import frozen
from kcreport.model.links import Step
from kcreport.model.results import Propagation


@frozen(eq=False)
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


def systematic_name(error: Error) -> str | int | None:
    """The laboratory of a systematic error, or the number of a shared source."""
    return error.lab if error.lasts else int(error.name) if error.kind == "shared" else None


def made_independent(own: Array, shared: Array) -> tuple[Array, Array]:
    """Each laboratory's error in units of its size, and the map R^(−1/2) that decorrelates them.

    The first has a column for each laboratory's own error, then one for each shared source.
    """
    parts = np.hstack([np.diag(np.where(shared.any(axis=1), own, 1.0)), shared])
    parts /= np.linalg.norm(parts, axis=1, keepdims=True)
    eigenvalues, vectors = np.linalg.eigh(parts @ parts.T)
    return parts, vectors / np.sqrt(np.where(eigenvalues > 1e-12, eigenvalues, np.inf)) @ vectors.T


def _correlated_errors(propagation: Propagation, labs: Sequence[str], of_means: bool) -> Estimates:
    """For each laboratory, the error of variance 1 that is correlated with the other comparison.

    It is the systematic error, with its shared parts. With `of_means`, and where the errors have no
    names, it is the whole error of the laboratory's mean instead (EURAMET.EM-K5.2018, section 5.7),
    unless a Type B part says what lasts.
    """
    outputs, inputs = (
        propagation.outputs.without("dark"),
        [label.lab for label in propagation.inputs],
    )
    kinds = [{error.kind for error in outputs.errors if error.lab == lab} for lab in labs]
    whole = np.array(
        [k <= {"given"} or (of_means and "random" in k and "type-b" not in k) for k in kinds]
    )
    own = incidence(labs, inputs)
    mean = own / own.sum(axis=1, keepdims=True)
    shared = mean @ propagation.u_shared
    unshared = np.sqrt(
        np.maximum((mean @ propagation.u_inputs) ** 2 - (shared**2).sum(axis=1), 0.0)
    )
    parts, whitening = made_independent(
        np.where(whole, unshared, mean @ propagation.u_systematic), shared
    )
    names = list(map(systematic_name, outputs.errors))
    components = parts @ incidence([*labs, *range(shared.shape[1])], names)
    if whole.any():
        # A mean's error is known only by its covariances with the outputs. The shortest rows with
        # these covariances serve as well, since the link combines nothing but the outputs.
        through_sources = parts[:, len(labs) :] @ propagation.u_shared.T
        with_inputs = np.where(own, propagation.u_inputs, through_sources)
        covariances = np.where(
            whole, propagation.sensitivity @ with_inputs.T, outputs.components @ components.T
        )
        components[:] = np.linalg.lstsq(outputs.components, covariances, rcond=1e-10)[0].T
    return _rows(outputs.errors, whitening @ components)


def _rows(errors: tuple[Error, ...], components: Array) -> Estimates:
    count = len(components)
    return Estimates((Label("", ""),) * count, np.zeros(count), errors, components)


def coupling(
    step: Step, point: str, here: Propagation, parent: Propagation, labs: Sequence[str]
) -> Coupling:
    """The coupling that correlates each linking laboratory's errors in the two comparisons.

    The c correlated errors are A·e here and B·e′ in the parent, so e and e′ have the
    cross-covariance C = r·AᵀB. With Aᵀ = QR and the singular values of r·RB = v ρ W, that is
    C = Vᵀ ρ W, where V = (Qv)ᵀ and W have orthonormal rows. So along each row of V, the error
    becomes ρ times the parent's along W, plus √(1 − ρ²) of itself. No ρ can exceed 1.
    """
    nothing = Estimates.exact((), ())
    if not step.correlation:
        return Coupling(step.here.file, nothing, nothing)
    of_means = step.settings.correlates_means
    ours = _correlated_errors(here, labs, of_means)
    names = [step.linking[lab] for lab in labs]
    theirs = _correlated_errors(parent, names, of_means)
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
