"""The results as they were reported, and the corrections made to them."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from kcreport.model.comparison import Comparison, Result
from kcreport.model.estimates import COVERAGE_FACTOR as K
from kcreport.model.results import Evaluation
from kcreport.model.rounding import Number, as_written, at_place, last_place, written_place
from kcreport.report.tables.cells import U, loop_groups, loop_heading, marked
from kcreport.report.tables.layouts import Cells, Heading, Measure, by_lab, by_point
from kcreport.report.tables.model import Cell, Table
from kcreport.report.tables.organisation import day
from kcreport.report.wording import caption, note, symbols

_FIGURES = {"value": "Value", "u": symbols("u"), "U": symbols("U")}


def _needed_place(value: float, u: float) -> int:
    return min(written_place(value), max(written_place(K * u), last_place(K * u, 3)))


def as_reported(value: float, u: float, habit: int = 100) -> tuple[Number, Number | None]:
    """The value and U with the digits that were submitted, up to the fourth digit of U.

    `habit` is the laboratory's usual last decimal place in this unit. It restores trailing zeros.
    """
    if not u:
        return as_written(value), None
    place = max(min(habit, _needed_place(value, u)), last_place(K * u, 4))
    return at_place(value, place), at_place(K * u, place)


def visit_keys(comparison: Comparison, results: Sequence[Result]) -> dict[Result, tuple[str, str]]:
    """(laboratory, date) of each result, in order of time; a number stands in for a secret date."""
    order = list(comparison.protocol.participants)
    if not comparison.anonymous:
        ordered = sorted(results, key=lambda r: (r.time or 0.0, order.index(r.lab)))
        return {r: (r.lab, day(r.time)) for r in ordered}
    keys, seen = {}, dict[tuple[str, str], int]()
    for r in sorted(results, key=lambda r: (order.index(r.lab), r.time or 0.0)):
        seen[r.lab, r.point] = count = seen.get((r.lab, r.point), 0) + 1
        keys[r] = (r.lab, f"repeat {count}" if count > 1 else "")
    return keys


def reported(evaluation: Evaluation) -> Iterator[Table]:
    comparison = evaluation.comparison
    if evaluation.design.given:
        return
    units = {point: comparison.protocol.unit_at(point) for point in comparison.protocol.points}
    places: dict[tuple[str, str], Counter[int]] = {}
    for r in comparison.results:
        places.setdefault((r.lab, units[r.point]), Counter())[_needed_place(r.value, r.u)] += 1
    habits = {key: max(sorted(own), key=own.__getitem__) for key, own in places.items()}

    def cells(result: Result) -> list[Cell]:
        value, uncertainty = as_reported(
            result.value, result.u, habits[result.lab, units[result.point]]
        )
        return [marked(value, not result.included), uncertainty]

    rows = {result: cells(result) for result in comparison.results}
    yield from _by_result(comparison, "reported", [symbols("x"), U], rows)


def ratios(evaluation: Evaluation) -> Iterator[Table]:
    rows: dict[Result, list[Cell]] = {}
    for point in evaluation.points.values():
        sizes = [
            result.u * (point.propagation.ratio or 0.0) for result in point.as_analysed.results
        ]
        for own in point.ratios:
            rows[own.result] = [at_place(own.ratio, last_place(K * min(sizes), 2))]
    notes = [note(evaluation.comparison.protocol, "ratios")]
    return _by_result(evaluation.comparison, "ratios", [symbols("R")], rows, notes)


def _by_result(
    comparison: Comparison,
    name: str,
    headings: Sequence[str],
    rows: Mapping[Result, Sequence[Cell]],
    notes: Sequence[str] = (),
) -> Iterator[Table]:
    """Tables with a row for each time that a laboratory measured."""
    protocol = comparison.protocol
    stub = loop_heading(protocol), "Laboratory", "Set" if comparison.anonymous else "Date"
    for title, loops in loop_groups(protocol):
        cells: Cells = {}
        for loop in loops:
            own = [result for result in rows if result.loop == loop]
            for result, (lab, date) in visit_keys(comparison, own).items():
                key = loop if len(loops) > 1 else "", lab, date
                while result.point in cells.get(key, {}):  # two repeats on one day
                    key = (*key[:2], key[2] + "\u00a0")
                cells.setdefault(key, {})[result.point] = rows[result]
        yield from by_lab(
            protocol, name, caption(protocol, name), headings, cells, stub, title, notes
        )


def corrections(comparison: Comparison) -> list[Table]:
    entries = (
        (
            c.point,
            [
                c.lab,
                c.loop,
                _FIGURES[c.field],
                as_written(c.original),
                as_written(c.corrected),
                c.reason,
            ],
        )
        for c in comparison.protocol.corrections
    )
    headings: list[Heading] = [
        "Laboratory",
        loop_heading(comparison.protocol),
        "Figure",
        Measure("Original"),
    ]
    headings += [Measure("Corrected"), "Reason"]
    title = caption(comparison.protocol, "corrections")
    return by_point(comparison.protocol, "corrections", title, headings, entries)
