"""The results as they were reported, and the corrections made to them."""

from collections import Counter
from collections.abc import Iterator, Sequence

from markupsafe import Markup

from kcreport.model.comparison import Comparison, Result
from kcreport.model.estimates import COVERAGE_FACTOR as K
from kcreport.model.results import Evaluation
from kcreport.model.rounding import Number, as_written, at_place, last_place, written_place
from kcreport.report.tables.cells import U, loop_heading, marked, shown_loop
from kcreport.report.tables.layouts import Cells, Heading, Measure, by_lab, by_point
from kcreport.report.tables.model import Table
from kcreport.report.tables.organisation import day


def _needed_place(value: float, u: float) -> int:
    return min(written_place(value), max(written_place(K * u), last_place(K * u, 3)))


def as_reported(value: float, u: float, habit: int = 100) -> tuple[Number, Number]:
    """With the digits that were submitted, up to the fourth of the uncertainty.

    `habit` is the last place that the laboratory usually writes; it restores trailing zeros.
    """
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
    places: dict[str, Counter[int]] = {}
    for r in comparison.results:
        places.setdefault(r.lab, Counter())[_needed_place(r.value, r.u)] += 1
    habits = {lab: max(sorted(own), key=own.__getitem__) for lab, own in places.items()}
    for loop in comparison.protocol.loop_ids:
        cells: Cells = {}
        own = [result for result in comparison.results if result.loop == loop]
        for result, key in visit_keys(comparison, own).items():
            while result.point in cells.get(key, {}):  # two repeats on one day
                key = (key[0], key[1] + "\u00a0")
            value, uncertainty = as_reported(result.value, result.u, habits[result.lab])
            cells.setdefault(key, {})[result.point] = (
                marked(value, not result.included),
                uncertainty,
            )
        yield from by_lab(
            comparison.protocol,
            "reported",
            "Results as reported",
            [Markup("<i>x</i>"), U],
            cells,
            ("Laboratory", "Set" if comparison.anonymous else "Date"),
            shown_loop(comparison, loop),
        )


def corrections(comparison: Comparison) -> list[Table]:
    entries = (
        (
            c.point,
            [c.lab, c.loop, c.field, as_written(c.original), as_written(c.corrected), c.reason],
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
    caption = "Corrections made to the submitted figures"
    return by_point(comparison.protocol, "corrections", caption, headings, entries)
