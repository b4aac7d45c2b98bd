"""The figures of the travelling standards: their circulation and their drift."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from markupsafe import Markup

from kcreport.model.comparison import Comparison, Result, decimal_year
from kcreport.model.estimates import COVERAGE_FACTOR as K
from kcreport.model.results import DriftFit, Evaluation, PointResult
from kcreport.model.words import capital
from kcreport.report.figures.layout import portions
from kcreport.report.figures.multiples import Panels, X, quantity, spectrum
from kcreport.report.figures.specs import Figure, Mark, Panel, Timeline
from kcreport.report.figures.stability import along_spectrum
from kcreport.report.tables.cells import U, shown_loop
from kcreport.report.tables.layouts import groups
from kcreport.report.tables.organisation import visits
from kcreport.report.views import as_analysed
from kcreport.report.wording import phrase


def _random_u(result: Result, fit: DriftFit) -> float:
    type_a = 0.0 if result.u_b is None else math.sqrt(max(0.0, result.u**2 - result.u_b**2))
    return math.hypot(type_a, fit.instability or 0.0)


def _band_in_time(fit: DriftFit, dates: Sequence[float], anonymous: bool) -> list[list[float]]:
    if fit.curve is None:
        return []
    times, values, u = fit.curve
    # Beyond the pilot's dates, the curve ends at a participant's.
    grid = np.union1d(np.linspace(min(dates), max(dates), 100), dates) if anonymous else times
    return [
        [float(t), float(np.interp(t, times, values)), K * float(np.interp(t, times, u))]
        for t in grid
    ]


def _drift_panel(comparison: Comparison, point: PointResult, fit: DriftFit) -> Panel | None:
    """A plot of the pilot's results only, as others would flatten them. None if undated."""
    protocol = comparison.protocol
    results = [
        r for r in point.results if (r.loop, r.lab) == (fit.loop, protocol.monitor(fit.loop))
    ]
    if any(result.time is None for result in results):
        return None
    marks = [Mark(r.time or 0.0, r.value, K * _random_u(r, fit), "pilot") for r in results]
    curve = _band_in_time(fit, [mark.x for mark in marks], comparison.anonymous)
    return Panel(
        title=protocol.label(point.point),
        quantity=quantity(X, protocol.unit_at(point.point)),
        marks=marks,
        curve=curve,
        level=None if curve else (fit.mean, K * (fit.s or 0.0)),
        dividers=[step.time for step in fit.steps],
        reach=math.inf,
    )


def _band_label(fits: Sequence[DriftFit]) -> str:
    mean = Markup("Mean ± 2<i>s</i>") if any(fit.s for fit in fits) else "Mean"
    labels = (mean if fit.curve is None else "Drift curve with " + U for fit in fits)
    return Markup(", or ").join(dict.fromkeys(labels))


def drift(evaluation: Evaluation) -> Iterator[Figure]:
    comparison, protocol = evaluation.comparison, evaluation.comparison.protocol
    if evaluation.design.repeats.independent:
        return
    pilot = protocol.words.monitor
    analysed = as_analysed(evaluation)
    for loop in protocol.loop_ids:
        panels, fits = {}, {}
        for name, point in evaluation.points.items():
            fit = next((fit for fit in point.drifts if fit.loop == loop and fit.m > 1), None)
            if fit and (panel := _drift_panel(comparison, point, fit)):
                panels[name] = panel
                fits[name] = fit
        for points in groups(protocol, panels).values():
            if along := spectrum(protocol, points):
                yield _along_spectrum(analysed, loop, *along)
                panels = {name: panel for name, panel in panels.items() if name not in points}
        band = _band_label([fits[name] for name in panels])
        has_bars = any(mark.U for panel in panels.values() for mark in panel.marks)
        yield from Panels(
            protocol=protocol,
            name="drift",
            caption=phrase(protocol, "figures", "drift"),
            explanation=phrase(protocol, "figures", "drift_bars") if has_bars else "",
            by_point=panels,
            legend={"pilot": capital(pilot), "band": band, "divider": "Step"},
            loop=shown_loop(comparison, loop),
        ).figures(small=True)


def _along_spectrum(
    analysed: Evaluation, loop: str, condition: str, at: Mapping[str, float]
) -> Figure:
    comparison, points = analysed.comparison, analysed.points
    fits = {name: fit for name in at for fit in points[name].drifts if fit.loop == loop}
    panels = {n: panel for n in at if (panel := _drift_panel(comparison, points[n], fits[n]))}
    return along_spectrum(
        comparison.protocol, fits, panels, shown_loop(comparison, loop), condition, at
    )


def timelines(comparison: Comparison) -> Iterator[Figure]:
    protocol = comparison.protocol
    periods = [
        (v.lab, v.loop or "", decimal_year(start), decimal_year(end))
        for v in protocol.schedule
        if (start := v.start or v.end) and (end := v.end or v.start)
    ]
    measured = visits(comparison)
    periods = periods or [(r.lab, r.loop, r.start, r.end) for r in measured if r.start and r.end]
    times = [(r.lab, r.loop, r.time or 0.0) for r in measured]
    times = times or [(lab, loop, start) for lab, loop, start, end in periods if start == end]
    periods = [period for period in periods if period[2] < period[3]]
    loops = ["", *protocol.loops]
    events = sorted(
        [*times, *(period[:3] for period in periods)], key=lambda e: (loops.index(e[1]), e[2])
    )
    several = len(protocol.loops) > 1 and not protocol.report.carried_together
    row_of = {
        (lab, loop): f"{lab}, {protocol.words.loop} {loop}" if several and loop else lab
        for lab, loop, _ in events
    }
    for rows in portions(list(dict.fromkeys(row_of.values())), 24):
        at = {key: rows.index(row) for key, row in row_of.items() if row in rows}
        drawing = Timeline(
            rows=rows,
            periods=[(at[lab, loop], a, b) for lab, loop, a, b in periods if (lab, loop) in at],
            measurements=[(at[lab, loop], time) for lab, loop, time in times if (lab, loop) in at],
        )
        yield Figure("timeline", phrase(protocol, "figures", "timeline"), drawing)
