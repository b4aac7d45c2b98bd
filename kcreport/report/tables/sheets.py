"""Tables that only the workbook has. Like all for the KCDB, they show signatories only."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import NamedTuple

from markupsafe import Markup

from kcreport.model.design import Coverage
from kcreport.model.links import Link
from kcreport.model.protocol import Protocol
from kcreport.model.results import Deviation, Evaluation, Pairs
from kcreport.model.rounding import fixed
from kcreport.report.phrases import coverage_label
from kcreport.report.tables.cells import EN, in_unit, loop_heading, rounding_of
from kcreport.report.tables.equivalence import signatories
from kcreport.report.tables.layouts import listing
from kcreport.report.tables.links import parent_only
from kcreport.report.tables.model import Row, Table
from kcreport.report.views import in_relative_units, link_as_analysed
from kcreport.report.wording import caption


class Sheets(NamedTuple):
    """What a workbook holds: the report's tables by number, those with a chart, and more."""

    notice: str
    numbered: Sequence[tuple[str, Table]]
    charted: Sequence[Table]
    further: Sequence[Table]


def _charted(
    protocol: Protocol,
    coverage: Coverage,
    name: str,
    title: str,
    point: str,
    does: Sequence[Deviation],
    origins: Sequence[str] = (),
) -> list[Table]:
    rounding, unit = rounding_of(protocol), protocol.unit_at(point)
    labs = [doe.lab for doe in does]
    rows: list[Row] = [
        [
            doe.lab + (f" ({protocol.words.loop} {doe.loop})" if labs.count(doe.lab) > 1 else ""),
            *rounding.pair(doe.D, doe.U),
            fixed(doe.En, 2),
            doe.loop,
            origin,
        ]
        for doe, origin in zip_longest(does, origins)
    ]
    symbols = (
        Markup("<i>D<sub>i</sub></i>"),
        Markup("<i>U<sub>i</sub></i> ({})").format(coverage_label(coverage)),
    )
    headings = [
        "Laboratory",
        *(in_unit(s, unit and f"in {unit}") for s in symbols),
        EN,
        loop_heading(protocol),
        "Origin",
    ]
    return listing(f"{name} {point}", title + f": {protocol.full_label(point)}", headings, rows)


def charted_tables(evaluation: Evaluation, links: Sequence[Link]) -> Iterator[Table]:
    """A table of D_i and U_i for each point, from which the workbook draws a chart."""
    protocol = evaluation.comparison.protocol
    members, relative = signatories(protocol), in_relative_units(evaluation)
    for name, point in evaluation.points.items():
        own = [
            doe.relative or doe
            for doe in evaluation.design.judged(point.equivalences)
            if doe.lab in members
        ]
        yield from _charted(
            relative, evaluation.design.coverage, "DoE", caption(protocol, "doe"), name, own
        )
    for whole in links:
        shown, link = link_as_analysed(protocol, whole)
        for name, linked in link.points.items():
            entries = [entry for entry in linked.labs if entry.doe.lab in members]
            does = [entry.doe for entry in entries] + (others := parent_only(link, linked))
            origins = [f"Kept from {entry.source}" if entry.kept else "New" for entry in entries]
            origins += [f"From {link.parent_id}"] * len(others)
            title = f"On the scale of {link.parent_id}"
            yield from _charted(shown, link.coverage, "Linked", title, name, does, origins)


def _long(
    protocol: Protocol,
    coverage: Coverage,
    name: str,
    title: str,
    pairs: Mapping[str, Pairs],
    labs: Collection[str],
) -> list[Table]:
    rows: list[Row] = [
        [point, first, second, difference, U, protocol.unit_at(point)]
        for point, own in pairs.items()
        for first, second, difference, U in own.listed()
        if first in labs and second in labs
    ]
    headings = [
        "Point",
        "Laboratory i",
        "Laboratory j",
        "D_i − D_j",
        f"U ({coverage_label(coverage)})",
        "Unit",
    ]
    return listing(name, title, headings, rows)


def pair_tables(evaluation: Evaluation, links: Sequence[Link]) -> list[Table]:
    """The tables of bilateral DoEs, with a row for each pair."""
    protocol = evaluation.comparison.protocol
    members, title = set(signatories(protocol)), caption(protocol, "bilateral")
    hidden = evaluation.comparison.hides_dates
    own = {n: p.pairs.relative or p.pairs for n, p in evaluation.points.items() if not hidden}
    tables = _long(
        in_relative_units(evaluation),
        evaluation.design.coverage,
        "Bilateral",
        title,
        own,
        members,
    )
    for whole in links:
        shown, link = link_as_analysed(protocol, whole)
        theirs = {doe.lab for point in link.points.values() for doe in parent_only(link, point)}
        pairs = {name: point.pairs for name, point in link.points.items()}
        title = caption(protocol, "linked-bilateral", parent=link.parent_id)
        tables += _long(
            shown, link.coverage, f"Bilateral {link.name}", title, pairs, members | theirs
        )
    return tables
