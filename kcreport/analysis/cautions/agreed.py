"""The effects of methods that a committee has agreed. They get no remedy."""

from collections.abc import Iterator

from kcreport.analysis.cautions.analysed import Analysed, change
from kcreport.model.cautions import Finding, Remedy


def _effect(at: Analysed, code: str, without: Remedy) -> Iterator[Finding]:
    for old, new in at.does_beside(at.under(without)):
        yield from change(code, at.comparison.protocol, at.name, old, new)


def _conventions(at: Analysed) -> Iterator[Finding]:
    if at.design.reference.estimation.independent:
        yield from _effect(at, "ignored-covariance", {"doe_covariance": "propagate"})
    if at.has_agreed_u and (other := at.under({"reference_uncertainty": None})):
        for old, new in zip(at.point.references, other.point.references, strict=True):
            if abs(new.U - old.U) >= at.last_digit(old.U or new.U):
                figures = {"old": old.U, "new": new.U, **at.verdicts_beside(other)}
                yield Finding("agreed-uncertainty", new.U, at.name, old.loop, (), (), **figures)


def _expired(at: Analysed) -> Iterator[Finding]:
    if at.design.valid_from:
        judged = {doe.lab for doe in at.point.equivalences}
        for result in (r for r in at.point.results if r.lab not in judged):
            yield Finding("expired", labs=result.lab, date=str(at.design.valid_from))


CHECKS = (_conventions, _expired)
