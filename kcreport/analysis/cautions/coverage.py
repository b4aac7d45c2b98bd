"""Cautions that U may cover the truth less often than 95 % of the time."""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from kcreport.analysis.cautions.analysed import TOO_SMALL, Analysed
from kcreport.analysis.coverage import effective_dof, student
from kcreport.analysis.estimators import EVERY_REFERENCE
from kcreport.analysis.numerics.distributions import chi2_exceeded, normal_below
from kcreport.model.cautions import Finding
from kcreport.model.estimates import COVERAGE_FACTOR, LEAST_COVERAGE, Array, Estimates
from kcreport.model.results import DriftFit

_LARGE_K = 2.2
_ENOUGH_DOF = 14  # k is 2.195
# The true s is below its upper limit nine times in ten.
_CONFIDENCE = 0.9
_SHARES = np.linspace(0, 1, 101)
# With no more results than this, τ = 0 is a common outcome even where τ is twice their u.
_TOO_FEW_FOR_TAU = 6
_STUDENT = {"coverage": "student"}


def _small_dof(at: Analysed) -> Iterator[Finding]:
    point = at.point
    dofs = np.append([r.effective_dof for r in point.references], effective_dof(point.does))
    if at.design.coverage == "student" or dofs.min() >= _ENOUGH_DOF:
        return  # No k is large, and finding them would load SciPy.
    rows = [("", r.loop, r.u) for r in point.references]
    rows += [(doe.lab, doe.loop, doe.u) for doe in point.equivalences]
    for (who, loop, u), k in zip(rows, student(dofs).tolist(), strict=True):
        if k > _LARGE_K:
            yield Finding("small-dof", k, at.name, loop, who or (), [_STUDENT], k=k, U=k * u)


@cache
def upper_ratio(dof: float) -> float:
    """The upper confidence limit of a standard deviation, divided by its estimate."""
    return float((dof / chi2_exceeded(int(dof), _CONFIDENCE)) ** 0.5) if dof < math.inf else 1.0


@cache
def _variance_ratios(dof: int) -> Array:
    """Equally likely ratios of s² to its true value."""
    return chi2_exceeded(dof, (np.arange(200) + 0.5) / 200) / dof


@cache
def _coverage(dof: int, with_student: bool, share: float) -> float:
    """The coverage probability of U if the true s² makes up this share of the variance."""
    ratios = _variance_ratios(dof)
    variances = 1 - share + share * ratios
    k: Array | float = COVERAGE_FACTOR
    if with_student:
        k = student(dof / np.maximum(share * ratios / variances, 1e-6) ** 2)
    return float(np.mean(2 * normal_below(k * np.sqrt(variances)) - 1))


def _least_coverage(dof: int, with_student: bool, share: float) -> float:
    """The least coverage at any share up to this one. With k = 2 it falls as the share grows."""
    above = int(np.searchsorted(_SHARES, share)) + 1
    shares = _SHARES[0 if with_student else max(0, above - 2) : above]
    coverages = [_coverage(dof, with_student, each) for each in shares.tolist()]
    return float(np.interp(share, shares, np.minimum.accumulate(coverages)))


def _largest_share(outputs: Estimates, fit: DriftFit, s: float) -> float:
    """The instability's largest share of any output's variance, if the pilot's scatter were s."""
    visits = outputs.keeping(lambda error: (error.kind, error.loop) == ("visit", fit.loop))
    gains = visits.variances / fit.instability**2 if fit.instability else 1.0
    part = gains * max(0.0, s**2 - fit.type_a**2)
    whole = outputs.variances - visits.variances + part
    return float(np.max(part / np.where(outputs.variances > 0, whole, np.inf)))


def _few_pilot_results(at: Analysed) -> Iterator[Finding]:
    """Finds a pilot's scatter s that may be small by chance, which even Student's k cannot mend."""
    for fit in (fit for fit in at.point.drifts if fit.s and fit.source == "scatter"):
        limit = (fit.s or 0.0) * upper_ratio(fit.dof)
        share = _largest_share(at.point.propagation.outputs, fit, limit)
        covered = _least_coverage(fit.dof, at.design.coverage == "student", share)
        if covered < LEAST_COVERAGE:
            figures = {"s": fit.s, "m": fit.m, "limit": limit, "covered": int(100 * covered)}
            yield Finding(
                "few-pilot-results", -covered, at.name, fit.loop, (), [_STUDENT], **figures
            )


def _few_for_tau(at: Analysed) -> Iterator[Finding]:
    remedy = {"estimator": "paule-mandel", "knapp_hartung": True, **_STUDENT}
    for r in at.point.references:
        if (
            at.has_agreed_u
            or r.tau is None
            or r.effective_dof == (r.n or 0) - 1
            or not r.n
            or r.n < 2
        ):
            continue
        k, estimator = float(student(np.array([r.n - 1.0]))[0]), EVERY_REFERENCE[r.estimator]
        known = r.tau and estimator.takes_tau_as_known
        if (estimator.models_tau and r.n <= _TOO_FEW_FOR_TAU) or (known and k > _LARGE_K):
            yield Finding("few-for-tau", k, at.name, r.loop, (), [remedy], k=k, n=r.n)


def _uncertain_weights(at: Analysed) -> Iterator[Finding]:
    """Finds uncertain weights, which add 4 Σ w(1 − w)/ν to the relative variance (Meier 1953).

    Only the part of a weight that comes from the laboratory's own u is uncertain.
    """
    dofs = {result.lab: result.dof for result in at.point.results if result.dof}
    for r in (
        r
        for r in at.point.references
        if dofs and not at.has_agreed_u and EVERY_REFERENCE[r.estimator].weighs_by_u
    ):
        terms = {
            c.lab: 4
            * c.weight
            * (1 - c.weight)
            * (c.u_lab**2 / (c.u**2 + (r.tau or 0.0) ** 2)) ** 2
            / dofs[c.lab]
            for c in at.point.combined
            if c.lab in dofs and r.loop in ("", c.loop)
        }
        if (growth := max(0.0, 1 + sum(terms.values())) ** 0.5) > TOO_SMALL:
            labs = sorted(terms, key=lambda lab: -terms[lab])
            # Where the estimator allows for a dark uncertainty, so must its remedy.
            way = {"mean_uncertainty": "stated"} if r.tau is None else {"dark_uncertainty": True}
            remedies = [{"estimator": "mean", **way, **_STUDENT}]
            sizes = {"new": growth * r.U, "old": r.U}
            yield Finding("uncertain-weights", growth, at.name, r.loop, labs, remedies, **sizes)


def _understated(at: Analysed) -> Iterator[Finding]:
    for r, u in zip(at.point.references, at.point.propagation.outputs.u.tolist(), strict=False):
        if r.u < u / 2 and not r.lab:
            stated = (
                {"mean_uncertainty": "stated"} if r.estimator == "mean" else {"estimator": "median"}
            )
            yield Finding("understated", u, at.name, r.loop, (), [stated], old=r.u, new=u)


CHECKS = (_small_dof, _few_pilot_results, _few_for_tau, _uncertain_weights, _understated)
