"""The shapes of tables: a plain list, a row per point, and laboratories against points."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from kcreport.model.frozen import frozen
from kcreport.model.protocol import Protocol
from kcreport.report.tables.cells import in_unit, mark_notes
from kcreport.report.tables.model import Band, Cell, Column, Row, Table, without_empty_columns


@frozen()
class Measure:
    """The heading of a column whose numbers are in the point's unit.

    If `protocol` is given, the unit comes from it. That is for a table that has relative units.
    """

    symbol: str
    per: str = ""
    protocol: Protocol | None = None


Heading = str | Measure
# By a row's stub, then by point.
Cells = dict[tuple[str, ...], dict[str, Sequence[Cell]]]


def groups(protocol: Protocol, points: Iterable[str]) -> dict[str, list[str]]:
    grouped: dict[str, list[str]] = {}
    for point in points:
        grouped.setdefault(protocol.points[point].group, []).append(point)
    return grouped


def qualified(protocol: Protocol, caption: str, loop: str = "", group: str = "") -> str:
    """The caption with its group and loop, as in 'Caption: group, loop A'."""
    details = ", ".join(filter(None, [group, loop and f"{protocol.words.loop} {loop}"]))
    return caption + f": {details}" if details else caption


def by_point(
    protocol: Protocol,
    name: str,
    caption: str,
    headings: Sequence[Heading],
    entries: Iterable[tuple[str, Sequence[Cell]]],
    notes: Sequence[str] = (),
) -> list[Table]:
    """A list of one table by point, or of none. Units go in headings, or a column if they vary."""
    cells: dict[str, list[Sequence[Cell]]] = {}
    for point, row in entries:
        cells.setdefault(point, []).append(row)
    if not cells:
        return []
    columns, own_units = [Column("Point")], dict[int, list[str]]()
    for index, heading in enumerate(headings):
        if isinstance(heading, Measure):
            units = [(heading.protocol or protocol).unit_at(point) for point in cells]
            filled = any(row[index] is not None for own in cells.values() for row in own)
            if filled and len(set(units)) > 1 and units not in list(own_units.values())[-1:]:
                own_units[index] = units
                columns.append(Column("Unit"))
            unit = units[0] if len(set(units)) == 1 else ""
            heading = in_unit(heading.symbol, f"{unit} {heading.per}".strip())
        columns.append(Column(heading))
    grouped, rows = groups(protocol, cells), list[Row]()
    places = {point: place for place, point in enumerate(cells)}
    for group, points in grouped.items():
        if len(grouped) > 1:
            rows.append(Band(group or "Other points"))
        for point, row in ((name, own) for name in points for own in cells[name]):
            label = protocol.label(point) if len(grouped) > 1 else protocol.full_label(point)
            whole: list[Cell] = [label, *row]
            for index, units in reversed(own_units.items()):
                whole.insert(index + 1, units[places[point]])
            rows.append(whole)
    table = Table(name, caption, columns, rows, [*notes, *mark_notes(protocol, rows)])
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
    """A table per group of points, from `cells` by row and point. A lone heading gets no unit."""
    present = {point for row in cells.values() for point in row}
    grouped = groups(protocol, [point for point in protocol.points if point in present])
    several = len(groups(protocol, protocol.points)) > 1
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
        title = qualified(protocol, caption, loop, group if several else "")
        table = Table(
            name, title, columns, rows, [*mark_notes(protocol, rows), *notes], stub=len(stub)
        )
        yield without_empty_columns(table) if len(stub) > 1 else table


def listing(
    name: str, caption: str, headings: Sequence[str], rows: Sequence[Row], notes: Sequence[str] = ()
) -> list[Table]:
    table = Table(name, caption, [Column(heading) for heading in headings], rows, notes)
    return [without_empty_columns(table)] if rows else []
