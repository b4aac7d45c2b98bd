"""Which figures a report has, and what is in them."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

import numpy as np
from markupsafe import Markup

from kcreport.model.comparison import Comparison, Result, decimal_year
from kcreport.model.estimates import COVERAGE_FACTOR as K
from kcreport.model.links import Link, LinkedLab
from kcreport.model.names import listed
from kcreport.model.protocol import Protocol
from kcreport.model.results import DriftFit, Evaluation, PointResult
from kcreport.model.words import capital
from kcreport.report.figures.multiples import MOST_CATEGORIES, Panels, bars, portions, quantity
from kcreport.report.figures.specs import Figure, Mark, Multiples, Panel, Timeline
from kcreport.report.phrases import coverage, notice, reference_term, weightless
from kcreport.report.tables.equivalence import does_by_loop, signatories
from kcreport.report.tables.layouts import (
    EN,
    U,
    expanded,
    in_relative_units,
    shown_loop,
)
from kcreport.report.tables.links import parent_only
from kcreport.report.tables.organisation import visits
from kcreport.report.tables.reported import visit_keys

_EN_REACH = 5.0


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


def drift(evaluation: Evaluation) -> Iterator[Figure]:
    """The pilot's results alone, since the participants' would flatten them."""
    comparison = evaluation.comparison
    protocol = comparison.protocol
    for loop in protocol.loop_ids if comparison.settings.repeats.count != "latest" else ():
        panels, fits = {}, []
        for name, point in evaluation.points.items():
            fit = next((fit for fit in point.drifts if fit.loop == loop and fit.m > 1), None)
            results = [r for r in point.results if (r.loop, r.lab) == (loop, protocol.pilot)]
            if not fit or any(result.time is None for result in results):
                continue
            fits.append(fit)
            curve = _band_in_time(fit, [r.time or 0.0 for r in results], comparison.anonymous)
            panels[name] = Panel(
                protocol.label(name),
                quantity("x", protocol.unit_at(name)),
                [Mark(r.time or 0.0, r.value, K * _random_u(r, fit), "pilot") for r in results],
                curve,
                level=None if curve else (fit.mean, K * (fit.s or 0.0)),
                dividers=[time for time, _, _ in fit.steps],
                reach=math.inf,
            )
        scatter = " ± 2s" if any(fit.s for fit in fits) else ""
        bands = (
            "Drift curve with U (k = 2)" if f.curve is not None else f"Mean{scatter}" for f in fits
        )
        pilot = protocol.words.pilot
        legend = {
            "pilot": capital(pilot),
            "band": ", or ".join(dict.fromkeys(bands)),
            "divider": "Step",
        }
        note = " Bars show twice the random uncertainty: any Type A part, with the instability."
        yield from Panels(
            protocol,
            "drift",
            f"The {pilot}’s results in time",
            (note if any(mark.U for panel in panels.values() for mark in panel.marks) else ""),
            panels,
            legend,
            loop=shown_loop(comparison, loop),
        ).figures(small=True)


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
        yield from Panels(
            protocol=protocol,
            name="reported",
            caption="Results as reported",
            explanation=bars(U),
            by_point=panels,
            legend={
                "pilot": capital(protocol.words.pilot),
                **_weights(protocol),
                "band": _band(comparison),
            },
            categories=[lab for lab, _ in places],
            loop=shown_loop(comparison, loop),
        ).figures(small=True)


def _band(comparison: Comparison) -> str:
    term = reference_term(comparison)
    return f"{capital(term)} with U ({coverage(comparison.protocol)})"


def equivalence(evaluation: Evaluation) -> Panels:
    """Separate loops stand side by side, each with the band of its own reference value."""
    protocol = in_relative_units(evaluation.comparison.protocol)
    legend = {**_weights(protocol), "band": _band(evaluation.comparison)}
    if protocol.degrees_of_equivalence:
        legend["included"] = "As published" if protocol.report.recomputation_of else "As given"
    loops = {
        loop: own for loop, own in does_by_loop(evaluation, signatories(protocol)).items() if own
    }
    places = [(loop, lab) for loop, does in loops.items() for lab in does]
    edges = [x - 0.5 for x in accumulate(map(len, loops.values()), initial=0)]
    panels = {}
    for name, point in evaluation.points.items():
        marks = [
            Mark(x, doe.D, doe.U, "excluded" if weightless(protocol, doe) else "included")
            for x, (loop, lab) in enumerate(places)
            if (doe := loops[loop][lab].get(name))
        ]
        divisor, band = min(abs(doe.divisor or 1.0) for doe in point.equivalences), []
        for loop, ends in zip(loops, pairwise(edges), strict=True):
            # Joint loops share the wider of their bands.
            U = max(
                (r.U for r in point.references if loop in ("", r.loop) and not r.lab), default=0
            )
            band += [(x, 0.0, U / divisor) for x in ends]
        symbol = "D" if point.equivalences[0].divisor is None else "relative D"
        panels[name] = Panel(
            protocol.label(name),
            quantity(symbol, protocol.unit_at(name)),
            marks,
            band,
            dividers=edges,
        )
    note, word = bars(expanded(protocol)), protocol.words.loop
    if protocol.analysis.loops == "joint" and len(protocol.loops) > 1:
        note += f" The band is that of the {word} with the larger uncertainty."
    if len(loops) > 1:
        legend["divider"] = f"Between {word}s {listed(loops)}"
    counts = Counter(lab for _, lab in places)
    names = [f"{lab} ({loop})" if counts[lab] > 1 else lab for loop, lab in places]
    caption = "Deviations" if protocol.kind == "proficiency-test" else "Graph(s) of equivalence"
    return Panels(
        protocol=protocol,
        name="doe",
        caption=caption,
        explanation=note,
        by_point=panels,
        legend=legend,
        categories=names,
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


def linked(evaluation: Evaluation, link: Link) -> Panels:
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
    caption = f"Graph(s) of equivalence on the scale of {link.parent_id}"
    return Panels(
        protocol=protocol,
        name="linked",
        caption=caption,
        explanation=bars(expanded(protocol)),
        by_point=panels,
        legend=legend,
        categories=labs,
    )


def whole_comparison(evaluation: Evaluation) -> Iterator[Figure]:
    """Every En, by laboratory; of very many laboratories, those furthest out."""
    protocol = evaluation.comparison.protocol
    order = {
        name: (index + 0.5) / len(evaluation.points) for index, name in enumerate(evaluation.points)
    }
    found: dict[str, list[Mark]] = {lab: [] for lab in signatories(protocol)}
    for does in does_by_loop(evaluation, found).values():
        for lab, own in does.items():
            found[lab] += [
                Mark(
                    0.6 * (order[name] - 0.5),
                    doe.En,
                    0.0,
                    "excluded" if weightless(protocol, doe) else "included",
                )
                for name, doe in own.items()
                if doe.En is not None
            ]
    worst = {lab: max(abs(mark.y) for mark in own) for lab, own in found.items() if own}
    furthest = sorted(worst, key=lambda lab: -worst[lab])[:MOST_CATEGORIES]
    labs = [lab for lab in worst if lab in furthest]
    marks = [mark._replace(x=x + mark.x) for x, lab in enumerate(labs) for mark in found[lab]]
    styles = {"band", *(mark.style for mark in marks)}
    legend = {**_weights(protocol), "band": "|En| ≤ 1"}
    if protocol.degrees_of_equivalence:
        legend["included"] = "Participant"
    caption = Markup("Normalised deviations {}").format(EN)
    caption += (
        ", with each laboratory’s points in order from left to right." if len(order) > 1 else "."
    )
    caption += (
        " An arrow marks one that is off the scale."
        if any(abs(m.y) > _EN_REACH for m in marks)
        else ""
    )
    caption += (
        f" Only the {len(labs)} laboratories furthest out are shown."
        if len(labs) < len(worst)
        else ""
    )
    panel = Panel("", "En", marks, level=(0.0, 1.0), reach=_EN_REACH)
    if marks:
        key = {style: label for style, label in legend.items() if style in styles}
        yield Figure("en", caption, Multiples([panel], 1, key, labs))


def graphs(evaluation: Evaluation, links: Sequence[Link]) -> dict[str, Multiples]:
    """Each point's graph of equivalence, and the same as linked, by a name for its file."""
    comparison, found = evaluation.comparison, dict[str, Multiples]()
    title, footer = comparison.protocol.id, notice(comparison)
    title += f", bars show U ({coverage(comparison.protocol)})"
    for link in links:
        own = linked(evaluation, link).graphs(f"Linked to {link.parent_id}: {title}", footer)
        found |= {f"{point}-linked-{link.name}": graph for point, graph in own.items()}
    return found | equivalence(evaluation).graphs(title, footer)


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
    for part in portions(rows, 24):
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
