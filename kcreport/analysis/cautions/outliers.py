"""Cautions about discrepant results, and about what hides them."""

from collections.abc import Iterator

from kcreport.analysis.cautions.analysed import Analysed
from kcreport.analysis.coverage import deviations
from kcreport.analysis.steps.largest_subset import MOST_TIES
from kcreport.model.cautions import Finding

# Chance puts an honest result this far out less than once in ten thousand times.
_BEYOND_DOUBT = 2.0


def _stuck(at: Analysed) -> Iterator[Finding]:
    rule = at.design.reference.estimation.outliers
    for r in at.point.references if rule != "none" else ():
        can_go_on = rule != "lcs" and r.n != 2 and not at.design.repeats.independent
        if (test := r.consistency) and not test.passed and not can_go_on:
            yield Finding("no-consistent-set", test.chi2, at.name, r.loop, chi2=test.chi2)


def _ties(at: Analysed) -> Iterator[Finding]:
    for loop in dict.fromkeys(tie.loop for tie in at.point.ties):
        ties = [tie.left_out for tie in at.point.ties if tie.loop == loop]
        count = f"{'at least ' * (len(ties) >= MOST_TIES)}{min(len(ties), MOST_TIES) + 1}"
        yield Finding("ties", len(ties), at.name, loop, count=count, next=list(ties[0]))


def _hidden(at: Analysed) -> Iterator[Finding]:
    """Finds results that τ hides. It has no remedy: with a real τ, a rule drops honest results."""
    stated = deviations(at.point.does.as_stated(), at.design.coverage, at.measurand.ratio)
    for doe, bare in zip(at.point.equivalences, stated, strict=True):
        if bare.u < doe.u and bare.discrepant and not doe.discrepant and (en := bare.En):
            yield Finding("hidden-by-scatter", abs(en), at.name, doe.loop, doe.lab, En=en)


def _doubtful(at: Analysed) -> Iterator[Finding]:
    point, remedy = at.point, {"outliers": "none"}
    if not (ruled_out := {e.lab for e in point.excluded if e.rule in ("en", "lcs", "birge")}):
        return
    labs = [
        doe.lab
        for doe, u in zip(point.equivalences, point.does.as_stated().u, strict=True)
        if doe.lab in ruled_out and abs(doe.D) < _BEYOND_DOUBT * doe.k * u
    ]
    kept = at.under(remedy) if labs else None
    for old, new in zip(point.references, kept.point.references if kept else (), strict=False):
        if (shift := abs(new.value - old.value)) >= at.last_digit(old.U):
            values = {"new": (new.value, new.U), "old": (old.value, old.U)}
            if at.measurand.ratio:  # The logarithms mean something only beside each other.
                values = {"new": (new.value - old.value, new.U), "old": (0.0, old.U)}
            rank = shift / (old.U or shift)
            yield Finding("doubtful-exclusion", rank, at.name, old.loop, labs, [remedy], **values)


def _without_verdict(at: Analysed) -> Iterator[Finding]:
    u_own = {(entry.lab, entry.loop): entry.u for entry in at.point.combined}
    share = 0.1 if at.point.references[0].estimator == "median" else 0.0
    for doe in at.point.equivalences if at.design.reference.consensus else ():
        if doe.u <= share * u_own.get((doe.lab, doe.loop), 0.0):
            # A median is as certain as one result only where the results are far apart.
            remedies = [{"leave_one_out": True} | ({"dark_uncertainty": True} if share else {})]
            yield Finding("no-verdict", -doe.u, at.name, doe.loop, doe.lab, remedies, U=doe.U)


OF_REFERENCE = (_stuck, _ties, _doubtful)
CHECKS = (_stuck, _ties, _hidden, _doubtful, _without_verdict)
