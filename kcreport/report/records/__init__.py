"""Results as flat tables at full precision: the source of CSV, JSON, DataFrames and `verify`."""

from collections.abc import Iterable, Iterator, Sequence

from kcreport.model.comparison import Comparison
from kcreport.model.estimates import COVERAGE_FACTOR as K
from kcreport.model.links import Link
from kcreport.model.records import LazyRows, Records
from kcreport.model.results import Evaluation
from kcreport.report.records.columns import (
    ALWAYS_THERE,
    COLUMNS,
    Row,
    doe_cells,
    pair_columns,
    records,
)
from kcreport.report.records.links import link_records
from kcreport.report.records.points import ROWS_OF_A_POINT

_TELL_DATES = ("reported", "corrected", "combined", "loop-equivalence")


def all_records(evaluation: Evaluation, links: Sequence[Link]) -> dict[str, Records]:
    """By the name of their CSV file. Most are left out if they are empty."""
    comparison, points = evaluation.comparison, evaluation.points
    rows: dict[str, Iterable[Row]] = {
        table: [
            (name, *row) for name, point in points.items() for row in of_point(comparison, point)
        ]
        for table, of_point in ROWS_OF_A_POINT.items()
    }
    # U of a pair grows with the time between its two results.
    with_U = not comparison.hides_dates
    rows["bilateral"] = LazyRows(
        lambda: (pair_columns(n, p.pairs, with_U) for n, p in points.items())
    )
    rows["drift"] = _drift(evaluation)
    rows["reported"] = _reported(comparison)
    rows["late-results"] = _late_results(evaluation)
    coefficients = "".join(f" a{k} u_a{k}" for k in powers(evaluation))
    columns = COLUMNS | {"drift": f"{COLUMNS['drift']}{coefficients} instability"}
    withheld = _TELL_DATES if comparison.hides_dates else ()
    tables = {name: records(columns[name], rows[name]) for name in COLUMNS if name not in withheld}
    tables = {name: table for name, table in tables.items() if name in ALWAYS_THERE or table.rows}
    for link in links:
        tables |= {f"{kind}-{link.name}": table for kind, table in link_records(link).items()}
    return tables


def powers(evaluation: Evaluation) -> list[int]:
    """Those that any drift curve has."""
    fits = [fit for point in evaluation.points.values() for fit in point.drifts]
    return sorted({power for fit in fits for power, _, _ in fit.coefficients})


def _drift(evaluation: Evaluation) -> Iterator[Row]:
    every = powers(evaluation)
    for name, point in evaluation.points.items():
        for fit in point.drifts:
            row = name, fit.loop or None, fit.model, fit.s, fit.m, fit.mean
            own = {power: numbers for power, *numbers in fit.coefficients}
            terms = (number for k in every for number in own.get(k, (None, None)))
            yield *row, fit.slope, fit.u_slope, fit.p_slope, fit.epoch, *terms, fit.instability


def _reported(comparison: Comparison) -> Iterator[Row]:
    """Also at the points that could not be analysed."""
    for name, results in comparison.by_point.items():
        for r in results:
            time = None if comparison.anonymous else r.time
            yield name, r.loop or None, r.lab, time, r.value, r.u, K * r.u, r.k, r.dof, r.included


def _late_results(evaluation: Evaluation) -> Iterator[Row]:
    for late in evaluation.late_results:
        doe = late.doe
        yield late.point, doe.loop or None, doe.lab, late.value, K * late.u, *doe_cells(doe)
