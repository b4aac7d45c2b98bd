"""Cautions that differences are analysed where the errors are proportional to the values."""

import math
from collections.abc import Iterator
from statistics import median

from kcreport.analysis.cautions.analysed import Analysed
from kcreport.analysis.design.scale import ratios_by_default
from kcreport.model.cautions import Finding

# Artefacts closer in size than this give the same verdicts on both scales, but for a marginal one.
_ALIKE = 1.1


def _errors_follow_size(at: Analysed) -> bool:
    """True if artefacts of different size are combined, and their u/x is steadier than their u."""
    if not (at.design.loops.pooled or at.design.loops.merged):
        return False
    loops: dict[str, list[tuple[float, float]]] = {}
    for r in at.point.results:
        loops.setdefault(r.loop, []).append((r.value + at.measurand.nominal, r.u))
    if any(level <= u for own in loops.values() for level, u in own):
        return False
    sizes = sorted(tuple(map(median, zip(*own, strict=True))) for own in loops.values())
    (small, u_small), (large, u_large) = sizes[0], sizes[-1]
    return bool(large > _ALIKE * small and u_large > u_small * math.sqrt(large / small))


def _not_in_ratios(at: Analysed) -> Iterator[Finding]:
    measurand, settings = at.measurand, at.comparison.settings
    if measurand.ratio or measurand.is_angle:
        return
    if measurand.relative and ratios_by_default(settings, at.name):
        yield Finding("no-ratios", point=at.name)
    elif measurand.relative or _errors_follow_size(at):
        points = at.comparison.protocol.points
        everywhere = len(at.design.relative) in (0, len(points))
        remedy = {"scale": "ratio" if everywhere else dict.fromkeys(at.design.relative, "ratio")}
        for old, new in at.does_beside(at.under({"scale": {at.name: "ratio"}})):
            if old.discrepant != new.discrepant:
                rank, where = abs((new.En or 0.0) - (old.En or 0.0)), (at.name, old.loop, old.lab)
                yield Finding("ratio-verdict", rank, *where, [remedy], old=old.En, new=new.En)


CHECKS = (_not_in_ratios,)
