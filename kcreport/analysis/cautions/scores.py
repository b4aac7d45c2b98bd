"""Cautions about the scores of a proficiency test."""

from collections import Counter
from collections.abc import Iterator

from kcreport.analysis.cautions.analysed import Analysed
from kcreport.model.cautions import Finding
from kcreport.model.fields import at_point

# ISO 13528:2022, D.1, advises against robust statistics of the participants below this number.
_FEW = 12


def _spread(at: Analysed) -> Iterator[Finding]:
    assert at.design.scores
    sigma = at_point(at.design.scores.sigma_pt, at.name)
    for loop, n in Counter(score.loop for score in at.point.scores).items():
        if not all(score.sigma_pt for score in at.point.scores if score.loop == loop):
            yield Finding("no-spread", 0, at.name, loop)
        elif sigma and sigma.source == "robust" and n < _FEW:
            yield Finding("few-for-spread", -n, at.name, loop)


def _no_uncertainty(at: Analysed) -> Iterator[Finding]:
    """Finds results with no uncertainty, which may be a mistake except in a proficiency test."""
    if at.comparison.protocol.kind != "proficiency-test":
        yield from (Finding("no-uncertainty", labs=s.lab) for s in at.point.scores if s.u is None)


CHECKS = (_spread, _no_uncertainty)
