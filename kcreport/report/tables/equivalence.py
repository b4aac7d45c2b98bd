"""Unilateral and bilateral degrees of equivalence. Non-signatories get tables of their own."""

from collections.abc import Collection, Iterator, Mapping, Sequence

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
    doe_symbol,
    does_heading,
    en_cell,
    expanded,
    factor_cells,
    factor_headings,
    loop_heading,
    marked,
    rounding_of,
    shown_loop,
)
from kcreport.report.tables.layouts import Cells, Heading, Measure, by_lab, by_point, listing
from kcreport.report.tables.model import Cell, Column, Row, Table
from kcreport.report.tables.reported import as_reported
from kcreport.report.views import in_relative_units

# By laboratory, then by point.
Does = dict[str, dict[str, Equivalence]]
_ROWS_OF_A_SUMMARY = 26


def signatories(protocol: Protocol) -> list[str]:
    labs = dict.fromkeys([*protocol.report.order, *protocol.participants])
    return [lab for lab in labs if protocol.participants[lab].signatory]


def does_by_loop(evaluation: Evaluation, labs: Collection[str]) -> dict[str, Does]:
    """Separate loops are shown apart, since each has its own reference value.

    The DoEs are relative where the protocol asks for that.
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


def unilateral(evaluation: Evaluation) -> Iterator[Table]:
    protocol = in_relative_units(evaluation)
    rounding, members = rounding_of(protocol, "doe"), signatories(protocol)
    others = [lab for lab in protocol.participants if lab not in members]
    headings = [
        doe_symbol(evaluation.design),
        expanded(evaluation.design.coverage),
        *factor_headings(evaluation.design.coverage),
    ]
    for name, labs, caption in (
        ("doe", members, does_heading(protocol)),
        ("non-signatories", others, f"Non-signatories’ {protocol.words.does}, not for the KCDB"),
    ):
        for loop, does in does_by_loop(evaluation, labs).items():
            cells: Cells = {
                (lab,): {
                    p: [
                        *doe_cells(rounding, doe, weightless(evaluation.design, doe)),
                        *factor_cells(evaluation.design.coverage, doe.k),
                    ]
                    for p, doe in own.items()
                }
                for lab, own in does.items()
            }
            yield from by_lab(protocol, name, caption, headings, cells, loop=loop)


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
    caption = f"{does_heading(protocol)} by {protocol.words.loop}, before merging"
    return by_point(protocol, "parts", caption, [*headings, "Weight"], entries)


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
        yield from by_lab(protocol, "en", "Normalised deviations " + EN, [EN], ratios, loop=loop)
        caption = f"Shortest 95 % coverage intervals of the {protocol.words.does}"
        yield from by_lab(protocol, "intervals", caption, ["From", "To"], intervals, loop=loop)


def flagged(
    protocol: Protocol, coverage: Coverage, does: Mapping[str, Sequence[Deviation]]
) -> list[Table]:
    rounding = rounding_of(protocol, "doe")
    entries = (
        (point, [doe.lab, doe.loop, *rounding.pair(doe.D, doe.U), fixed(doe.En, 2)])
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
    return by_point(
        protocol, "flagged", Markup("Results with |{}| > 1").format(EN), headings, entries
    )


def summary(evaluation: Evaluation) -> list[Table]:
    """A row per laboratory; of very many, those furthest out, so that it fits its page."""
    protocol = evaluation.comparison.protocol
    own: dict[str, list[tuple[str, Equivalence]]] = {lab: [] for lab in evaluation.labs}
    own.pop(evaluation.design.reference.lab or "", None)
    for name, point in evaluation.points.items():
        for doe in evaluation.design.judged(point.equivalences):
            own[doe.lab].append((name, doe))
    worst = {lab: max(does, key=lambda e: abs(e[1].En or 0.0)) for lab, does in own.items()}
    shown = sorted(worst, key=lambda lab: -abs(worst[lab][1].En or 0.0))[:_ROWS_OF_A_SUMMARY]
    rows: list[Row] = []
    for lab in (lab for lab in own if lab in shown and protocol.participants[lab].signatory):
        does = [doe for _, doe in own[lab]]
        weighted = evaluation.estimators and evaluation.design.reference.consensus
        counts = (
            len(does),
            sum(weightless(evaluation.design, doe) for doe in does) if weighted else None,
            sum(doe.discrepant for doe in does),
        )
        where = protocol.label(worst[lab][0]) if len(protocol.points) > 1 else ""
        country = protocol.participants[lab].country
        rows.append([lab, country, *(fixed(n, 0) for n in counts), en_cell(worst[lab][1]), where])
    headings = [
        "Laboratory",
        "Country",
        "Results",
        "Without weight",
        Markup("With |{}| > 1").format(EN),
    ]
    headings += [EN + " furthest from zero", "At point"]
    notes = []
    if any(doe.discrepant for _, doe in worst.values()):
        notes.append(Markup("† |{}| > 1.").format(EN))
    if len(shown) < len(own):
        notes.append(Markup("Only the {} laboratories furthest out are listed.").format(len(rows)))
    return listing("summary", "Summary by laboratory", headings, rows, notes)


def matrix(
    protocol: Protocol,
    coverage: Coverage,
    name: str,
    caption: str,
    point: str,
    pairs: Pairs,
    labs: Collection[str],
) -> list[Table]:
    rounding = rounding_of(protocol, name)
    chosen = [index for index, lab in enumerate(pairs.labs) if lab in labs]
    unit = protocol.unit_at(point)
    columns = [Column(Markup("Laboratory <i>i</i>"))]
    symbols = Markup("<i>D<sub>ij</sub></i>"), Markup("<i>U<sub>ij</sub></i>")
    columns += [Column(symbol, pairs.labs[j]) for j in chosen for symbol in symbols]
    rows: list[Row] = []
    for i in chosen:
        row: list[Cell] = [pairs.labs[i]]
        for j in chosen:
            pair = Deviation("", "", float(pairs.D[i, j]), float(pairs.U[i, j]), k=1.0)
            value, uncertainty = rounding.pair(pair.D, pair.U)
            row += [None, None] if i == j else [marked(value, False, pair.discrepant), uncertainty]
        rows.append(row)
    title = Markup("{}: {}{} {}").format(
        caption, protocol.label(point), f", in {unit}" if unit else "", at_coverage(coverage)
    )
    note = Markup("{0} is the row’s laboratory minus the column’s. † |{0}| > {1}.").format(*symbols)
    return [Table(name, title, columns, rows, [note])] if len(chosen) > 1 else []


def bilateral(evaluation: Evaluation) -> Iterator[Table]:
    protocol = in_relative_units(evaluation)
    if not protocol.report.bilateral:
        return
    caption = f"Bilateral {protocol.words.does}"
    for name, point in evaluation.points.items():
        yield from matrix(
            protocol,
            evaluation.design.coverage,
            "bilateral",
            caption,
            name,
            point.pairs.relative or point.pairs,
            signatories(protocol),
        )


def late_results(evaluation: Evaluation, links: Sequence[Link]) -> Iterator[Table]:
    """A row for each revised result. Of several that give one DoE, the last has it."""
    protocol, relative = evaluation.comparison.protocol, in_relative_units(evaluation)
    rounding, linked = rounding_of(protocol, "doe"), links[0].late if links else {}
    U_of_D, rel = Markup("<i>U</i>(<i>D</i>)"), Markup("<sub>rel</sub>")
    headings: list[Heading] = [loop_heading(protocol), Measure("Revised result"), Measure(U)]
    headings += [Measure(D), Measure(U_of_D), D + rel, Markup("<i>U</i>") + rel]
    headings += ["Relative unit", EN]
    headings += [Measure("Linked " + D), Measure("Linked " + U_of_D), "Linked " + EN]
    entries: dict[str, list[tuple[str, list[Cell]]]] = {}
    for place, late in enumerate(evaluation.late_results):
        share, moved = late.doe.relative, linked.get(place)
        doe = [*doe_cells(rounding, late.doe)]
        doe += [*doe_cells(rounding, share), relative.unit_at(late.point)] if share else [None] * 3
        doe.append(en_cell(late.doe))
        doe += [*doe_cells(rounding, moved), en_cell(moved)] if moved else [None] * 3
        for r in late.results:
            row: list[Cell] = [
                shown_loop(evaluation.comparison, r.loop),
                *as_reported(r.value, r.u),
            ]
            cells: Sequence[Cell] = doe if r is late.results[-1] else [None] * len(doe)
            entries.setdefault(r.lab, []).append((late.point, [*row, *cells]))
    for lab, own in entries.items():
        caption = f"Results revised later by {lab}; not part of the official results"
        yield from by_point(protocol, "late-results", caption, headings, own)
