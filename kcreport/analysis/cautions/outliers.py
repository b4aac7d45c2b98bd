"""Cautions about discrepant results, and about what hides them."""

from collections.abc import Iterator

from kcreport.analysis.cautions.findings import (
    Analysed,
    Finding,
    caution,
    last_digit,
    size,
    where,
    with_U,
)
from kcreport.analysis.coverage import deviations
from kcreport.analysis.design.resolution import design_of
from kcreport.analysis.steps.largest_subset import MOST_TIES
from kcreport.model.names import listed
from kcreport.model.results import Deviation, PointResult
from kcreport.model.settings import Settings

# Chance puts an honest result this far out less than once in ten thousand times.
_BEYOND_DOUBT = 2.0


def _stuck(analysed: Analysed) -> Iterator[str]:
    rule, latest = analysed.settings.outliers, analysed.settings.repeats.count == "latest"
    findings = (
        Finding(test.chi2, f"{where(analysed.protocol, name, r.loop)}, χ² = {size(test.chi2)}")
        for name, r in analysed.references()
        if (test := r.consistency) and not test.passed
        if rule == "lcs" or (rule != "none" and (r.n == 2 or latest))
    )
    yield from caution(
        "The outlier rule found no consistent set of two or more laboratories",
        findings,
        "Nothing tells who is wrong; decide with exclusions.",
    )


def _ties(analysed: Analysed) -> Iterator[str]:
    for name, point in analysed.points.items():
        for loop in dict.fromkeys(tie.loop for tie in point.ties):
            ties = [listed(tie.left_out) for tie in point.ties if tie.loop == loop]
            number = f"{'at least ' if len(ties) >= MOST_TIES else ''}{len(ties) + 1}"
            yield (
                f"{number.capitalize()} consistent subsets tie for the largest "
                f"{where(analysed.protocol, name, loop)}. The one with the smallest χ² is used; "
                f"the next would leave out {'; or '.join(ties[:3])}. Choose with exclusions."
            )


def _hidden_by_scatter(point: PointResult, settings: Settings) -> Iterator[Deviation]:
    """The DoEs that pass, but fail with the stated uncertainties alone; as they would then be."""
    stated = deviations(point.does.as_stated(), settings.coverage)
    for doe, bare in zip(point.equivalences, stated, strict=True):
        if bare.u < doe.u and bare.discrepant and not doe.discrepant:
            yield bare


def _hidden(analysed: Analysed) -> Iterator[str]:
    findings = (
        Finding(abs(en), f"{where(analysed.protocol, name, doe.loop, doe.lab)}, En = {size(en)}")
        for name, point in analysed.points.items()
        for doe in _hidden_by_scatter(point, analysed.settings)
        if (en := doe.En)
    )
    yield from caution(
        "Some results pass only because τ or the scatter of all results enlarges their U. With "
        "the stated uncertainties alone they fail",
        findings,
        "One outlier can hide itself so; outliers: en finds it.",
    )


def _doubtful(analysed: Analysed) -> Iterator[str]:
    findings = []
    for name, point in analysed.points.items():
        ruled_out = {entry.lab for entry in point.excluded if entry.rule in ("en", "lcs", "birge")}
        if not ruled_out:
            continue
        stated = point.does.as_stated()
        labs = [
            doe.lab
            for doe, u in zip(point.equivalences, stated.u, strict=True)
            if doe.lab in ruled_out and abs(doe.D) < _BEYOND_DOUBT * doe.k * u
        ]
        kept = analysed.under(name, outliers="none") if labs else None
        for old, new in zip(point.references, kept.references if kept else (), strict=False):
            if (shift := abs(new.value - old.value)) >= last_digit(analysed.protocol, old.U):
                place = where(analysed.protocol, name, old.loop, listed(labs, 3))
                text = f"{place}, {with_U(new.value, new.U)} for {with_U(old.value, old.U)}"
                findings.append(Finding(shift / old.U, text))
    yield from caution(
        "The outlier rule dropped results that may be out by chance, and U does not allow for that "
        "choice. With every result kept, the reference value would differ",
        findings,
        "Compare with outliers: none.",
    )


def _without_verdict(analysed: Analysed) -> Iterator[str]:
    if not design_of(analysed.comparison).reference.consensus:
        return
    findings = []
    for name, point in analysed.points.items():
        u_own = {(entry.lab, entry.loop): entry.u for entry in point.combined}
        median = point.references[0].estimator == "median"
        for doe in point.equivalences:
            if doe.u <= (0.1 * u_own.get((doe.lab, doe.loop), 0.0) if median else 0.0):
                place = where(analysed.protocol, name, doe.loop, doe.lab)
                findings.append(Finding(-doe.u, f"{place}, U(D) = {size(doe.U)}"))
    yield from caution(
        "A result that is itself the reference value has next to no U(D), and is not tested",
        findings,
        "Set leave_one_out: true to compare it with the others.",
    )


CHECKS = (_stuck, _ties, _hidden, _doubtful, _without_verdict)
