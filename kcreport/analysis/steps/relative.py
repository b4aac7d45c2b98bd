"""Degrees of equivalence as shares of the reference value."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from kcreport.model.comparison import Comparison, Result
from kcreport.model.design import DesignChoices
from kcreport.model.estimates import Label
from kcreport.model.problems import refusal
from kcreport.model.results import Equivalence


def with_divisors(
    comparison: Comparison,
    design: DesignChoices,
    results: Sequence[Result],
    does: Sequence[Equivalence],
    levels: Mapping[Label, float],
) -> list[Equivalence]:
    """D_rel = D/x_ref/relative. `levels` has x_ref by loop, or by laboratory and loop."""
    point = results[0].point
    if (scale := design.relative.get(point)) is None:
        return list(does)
    found = []
    for doe in does:
        loops = dict.fromkeys(
            r.loop for r in results if r.lab == doe.lab and doe.loop in ("", r.loop)
        )
        own = [levels.get(Label(doe.lab, loop), levels.get(Label("", loop), 0.0)) for loop in loops]
        if abs(level := float(np.mean(own))) <= min((d.U for d in does if d.U), default=0.0):
            raise refusal(
                comparison.place_of_setting("relative"),
                "the reference value cannot be told from zero, so a DoE has no relative form at "
                f"point '{point}'.",
                "If the results are deviations, give the point its nominal. Else leave it out, as "
                "in relative: {other-point: 1e-2}.",
            )
        found.append(replace(doe, divisor=level * scale))
    return found
