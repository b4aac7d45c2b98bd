"""The figures of the results and of the degrees of equivalence."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import accumulate, pairwise

from markupsafe import Markup

from kcreport.model.comparison import Comparison, Result
from kcreport.model.design import Coverage, DesignChoices
from kcreport.model.estimates import COVERAGE_FACTOR as K
from kcreport.model.links import Link, LinkedLab
from kcreport.model.names import listed
from kcreport.model.protocol import Protocol
from kcreport.model.results import Equivalence, Evaluation, PointResult
from kcreport.model.words import capital
from kcreport.report.figures.multiples import MOST_CATEGORIES, Panels, X, bars, quantity
from kcreport.report.figures.scores import ordered_scores
from kcreport.report.figures.specs import Figure, Mark, Multiples, Panel
from kcreport.report.outcome import linked_does, own_does
from kcreport.report.phrases import notice, reference_term, weightless
from kcreport.report.tables.cells import EN, D, U, expanded, shown_loop
from kcreport.report.tables.equivalence import Does, does_by_loop, signatories
from kcreport.report.tables.links import parent_only
from kcreport.report.tables.reported import visit_keys
from kcreport.report.views import in_relative_units, link_as_analysed, reference_band
from kcreport.report.wording import phrase

_EN_REACH = 5.0


def _weights(evaluation: Evaluation) -> dict[str, str]:
    design, protocol = evaluation.design, evaluation.comparison.protocol
    if not design.reference.consensus:
        return {"included": "Participant", "excluded": "Marked as not included"}
    return {
        "included": f"Contributes to the {protocol.words.reference}",
        "excluded": "Has no weight",
    }


def _doe_style(design: DesignChoices, *does: Equivalence) -> str:
    return "excluded" if all(weightless(design, doe) for doe in does) else "included"


def _result_style(comparison: Comparison, point: PointResult, result: Result) -> str:
    ruled_out = any(
        e.rule != "submission" and e.lab == result.lab and e.loop in ("", result.loop)
        for e in point.excluded
    )
    if ruled_out or not result.included:
        return "excluded"
    return "pilot" if result.lab == comparison.protocol.pilot else "included"


def _raw_level(point: PointResult, loop: str) -> tuple[float, float] | None:
    """The reference value and its U if it is on the scale of the raw results, else None."""
    standard = point.standards.get(loop)
    if not standard or standard.drift.has_curve or standard.influences or point.loop_references:
        return None
    return next(((r.value, r.U) for r in point.references if (r.loop, r.lab) == (loop, "")), None)


def _turns(period: float | None, point: PointResult, result: Result) -> float:
    """The whole periods that the analysis subtracted from an angle. They are 0 for other values."""
    in_loop = [r for r in point.results if r.loop == result.loop] if period else []
    if not (period and in_loop):
        return 0.0
    used = next((r for r in in_loop if r.lab == result.lab), in_loop[0])
    return period * round((result.value - used.value) / period)


def reported(evaluation: Evaluation) -> Iterator[Figure]:
    comparison, protocol = evaluation.comparison, evaluation.comparison.protocol
    if evaluation.design.given:
        return
    legend = {
        "pilot": capital(protocol.words.pilot),
        **_weights(evaluation),
        "band": _band(evaluation),
    }
    for loop in protocol.loop_ids:
        # A laboratory's first result at each point shares a place, and so on for its repeats.
        places: dict[tuple[str, int], int] = {}
        marks: dict[str, list[Mark]] = {name: [] for name in evaluation.points}
        repeats, remarks = Counter[tuple[str, str]](), {}
        own = [r for r in comparison.results if r.loop == loop and r.point in marks]
        for r in visit_keys(comparison, own):
            repeats[r.lab, r.point] += 1
            x = places.setdefault((r.lab, repeats[r.lab, r.point]), len(places))
            point = evaluation.points[r.point]
            if turns := _turns(protocol.points[r.point].period, point, r):
                remarks[r.point] = phrase(protocol, "figures", "turns")
            style = _result_style(comparison, point, r)
            marks[r.point].append(Mark(x, r.value - turns, K * r.u, style))
        panels = {
            name: Panel(
                title=protocol.label(name),
                quantity=quantity(X, protocol.unit_at(name)),
                marks=marks[name],
                level=_raw_level(point, loop),
            )
            for name, point in evaluation.points.items()
        }
        yield from Panels(
            protocol=protocol,
            name="reported",
            caption=phrase(protocol, "figures", "reported"),
            explanation=bars(protocol, U),
            remarks=remarks,
            by_point=panels,
            legend=legend,
            categories=[lab for lab, _ in places],
            loop=shown_loop(comparison, loop),
        ).figures(small=True)


def _band(evaluation: Evaluation) -> str:
    term = reference_term(evaluation)
    return f"{capital(term)} with " + expanded(evaluation.design.coverage)


def _doe_panel(
    protocol: Protocol, design: DesignChoices, point: PointResult, loops: Mapping[str, Does]
) -> Panel:
    name, rows = point.point, [own for does in loops.values() for own in does.values()]
    edges = [x - 0.5 for x in accumulate(map(len, loops.values()), initial=0)]
    band = []
    for loop, ends in zip(loops, pairwise(edges), strict=True):
        band += [(x, 0.0, reference_band(point, loop)) for x in ends]
    return Panel(
        title=protocol.label(name),
        quantity=quantity(D, protocol.unit_at(name)),
        marks=[
            Mark(x, doe.D, doe.U, _doe_style(design, doe))
            for x, own in enumerate(rows)
            if (doe := own.get(name))
        ],
        curve=band,
        dividers=edges,
    )


def equivalence(evaluation: Evaluation) -> Panels:
    """The graphs of equivalence. Separate loops stand side by side, each with its own band."""
    protocol = in_relative_units(evaluation)
    legend = {**_weights(evaluation), "band": _band(evaluation)}
    if evaluation.design.given:
        legend["included"] = "As published" if protocol.report.recomputation_of else "As given"
    loops = {
        loop: own for loop, own in does_by_loop(evaluation, signatories(protocol)).items() if own
    }
    places = [(loop, lab) for loop, does in loops.items() for lab in does]
    panels = {
        name: _doe_panel(protocol, evaluation.design, p, loops)
        for name, p in evaluation.points.items()
    }
    note, word = bars(protocol, expanded(evaluation.design.coverage)), protocol.words.loop
    if evaluation.design.loops.merged and len(protocol.loops) > 1:
        note += phrase(protocol, "figures", "widest_band")
    if len(loops) > 1:
        legend["divider"] = f"Between {word}s {listed(loops)}"
    counts = Counter(lab for _, lab in places)
    names = [f"{lab} ({loop})" if counts[lab] > 1 else lab for loop, lab in places]
    caption = phrase(protocol, "figures", "doe")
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
    return _doe_style(evaluation.design, *own)


def linked(evaluation: Evaluation, link: Link) -> Panels:
    protocol, link = link_as_analysed(evaluation.comparison.protocol, link)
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
            quantity(D, protocol.unit_at(name)),
            [Mark(labs.index(doe.lab), doe.D, doe.U, style) for doe, style in rows[name]],
            level=(0.0, point.U_parent_reference or 0.0),
            dashed=None if link.design.reference.lab else point.d,
        )
        for name, point in link.points.items()
    }
    legend = {
        "parent": link.parent_id,
        "fourth": f"Keeps its earlier {protocol.words.doe}",
        "included": f"{protocol.id}, linked",
        "excluded": f"Linked, with no weight in {protocol.id}",
        "band": f"Reference value of {link.parent_id}",
        "dashed": f"Reference value of {protocol.id}",
    }
    caption = phrase(protocol, "figures", "linked", parent=link.parent_id)
    return Panels(
        protocol=protocol,
        name="linked",
        caption=caption,
        explanation=bars(protocol, expanded(link.coverage)),
        by_point=panels,
        legend=legend,
        categories=labs,
    )


def whole_comparison(evaluation: Evaluation, link: Link | None = None) -> Iterator[Figure]:
    """The figure of En by laboratory. If there are too many, those with the largest |En| stay."""
    protocol = evaluation.comparison.protocol
    does = linked_does(link) if link else own_does(evaluation)
    count = len(does)
    found: dict[str, list[Mark]] = {lab: [] for lab in signatories(protocol)}
    for index, own in enumerate(does.values()):
        for doe in (doe for doe in own if doe.lab in found and doe.En is not None):
            style = (
                _doe_style(evaluation.design, doe) if isinstance(doe, Equivalence) else "included"
            )
            found[doe.lab].append(
                Mark(0.6 * ((index + 0.5) / count - 0.5), doe.En or 0.0, 0.0, style)
            )
    worst = {lab: max(abs(mark.y) for mark in own) for lab, own in found.items() if own}
    furthest = sorted(worst, key=lambda lab: -worst[lab])[:MOST_CATEGORIES]
    labs = [lab for lab in worst if lab in furthest]
    marks = [mark._replace(x=x + mark.x) for x, lab in enumerate(labs) for mark in found[lab]]
    styles = {"band", *(mark.style for mark in marks)}
    legend = {**_weights(evaluation), "band": Markup("|{}| ≤ 1").format(EN)}
    if evaluation.design.given or link:
        legend["included"] = f"Linked {protocol.words.doe}" if link else "Participant"
    say = partial(phrase, protocol, "figures")
    caption = say("en", scale=say("on_scale", parent=link.parent_id) if link else "")
    caption += say("in_order") if count > 1 else ""
    caption += say("off_scale") if any(abs(mark.y) > _EN_REACH for mark in marks) else ""
    caption += say("furthest", count=len(labs)) if len(labs) < len(worst) else ""
    panel = Panel("", EN, marks, level=(0.0, 1.0), reach=_EN_REACH)
    if marks:
        key = {style: label for style, label in legend.items() if style in styles}
        yield Figure("linked-en" if link else "en", caption, Multiples([panel], 1, key, labs))


def graphs(evaluation: Evaluation, links: Sequence[Link]) -> dict[str, Multiples]:
    """Each point's graph of equivalence, and the same as linked, by a name for its file."""
    comparison, found = evaluation.comparison, dict[str, Multiples]()

    def titled(panels: Panels, coverage: Coverage, lead: str = "") -> dict[str, Multiples]:
        title = f"{lead}{comparison.protocol.id}, bars show " + expanded(coverage)
        return panels.graphs(title, notice(comparison))

    for link in links:
        own = titled(linked(evaluation, link), link.coverage, f"Linked to {link.parent_id}: ")
        found |= {f"{point}-linked-{link.name}": graph for point, graph in own.items()}
    if evaluation.only_scores:
        return found | ordered_scores(evaluation).graphs(comparison.protocol.id, notice(comparison))
    return found | titled(equivalence(evaluation), evaluation.design.coverage)
