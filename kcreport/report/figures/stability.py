"""The drift of a standard along a spectrum, in place of a panel for each point."""

import math
from collections.abc import Mapping

from markupsafe import Markup

from kcreport.model.estimates import COVERAGE_FACTOR as K
from kcreport.model.names import listed
from kcreport.model.protocol import Protocol
from kcreport.model.results import DriftFit
from kcreport.model.words import capital
from kcreport.report.figures.multiples import bars, group_caption, quantity
from kcreport.report.figures.specs import Figure, Mark, Multiples, Panel
from kcreport.report.tables.cells import U
from kcreport.report.wording import phrase


def _measure(fit: DriftFit, in_time: Panel, unit: str) -> tuple[str, str, float, float]:
    """The measure of drift at one point, as (name, axis title, value, U)."""
    if fit.slope is not None:
        title = quantity("Slope", f"{unit} per year" if unit else "1/year")
        return "Slope", title, fit.slope, K * (fit.u_slope or 0.0)
    if fit.s is not None:
        return "Standard deviation", quantity(Markup("<i>s</i>"), unit), fit.s, 0.0
    first, last = min(in_time.marks), max(in_time.marks)
    return "Change", quantity("Last − first", unit), last.y - first.y, 0.0


def along_spectrum(
    protocol: Protocol,
    fits: Mapping[str, DriftFit],
    in_time: Mapping[str, Panel],
    loop: str,
    condition: str,
    at: Mapping[str, float],
) -> Figure:
    """The figure of drift against a condition, with a panel for each measure of drift."""
    marks: dict[tuple[str, str], list[Mark]] = {}
    for point, x in at.items():
        name, title, value, bar = _measure(fits[point], in_time[point], protocol.unit_at(point))
        marks.setdefault((name, title), []).append(Mark(x, value, bar, "pilot"))
    panels = [
        Panel("", title, own, dashed=0.0, reach=math.inf) for (_, title), own in marks.items()
    ]
    measures = listed([name.lower() for name, _ in marks])
    caption: str = phrase(protocol, "figures", "spectrum", measures=capital(measures))
    caption = group_caption(protocol, caption, loop, next(iter(at))) + "."
    if any(mark.U for panel in panels for mark in panel.marks):
        caption += bars(protocol, U)
    return Figure("drift", caption, Multiples(panels, 1, {}, condition=condition))
