"""Which figures a report has, and what is in them."""

from collections.abc import Iterator

from kcreport.model.comparison import Comparison, Result, decimal_year
from kcreport.model.estimates import COVERAGE_FACTOR as K
from kcreport.model.links import Link, LinkedLab
from kcreport.model.protocol import Protocol
from kcreport.model.results import Evaluation, PointResult
from kcreport.model.rounding import fixed
from kcreport.model.words import capital
from kcreport.report.figures.multiples import bars, multiples, portions, quantity
from kcreport.report.figures.specs import Figure, HeatMap, Mark, Panel, Timeline
from kcreport.report.phrases import coverage, reference_term, weightless
from kcreport.report.tables.equivalence import does_by_loop, signatories
from kcreport.report.tables.layouts import (
    EN,
    U,
    expanded,
    groups,
    in_relative_units,
    qualified,
    shown_loop,
)
from kcreport.report.tables.links import parent_only
from kcreport.report.tables.organisation import visits
from kcreport.report.tables.reported import visit_keys


def _weights(protocol: Protocol) -> dict[str, str]:
    if not protocol.analysis.takes_consensus:
        return {"included": "Participant", "excluded": "Marked as not included"}
    return {"included": "Contributes to the reference value", "excluded": "Has no weight"}


def _style(comparison: Comparison, point: PointResult, result: Result) -> str:
    ruled_out = (e for e in point.excluded if e.rule != "submission")
    if (
        any(e.lab == result.lab and e.loop in ("", result.loop) for e in ruled_out)
        or not result.included
    ):
        return "excluded"
    return "pilot" if result.lab == comparison.protocol.pilot else "included"


def drift(evaluation: Evaluation) -> Iterator[Figure]:
    comparison = evaluation.comparison
    protocol = comparison.protocol
    for loop in protocol.loop_ids if comparison.settings.repeats.count != "latest" else ():
        panels, fits = {}, []
        for name, point in evaluation.points.items():
            fit = next((fit for fit in point.drifts if fit.loop == loop and fit.m > 1), None)
            results = [r for r in point.results if r.loop == loop]
            if not fit or any(result.time is None for result in results):
                continue
            fits.append(fit)
            marks = [
                Mark(r.time or 0.0, r.value, 0.0, "pilot")
                if r.lab == protocol.pilot and r.included
                else Mark(r.time or 0.0, r.value, K * r.u, _style(comparison, point, r))
                for r in results
                # A date would give a laboratory away.
                if r.lab == protocol.pilot or not comparison.anonymous
            ]
            curve = [] if fit.curve is None else (fit.curve.T * [1, 1, K]).tolist()
            level = None if curve else (fit.mean, K * (fit.s or 0.0))
            panels[name] = Panel(
                protocol.label(name),
                quantity("x", protocol.unit_at(name)),
                marks,
                curve,
                level,
                bars=False,
            )
        others = [r for r in visits(comparison) if r.loop == loop and r.lab != protocol.pilot]
        events = sorted({r.lab: (r.time or 0.0, r.lab) for r in others}.values())
        scatter = " ± 2s" * any(fit.s for fit in fits)
        bands = (
            "Drift curve with U (k = 2)" if f.curve is not None else f"Pilot’s mean{scatter}"
            for f in fits
        )
        band = ", or ".join(dict.fromkeys(bands))
        yield from multiples(
            protocol,
            "drift",
            "The pilot’s" + " and the participants’" * bool(events) + " results in time",
            " Uncertainty bars are left out.",
            panels,
            {
                "pilot": "Pilot",
                "included": "Participant",
                "excluded": "Has no weight",
                "band": band,
            },
            events=events,
            loop=shown_loop(comparison, loop),
        )


def reported(evaluation: Evaluation) -> Iterator[Figure]:
    comparison = evaluation.comparison
    protocol = comparison.protocol
    for loop in protocol.loop_ids if not protocol.degrees_of_equivalence else ():
        # A laboratory's first result at each point shares a place, and so on for its repeats.
        places: dict[tuple[str, int], int] = {}
        marks: dict[str, list[Mark]] = {name: [] for name in evaluation.points}
        seen: dict[tuple[str, str], int] = {}
        for r in visit_keys(
            comparison, [r for r in comparison.results if r.loop == loop and r.point in marks]
        ):
            seen[r.lab, r.point] = repeat = seen.get((r.lab, r.point), 0) + 1
            x = places.setdefault((r.lab, repeat), len(places))
            marks[r.point].append(
                Mark(x, r.value, K * r.u, _style(comparison, evaluation.points[r.point], r))
            )
        panels = {}
        for name, own in marks.items():
            point, standard = evaluation.points[name], comparison.settings.standard(name, loop)
            levels = [(r.value, r.U) for r in point.references if (r.loop, r.lab) == (loop, "")]
            # The reference value is on the scale of the raw results only if nothing was taken off.
            raw = not (standard.drift.has_curve or standard.influences or point.loop_references)
            level = levels[0] if levels and raw else None
            panels[name] = Panel(
                protocol.label(name), quantity("x", protocol.unit_at(name)), own, level=level
            )
        yield from multiples(
            protocol,
            "reported",
            "Results as reported",
            bars(U),
            panels,
            {
                "pilot": capital(protocol.words.pilot),
                **_weights(protocol),
                "band": _band(comparison),
            },
            [lab for lab, _ in places],
            loop=shown_loop(comparison, loop),
        )


def _band(comparison: Comparison) -> str:
    term = reference_term(comparison)
    return f"{capital(term)} with U ({coverage(comparison.protocol)})"


def equivalence(evaluation: Evaluation) -> Iterator[Figure]:
    protocol = in_relative_units(evaluation.comparison.protocol)
    legend = {**_weights(protocol), "band": _band(evaluation.comparison)}
    if protocol.degrees_of_equivalence:
        legend["included"] = "As published" if protocol.report.recomputation_of else "As given"
    for loop, does in does_by_loop(evaluation, signatories(protocol)).items():
        panels = {}
        for name, point in evaluation.points.items():
            marks = [
                Mark(x, doe.D, doe.U, "excluded" if weightless(protocol, doe) else "included")
                for x, own in enumerate(does.values())
                if (doe := own.get(name))
            ]
            # Joint loops share a graph, which shows the wider of their bands.
            half = max(
                (r.U for r in point.references if loop in ("", r.loop) and not r.lab), default=0.0
            )
            half /= min(abs(doe.divisor or 1.0) for doe in point.equivalences)
            panels[name] = Panel(
                protocol.label(name),
                quantity(
                    "D" if point.equivalences[0].divisor is None else "relative D",
                    protocol.unit_at(name),
                ),
                marks,
                level=(0.0, half),
            )
        joint = protocol.analysis.loops == "joint" and len(protocol.loops) > 1
        note = (
            bars(expanded(protocol))
            + " The band is that of the loop with the larger uncertainty." * joint
        )
        yield from multiples(
            protocol,
            "doe",
            "Deviations" if protocol.kind == "proficiency-test" else "Graphs of equivalence",
            note,
            panels,
            legend,
            list(does),
            loop=loop,
        )


def _linked_style(evaluation: Evaluation, point: str, entry: LinkedLab) -> str:
    if entry.kept:
        return "fourth"
    own = [doe for doe in evaluation.points[point].equivalences if doe.lab == entry.doe.lab]
    return (
        "excluded"
        if all(weightless(evaluation.comparison.protocol, doe) for doe in own)
        else "included"
    )


def linked(evaluation: Evaluation, link: Link) -> Iterator[Figure]:
    protocol = evaluation.comparison.protocol
    members = signatories(protocol)
    rows = {
        name: [(doe, "parent") for doe in parent_only(link, point)]
        + [
            (entry.doe, _linked_style(evaluation, name, entry))
            for entry in sorted(point.labs, key=lambda entry: not entry.kept)
            if entry.doe.lab in members
        ]
        for name, point in link.points.items()
    }
    labs = list(dict.fromkeys(doe.lab for own in rows.values() for doe, _ in own))
    panels = {
        name: Panel(
            protocol.label(name),
            quantity("D", protocol.unit_at(name)),
            [Mark(labs.index(doe.lab), doe.D, doe.U, style) for doe, style in rows[name]],
            level=(0.0, point.U_parent_reference or 0.0),
            dashed=None if protocol.analysis.reference_lab else point.d,
        )
        for name, point in link.points.items()
    }
    legend = {
        "parent": link.parent_id,
        "fourth": "Keeps its earlier degree of equivalence",
        "included": f"{protocol.id}, linked",
        "excluded": "Likewise, with no weight there",
        "band": f"Reference value of {link.parent_id}",
        "dashed": f"Reference value of {protocol.id}",
    }
    caption = f"Graphs of equivalence on the scale of {link.parent_id}"
    yield from multiples(
        protocol, "linked", caption, bars(expanded(protocol)), panels, legend, labs
    )


def heat_maps(evaluation: Evaluation) -> Iterator[Figure]:
    protocol = evaluation.comparison.protocol
    rows = [
        (f"{lab}, {protocol.words.loop} {loop}" if loop else lab, own)
        for loop, does in does_by_loop(evaluation, signatories(protocol)).items()
        for lab, own in does.items()
    ]
    grouped = groups(protocol, evaluation.points) if len(evaluation.points) > 1 else {}
    for group, points in grouped.items():
        for columns in portions(points, 14):
            for part in portions(
                [row for row in rows if not row[1].keys().isdisjoint(columns)], 42
            ):
                cells = {
                    (i, j): (en, _short_en(en) + "*" * weightless(protocol, doe), doe.discrepant)
                    for i, (_, own) in enumerate(part)
                    for j, point in enumerate(columns)
                    if (doe := own.get(point)) and (en := doe.En) is not None
                }
                drawing = HeatMap(
                    [name for name, _ in part], list(map(protocol.label, columns)), cells
                )
                title = qualified(
                    protocol, EN + " at a glance", group=group if len(grouped) > 1 else ""
                )
                starred = any(text.endswith("*") for _, text, _ in cells.values())
                yield Figure(
                    "en",
                    title + "." + " A star marks a result that has no weight." * starred,
                    drawing,
                )


def _short_en(en: float) -> str:
    if abs(en) >= 1e4:
        return "≫ 1" if en > 0 else "≪ −1"
    return str(fixed(en, 2 if abs(en) < 10 else 0))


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
    rows = list(dict.fromkeys((lab, loop * several) for lab, loop, _ in events))
    for part in portions(rows, 50):
        at = {row: index for index, row in enumerate(part)}
        drawing = Timeline(
            [f"{lab}, loop {loop}" if loop else lab for lab, loop in part],
            [
                (at[key], a, b)
                for lab, loop, a, b in periods
                if (key := (lab, loop * several)) in at
            ],
            [(at[key], time) for lab, loop, time in times if (key := (lab, loop * several)) in at],
        )
        yield Figure("timeline", "Timeline of the circulation.", drawing)
