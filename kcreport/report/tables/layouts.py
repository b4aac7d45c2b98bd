"""The shapes of tables: a plain list, a row per point, and laboratories against points."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from markupsafe import Markup

from kcreport.model.comparison import Comparison
from kcreport.model.fields import at_point
from kcreport.model.protocol import Protocol
from kcreport.model.results import Deviation, Equivalence
from kcreport.model.rounding import (
    Number,
    Rounding,
    as_written,
    fixed,
    power_of_ten,
)
from kcreport.model.words import capital
from kcreport.report.tables.model import Band, Cell, Column, Row, Table, without_empty_columns

D = Markup("<i>D</i>")
U = Markup("<i>U</i>\u00a0(<i>k</i>\u00a0=\u00a02)")
EN = Markup("<i>E</i><sub>n</sub>")
CHI2 = Markup("<i>χ</i>²")
TAU = Markup("<i>τ</i>")
P = Markup("<i>p</i>")
EXCLUDED, DISCREPANT, FAILS, PARTLY = "*", "†", "‡", "°"
_NOTES = {
    EXCLUDED: Markup("*\u00a0Has no weight in the reference value."),
    DISCREPANT: Markup("†\u00a0|{}|\u00a0>\u00a01.").format(EN),
    PARTLY: Markup("°\u00a0Merged from several parts, in some of which it has no weight."),
    FAILS: Markup("‡\u00a0Fails the {} test at 5\u00a0%.").format(CHI2),
}


@dataclass(frozen=True)
class Measure:
    """The heading of a column whose numbers are in the point's unit."""

    symbol: str
    per: str = ""


def rounding_of(protocol: Protocol, table: str = "") -> Rounding:
    own = {str(name): decimals for name, decimals in protocol.report.table_decimals.items()}
    decimals = own.get(table, protocol.report.decimals)
    pair = decimals if isinstance(decimals, tuple) else (decimals, None)
    return Rounding(protocol.report.digits, *pair)


def at_coverage(protocol: Protocol) -> Markup:
    """'(k = 2)', or what takes its place for the uncertainties that the analysis gives."""
    student = protocol.analysis.coverage == "student"
    return Markup("(95\u00a0%)" if student else "(<i>k</i>\u00a0=\u00a02)")


def expanded(protocol: Protocol) -> Markup:
    return Markup("<i>U</i>\u00a0") + at_coverage(protocol)


def factor_headings(protocol: Protocol) -> list[str]:
    """A column for k, where it is not 2 throughout."""
    return [Markup("<i>k</i>")] if protocol.analysis.coverage == "student" else []


def factor_cells(protocol: Protocol, k: float) -> list[Cell]:
    return [fixed(k, 2) for _ in factor_headings(protocol)]


def loop_heading(protocol: Protocol, loop: str = "") -> str:
    """'Loop', or 'Standard R1'."""
    return f"{capital(protocol.words.loop)} {loop}".strip()


def does_heading(protocol: Protocol) -> str:
    return capital(protocol.words.does)


def relative_unit(scale: float) -> str:
    if scale in (1, 1e-2):
        return "%" if scale < 1 else ""
    exponent = round(math.log10(scale))
    return (
        power_of_ten(exponent) if math.isclose(scale, 10.0**exponent) else f"× {as_written(scale)}"
    )


def in_relative_units(protocol: Protocol) -> Protocol:
    """For the tables and graphs of DoEs: with the unit of D_rel at the points that have one."""
    scales = {p: s for p in protocol.points if (s := at_point(protocol.analysis.relative or {}, p))}
    points = {
        name: protocol.points[name].model_copy(update={"unit": relative_unit(scale)})
        for name, scale in scales.items()
    }
    return protocol.model_copy(update={"points": protocol.points | points})


def doe_symbol(protocol: Protocol) -> Markup:
    return D + Markup("<sub>rel</sub>") if protocol.analysis.relative else D


def in_unit(symbol: str, unit: str) -> str:
    return Markup("{}<br>{}").format(symbol, unit) if unit else symbol


def marked(
    number: Number, excluded: bool = False, discrepant: bool = False, partly: bool = False
) -> Number:
    mark = (EXCLUDED if excluded else PARTLY if partly else "") + DISCREPANT * discrepant
    return replace(number, mark=mark, strong=discrepant) if mark else number


def doe_cells(rounding: Rounding, doe: Deviation, excluded: bool = False) -> list[Cell]:
    value, uncertainty = rounding.pair(doe.D, doe.U)
    return [marked(value, excluded, doe.discrepant, _partly(doe)), uncertainty]


def _partly(doe: Deviation) -> bool:
    return isinstance(doe, Equivalence) and bool(doe.excluded_in)


def en_cell(doe: Deviation, excluded: bool = False) -> Cell:
    number = fixed(doe.En, 2)
    return number and marked(number, excluded, doe.discrepant, _partly(doe))


def mark_notes(rows: Iterable[Row]) -> list[str]:
    cells = (cell for row in rows if not isinstance(row, Band) for cell in row)
    marks = "".join({cell.mark for cell in cells if isinstance(cell, Number)})
    return [note for mark, note in _NOTES.items() if mark in marks]


def groups(protocol: Protocol, points: Iterable[str]) -> dict[str, list[str]]:
    grouped: dict[str, list[str]] = {}
    for point in points:
        grouped.setdefault(protocol.points[point].group, []).append(point)
    return grouped


def qualified(protocol: Protocol, caption: str, loop: str = "", group: str = "") -> str:
    """'Caption: group, loop A'."""
    details = ", ".join(filter(None, [group, loop and f"{protocol.words.loop} {loop}"]))
    return caption + f": {details}" if details else caption


def by_point(
    protocol: Protocol,
    name: str,
    caption: str,
    headings: Sequence[str | Measure],
    entries: Iterable[tuple[str, Sequence[Cell]]],
    notes: Sequence[str] = (),
) -> list[Table]:
    """A list, so that it can be empty. Units go in the headings, or in a column if they differ."""
    cells: dict[str, list[Sequence[Cell]]] = {}
    for point, row in entries:
        cells.setdefault(point, []).append(row)
    if not cells:
        return []
    units = {protocol.unit_at(point) for point in cells}
    mixed = len(units) > 1 and any(isinstance(heading, Measure) for heading in headings)
    unit = "" if len(units) > 1 else units.pop()
    columns = [Column("Point"), Column("Unit")]
    for heading in headings:
        if isinstance(heading, Measure):
            heading = in_unit(heading.symbol, f"{unit} {heading.per}".strip())
        columns.append(Column(heading))
    grouped, rows = groups(protocol, cells), list[Row]()
    for group, points in grouped.items():
        rows += [Band(group or "Other points")] if len(grouped) > 1 else []
        for point in points:
            stub = [protocol.label(point), protocol.unit_at(point) * mixed]
            rows += [[*stub, *row] for row in cells[point]]
    table = Table(name, caption, columns, rows, [*notes, *mark_notes(rows)], stub=2)
    return [without_empty_columns(table)]


def by_lab(
    protocol: Protocol,
    name: str,
    caption: str,
    headings: Sequence[str],
    cells: Mapping[tuple[str, ...], Mapping[str, Sequence[Cell]]],
    stub: Sequence[str] = ("Laboratory",),
    loop: str = "",
    notes: Sequence[str] = (),
) -> Iterator[Table]:
    """A table per group of points. `cells` is by row, then by point; one heading has no unit."""
    present = {point for row in cells.values() for point in row}
    grouped = groups(protocol, [point for point in protocol.points if point in present])
    blank = ["–", *[None] * (len(headings) - 1)]
    for group, points in grouped.items():
        columns = [Column(heading) for heading in stub]
        for point in points:
            label = protocol.label(point)
            span = in_unit(label, protocol.unit_at(point))
            columns += [Column(h, span) for h in headings] if len(headings) > 1 else [Column(label)]
        rows = [
            [*key, *(cell for point in points for cell in row.get(point, blank))]
            for key, row in cells.items()
            if not row.keys().isdisjoint(points)
        ]
        title = qualified(protocol, caption, loop, group if len(grouped) > 1 else "")
        table = Table(name, title, columns, rows, [*mark_notes(rows), *notes], len(stub))
        yield without_empty_columns(table) if len(stub) > 1 else table


def listing(
    name: str, caption: str, headings: Sequence[str], rows: Sequence[Row], notes: Sequence[str] = ()
) -> list[Table]:
    table = Table(name, caption, [Column(heading) for heading in headings], rows, notes)
    return [without_empty_columns(table)] if rows else []


Cells = dict[tuple[str, ...], dict[str, Sequence[Cell]]]


def shown_loop(comparison: Comparison, loop: str) -> str:
    return loop if len(comparison.protocol.loops) > 1 else ""
