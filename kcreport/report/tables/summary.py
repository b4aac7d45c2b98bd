"""The tables of the summary. What will be published comes first."""

from collections.abc import Sequence

from markupsafe import Markup

from kcreport.model.links import Link
from kcreport.model.results import Deviation, Evaluation
from kcreport.model.rounding import fixed
from kcreport.report.outcome import Does, linked_does, own_does
from kcreport.report.tables.cells import (
    EN,
    D,
    en_cell,
    expanded,
    loop_heading,
    mark_notes,
    rounding_of,
)
from kcreport.report.tables.equivalence import signatories
from kcreport.report.tables.layouts import Heading, Measure, by_point
from kcreport.report.tables.model import Cell, Column, Row, Table, without_empty_columns
from kcreport.report.views import in_relative_units, link_as_analysed
from kcreport.report.wording import caption, note

_ROWS = 26
_FAILING = Markup("With |{}|\u00a0&gt;\u00a01").format(EN)


def flagged(evaluation: Evaluation, link: Link | None = None) -> list[Table]:
    """The table of every DoE with |En| > 1."""
    protocol, coverage = in_relative_units(evaluation), evaluation.design.coverage
    does: Does = {
        p: [doe.relative or doe for doe in own] for p, own in own_does(evaluation).items()
    }
    if link:
        protocol = link_as_analysed(evaluation.comparison.protocol, link)[0]
        coverage = link.coverage
        does = {p: [e.doe for e in point.as_analysed.labs] for p, point in link.points.items()}
    rounding = rounding_of(protocol, "linked-doe" if link else "doe")
    apart = evaluation.design.loops.apart
    entries = (
        (
            point,
            [
                doe.lab,
                doe.loop * (apart and not link),
                *rounding.pair(doe.D, doe.U),
                fixed(doe.En, 2),
            ],
        )
        for point, own in does.items()
        for doe in own
        if doe.discrepant
    )
    headings: list[Heading] = [
        "Laboratory",
        loop_heading(protocol),
        Measure(D),
        Measure(expanded(coverage)),
        EN,
    ]
    name = "linked-flagged" if link else "flagged"
    title = caption(protocol, name, parent=link and link.parent_id)
    return by_point(protocol, name, title, headings, entries)


def _by_lab(does: Does) -> dict[str, list[Deviation]]:
    found: dict[str, list[Deviation]] = {}
    for doe in (doe for own in does.values() for doe in own):
        found.setdefault(doe.lab, []).append(doe)
    return found


def _size(doe: Deviation) -> float:
    return abs(doe.En or 0.0)


def _cells(does: Sequence[Deviation]) -> list[Cell]:
    if not does:
        return ["–", None, None]
    return [
        fixed(len(does), 0),
        fixed(sum(d.discrepant for d in does), 0),
        en_cell(max(does, key=_size)),
    ]


def summary(evaluation: Evaluation, link: Link | None) -> list[Table]:
    """The summary by laboratory. If not all fit on a page, those with the largest |En| stay."""
    protocol = evaluation.comparison.protocol
    scales = [(f"On the scale of {link.parent_id}", _by_lab(linked_does(link)))] if link else []
    scales.append((f"Within {protocol.id}" if link else "", own := _by_lab(own_does(evaluation))))
    labs = [lab for lab in signatories(protocol) if lab in own]
    worst = {lab: max(_size(d) for _, does in scales for d in does.get(lab, ())) for lab in labs}
    shown = sorted(labs, key=lambda lab: -worst[lab])[:_ROWS]
    rows: list[Row] = [
        [
            lab,
            protocol.participants[lab].country,
            *(c for _, does in scales for c in _cells(does.get(lab, ()))),
        ]
        for lab in labs
        if lab in shown
    ]
    columns = [Column("Laboratory"), Column("Country")]
    columns += [
        Column(h, span) for span, _ in scales for h in ("Results", _FAILING, "Largest " + EN)
    ]
    notes = mark_notes(protocol, rows) + [note(protocol, "furthest", count=len(shown))] * (
        len(shown) < len(labs)
    )
    table = Table("summary", caption(protocol, "summary"), columns, rows, notes)
    return [without_empty_columns(table)] if rows else []
