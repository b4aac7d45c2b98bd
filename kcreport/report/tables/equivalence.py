"""Unilateral and bilateral degrees of equivalence. Non-signatories get tables of their own."""

from collections.abc import Collection, Iterable, Iterator, Sequence

from markupsafe import Markup

from kcreport.model.design import Coverage
from kcreport.model.links import Link
from kcreport.model.protocol import Protocol
from kcreport.model.results import Deviation, Equivalence, Evaluation, Pairs, Part
from kcreport.model.rounding import fixed
from kcreport.report.phrases import weightless
from kcreport.report.tables.cells import (
    EN,
    D,
    U,
    at_coverage,
    doe_cells,
    en_cell,
    expanded,
    factor_cells,
    factor_headings,
    loop_heading,
    marked,
    rounding_of,
    shown_loop,
)
from kcreport.report.tables.layouts import Cells, Heading, Measure, by_lab, by_point, groups
from kcreport.report.tables.model import Cell, Column, Row, Table
from kcreport.report.tables.reported import as_reported
from kcreport.report.views import in_relative_units, link_as_analysed
from kcreport.report.wording import caption, note, symbols

# By laboratory, then by point.
Does = dict[str, dict[str, Equivalence]]
# So many points fit on the page with D, U and En side by side.
_POINTS_WITH_EN = 3


def signatories(protocol: Protocol) -> list[str]:
    labs = dict.fromkeys([*protocol.report.order, *protocol.participants])
    return [lab for lab in labs if protocol.participants[lab].signatory]


def does_by_loop(evaluation: Evaluation, labs: Collection[str]) -> dict[str, Does]:
    """The DoEs of `labs` by loop, laboratory and point; relative if the protocol asks for that.

    Only separate loops are kept apart, since each has its own reference value.
    """
    protocol = evaluation.comparison.protocol
    apart = evaluation.design.loops.apart
    found: dict[str, Does] = {
        loop: {lab: {} for lab in labs} for loop in (protocol.loops if apart else [""])
    }
    for name, point in evaluation.points.items():
        for doe in evaluation.design.judged(doe for doe in point.equivalences if doe.lab in labs):
            found[doe.loop if apart else ""][doe.lab][name] = doe.relative or doe
    return {loop: {lab: own for lab, own in does.items() if own} for loop, does in found.items()}


def has_en_beside(protocol: Protocol, points: Iterable[str]) -> bool:
    """True if the table of DoEs has room for En, which then needs no table of its own."""
    return max(map(len, groups(protocol, points).values())) <= _POINTS_WITH_EN


def unilateral(evaluation: Evaluation) -> Iterator[Table]:
    protocol, design = in_relative_units(evaluation), evaluation.design
    rounding, members = rounding_of(protocol, "doe"), signatories(protocol)
    others = [lab for lab in protocol.participants if lab not in members]
    with_en = has_en_beside(protocol, evaluation.points)
    headings = [D, expanded(design.coverage), *factor_headings(design.coverage), *[EN] * with_en]

    def cells(doe: Equivalence) -> list[Cell]:
        figures = doe_cells(rounding, doe, weightless(design, doe))
        return [*figures, *factor_cells(design.coverage, doe.k), *[fixed(doe.En, 2)] * with_en]

    for name, labs in (("doe", members), ("non-signatories", others)):
        for loop, does in does_by_loop(evaluation, labs).items():
            rows: Cells = {
                (lab,): {p: cells(doe) for p, doe in own.items()} for lab, own in does.items()
            }
            yield from by_lab(protocol, name, caption(protocol, name), headings, rows, loop=loop)


def parts(evaluation: Evaluation) -> list[Table]:
    """The DoEs from which a laboratory's DoE in joint loops is merged."""
    protocol = in_relative_units(evaluation)
    rounding = rounding_of(protocol, "doe")

    def cells(part: Part) -> list[Cell]:
        excluded = weightless(evaluation.design, part)
        return [part.lab, part.loop, *doe_cells(rounding, part, excluded), fixed(part.weight, 3)]

    entries = (
        (name, cells(p.relative or p))
        for name, point in evaluation.points.items()
        for doe in evaluation.design.judged(point.equivalences)
        for p in doe.parts
    )
    headings: list[Heading] = [
        "Laboratory",
        loop_heading(protocol),
        Measure(D),
        Measure(expanded(evaluation.design.coverage)),
    ]
    return by_point(protocol, "parts", caption(protocol, "parts"), [*headings, "Weight"], entries)


def normalised(evaluation: Evaluation) -> Iterator[Table]:
    protocol = in_relative_units(evaluation)
    rounding = rounding_of(protocol)
    for loop, does in does_by_loop(evaluation, signatories(protocol)).items():
        ratios: Cells = {}
        intervals: Cells = {}
        for lab, own in does.items():
            ratios[lab,] = {
                p: [en_cell(doe, weightless(evaluation.design, doe))] for p, doe in own.items()
            }
            intervals[lab,] = {
                point: [rounding.pair(end, doe.U)[0] for end in doe.interval]
                for point, doe in own.items()
                if doe.interval
            }
        yield from by_lab(protocol, "en", caption(protocol, "en"), [EN], ratios, loop=loop)
        title = caption(protocol, "intervals")
        yield from by_lab(protocol, "intervals", title, ["From", "To"], intervals, loop=loop)


def matrix(
    protocol: Protocol,
    coverage: Coverage,
    name: str,
    lead: str,
    point: str,
    pairs: Pairs,
    labs: Collection[str],
) -> list[Table]:
    rounding = rounding_of(protocol, name)
    chosen = [index for index, lab in enumerate(pairs.labs) if lab in labs]
    unit = protocol.unit_at(point)
    columns = [Column(Markup("Laboratory <i>i</i>"))]
    columns += [Column(symbols(text), pairs.labs[j]) for j in chosen for text in ("D_ij", "U_ij")]
    rows: list[Row] = []
    for i in chosen:
        row: list[Cell] = [pairs.labs[i]]
        for j in chosen:
            pair = Deviation("", "", float(pairs.D[i, j]), float(pairs.U[i, j]), k=1.0)
            value, uncertainty = rounding.pair(pair.D, pair.U)
            row += [None, None] if i == j else [marked(value, False, pair.discrepant), uncertainty]
        rows.append(row)
    title = Markup("{}: {}{} {}").format(
        lead, protocol.full_label(point), f", in {unit}" if unit else "", at_coverage(coverage)
    )
    return [Table(name, title, columns, rows, [note(protocol, "pair")])] if len(chosen) > 1 else []


def bilateral(evaluation: Evaluation) -> Iterator[Table]:
    protocol = in_relative_units(evaluation)
    if not protocol.report.bilateral:
        return
    for name, point in evaluation.points.items():
        yield from matrix(
            protocol,
            evaluation.design.coverage,
            "bilateral",
            caption(protocol, "bilateral"),
            name,
            point.pairs.relative or point.pairs,
            signatories(protocol),
        )


def late_results(evaluation: Evaluation, links: Sequence[Link]) -> Iterator[Table]:
    """Tables of the revised results. If several give one DoE, it is in the row of the last."""
    own, protocol = evaluation.comparison.protocol, in_relative_units(evaluation)
    rounding, link = rounding_of(own, "doe"), links[0] if links else None
    on_scale, U_of_D = link_as_analysed(own, link)[0] if link else own, symbols("U(D)")
    headings: list[Heading] = [
        loop_heading(own),
        Measure("Revised result", "", own),
        Measure(U, "", own),
    ]
    headings += [Measure(D), Measure(U_of_D), EN]
    headings += [Measure("Linked " + symbol, "", on_scale) for symbol in (D, U_of_D)]
    entries: dict[str, list[tuple[str, list[Cell]]]] = {}
    for place, late in enumerate(evaluation.late_results):
        moved = link.late.get(place) if link else None
        if link and moved and link.points[late.point].ratio:
            moved = moved.relative
        doe = [*doe_cells(rounding, late.doe.relative or late.doe), fixed(late.doe.En, 2)]
        doe += [*doe_cells(rounding, moved), fixed(moved.En, 2)] if moved else [None] * 3
        for r in late.results:
            row: list[Cell] = [
                shown_loop(evaluation.comparison, r.loop),
                *as_reported(r.value, r.u),
            ]
            cells: Sequence[Cell] = doe if r is late.results[-1] else [None] * len(doe)
            entries.setdefault(r.lab, []).append((late.point, [*row, *cells]))
    for lab, rows in entries.items():
        title = caption(own, "late-results", lab=lab)
        yield from by_point(protocol, "late-results", title, [*headings, "Linked " + EN], rows)
