"""Cautions that U may cover the truth less often than 95 % of the time."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from kcreport.analysis.cautions.findings import TOO_SMALL, Analysed, Finding, caution, size, where
from kcreport.analysis.coverage import effective_dof, student
from kcreport.analysis.estimators import EVERY_REFERENCE
from kcreport.analysis.numerics.distributions import chi2_exceeded, normal_below
from kcreport.model.estimates import COVERAGE_FACTOR, LEAST_COVERAGE, Array, Estimates
from kcreport.model.names import listed
from kcreport.model.results import DriftFit

_LARGE_K = 2.2
_ENOUGH_DOF = 14  # k is 2.195
# The true s is below its upper limit nine times in ten.
_CONFIDENCE = 0.9
_SHARES = np.linspace(0, 1, 101)
# With no more results than this, τ = 0 is a common outcome even where τ is twice their u.
_TOO_FEW_FOR_TAU = 6


def _small_dof(analysed: Analysed) -> Iterator[str]:
    if analysed.settings.coverage != "k2":
        return
    findings = []
    for name, point in analysed.points.items():
        dofs = np.append([r.effective_dof for r in point.references], effective_dof(point.does))
        if dofs.min() >= _ENOUGH_DOF:
            continue  # No k is large, and finding them would load SciPy.
        rows = [("the reference value", r.loop, r.u) for r in point.references]
        rows += [(doe.lab, doe.loop, doe.u) for doe in point.equivalences]
        for (who, loop, u), k in zip(rows, student(dofs).tolist(), strict=True):
            if k > _LARGE_K:
                place = where(analysed.protocol, name, loop, who)
                findings.append(Finding(k, f"{place}, k = {size(k)} and U = {size(k * u)}"))
    yield from caution(
        "With so few degrees of freedom k = 2 covers less than 95 %. Student's factor would give",
        findings,
        "Set coverage: student.",
    )


@cache
def _upper_ratio(dof: int) -> float:
    """Of the upper confidence limit of a standard deviation to its estimate."""
    return float((dof / chi2_exceeded(dof, _CONFIDENCE)) ** 0.5)


@cache
def _coverages(dof: int, with_student: bool) -> Array:
    """For each share of a variance that s² truly has, the least coverage up to that share."""
    shares = _SHARES[:, None]
    ratios = chi2_exceeded(dof, (np.arange(200) + 0.5) / 200) / dof  # of s² to its true value
    variances = 1 - shares + shares * ratios
    k: Array | float = COVERAGE_FACTOR
    if with_student:
        k = student(dof / np.maximum(shares * ratios / variances, 1e-6) ** 2)
    return np.minimum.accumulate(np.mean(2 * normal_below(k * np.sqrt(variances)) - 1, axis=1))


def _largest_share(outputs: Estimates, fit: DriftFit, s: float) -> float:
    """Of any output's variance, that the instability would have if the pilot's scatter were s."""
    visits = outputs.keeping(lambda error: (error.kind, error.loop) == ("visit", fit.loop))
    gains = visits.variances / fit.instability**2 if fit.instability else 1.0
    part = gains * max(0.0, s**2 - fit.type_a**2)
    whole = outputs.variances - visits.variances + part
    return float(np.max(part / np.where(outputs.variances > 0, whole, np.inf)))


def _few_pilot_results(analysed: Analysed) -> Iterator[str]:
    """A small s may be luck, which Student's factor does not make up for."""
    with_student, findings = analysed.settings.coverage == "student", []
    for name, point in analysed.points.items():
        for fit in (fit for fit in point.drifts if fit.s and fit.source == "scatter"):
            limit = (fit.s or 0.0) * _upper_ratio(fit.dof)
            share = _largest_share(point.propagation.outputs, fit, limit)
            covered = float(np.interp(share, _SHARES, _coverages(fit.dof, with_student)))
            if covered < LEAST_COVERAGE:
                text = (
                    f"{where(analysed.protocol, name, fit.loop)}, s = {size(fit.s or 0.0)} from "
                    f"{fit.m} results could be {size(limit)}, and U cover {int(100 * covered)} %"
                )
                findings.append(Finding(-covered, text))
    yield from caution(
        "The instability rests on few of the pilot's results",
        findings,
        "More results of the pilot would fix it"
        + ("." if with_student else "; coverage: student helps."),
    )


def _few_for_tau(analysed: Analysed) -> Iterator[str]:
    findings = []
    for name, r in analysed.references():
        if r.tau is None or r.effective_dof == (r.n or 0) - 1 or not r.n or r.n < 2:
            continue
        k = float(student(np.array([r.n - 1.0]))[0])
        estimator = EVERY_REFERENCE[r.estimator]
        known = r.tau and estimator.takes_tau_as_known
        if (estimator.models_tau and r.n <= _TOO_FEW_FOR_TAU) or (known and k > _LARGE_K):
            text = f"{where(analysed.protocol, name, r.loop)}, k = {size(k)} for {r.n} results"
            findings.append(Finding(k, text))
    yield from caution(
        "So few results leave τ poorly known, and U of the reference value covers too little if "
        "there is a dark uncertainty. Student's factor would be",
        findings,
        "Use paule-mandel with knapp_hartung: true and coverage: student.",
    )


def _uncertain_weights(analysed: Analysed) -> Iterator[str]:
    """Weights from uncertain u add 4 Σ w(1 − w)/ν to the relative variance (Meier 1953)."""
    findings = []
    for name, r in analysed.references():
        dofs = {x.lab: x.dof for x in analysed.comparison.by_point[name] if x.dof}
        own = [
            c for c in analysed.points[name].combined if c.lab in dofs and r.loop in ("", c.loop)
        ]
        terms = {
            c.lab: 4 * c.weight * (1 - c.weight) * (c.u_lab / c.u) ** 4 / dofs[c.lab] for c in own
        }
        growth = max(0.0, 1 + sum(terms.values())) ** 0.5
        if growth > TOO_SMALL and EVERY_REFERENCE[r.estimator].weighs_by_u:
            labs = listed(sorted(terms, key=lambda lab: -terms[lab]), 3)
            text = f"{where(analysed.protocol, name, r.loop, labs)}, to {size(growth * r.U)}"
            findings.append(Finding(growth, f"{text} from {size(r.U)}"))
    yield from caution(
        "Some weights rest on few degrees of freedom. Allowing for that would raise U of the "
        "reference value",
        findings,
        "The weights of estimator: mean do not depend on them.",
    )


def _understated(analysed: Analysed) -> Iterator[str]:
    findings = (
        Finding(u, f"{where(analysed.protocol, name, r.loop)}, u = {size(r.u)} for {size(u)}")
        for name, point in analysed.points.items()
        for r, u in zip(point.references, point.propagation.outputs.u.tolist(), strict=False)
        if r.u < u / 2 and not r.lab
    )
    yield from caution(
        "The estimator gives the reference value under half the uncertainty that propagation gives",
        findings,
        "The degrees of equivalence use the larger; estimator: median, or mean with "
        "mean_uncertainty: stated, does so throughout.",
    )


CHECKS = (_small_dof, _few_pilot_results, _few_for_tau, _uncertain_weights, _understated)
