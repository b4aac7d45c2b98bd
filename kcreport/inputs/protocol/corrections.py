"""The protocol's corrections of misprints in submissions."""

import math
from dataclasses import replace

from kcreport.model.comparison import KeyLines, Result
from kcreport.model.names import listed
from kcreport.model.problems import Complaints
from kcreport.model.protocol import Protocol


def with_corrections(
    results: list[Result], protocol: Protocol, keys: KeyLines, complaints: Complaints
) -> list[Result]:
    """The corrected results. Each original must match, so no new file is corrected blindly."""
    corrected = list(results)
    for number, fix in enumerate(protocol.corrections):
        place = keys.place("corrections", number)
        figures = {
            index: {"value": r.value, "u": r.u, "U": r.u * r.k}[fix.field]
            for index, r in enumerate(results)
            if (r.lab, r.point) == (fix.lab, fix.point) and fix.loop in (None, r.loop)
        }
        hits = [i for i, x in figures.items() if math.isclose(x, fix.original, rel_tol=1e-14)]
        if len(hits) != 1:
            complaints.add(
                place,
                f"{len(hits)} results of {fix.lab} at '{fix.point}' have the {fix.field} "
                f"{fix.original!r}; submitted: {listed(map(repr, figures.values()), 6) or 'none'}.",
                "Give the original as submitted, with its loop, or remove the correction.",
            )
        elif fix.field == "value":
            corrected[hits[0]] = replace(corrected[hits[0]], value=fix.corrected)
        elif min(fix.corrected, fix.original) <= 0:
            complaints.add(
                place, "the original or the corrected uncertainty is not positive.", "Check it."
            )
        else:
            old, scale = corrected[hits[0]], fix.corrected / fix.original
            u_b, U = (size and size * scale for size in (old.u_b, old.U))
            corrected[hits[0]] = replace(old, u=old.u * scale, u_b=u_b, U=U)
    return corrected
