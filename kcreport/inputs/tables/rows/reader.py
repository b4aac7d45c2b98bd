"""The rows of one table as results."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, TypeVar

from kcreport.inputs.tables import labs
from kcreport.inputs.tables.cells import ERROR_VALUE, Row, Sheet
from kcreport.inputs.tables.dates import DateReader, NotADate
from kcreport.inputs.tables.headers import TICKS, TRUTH, UNCERTAINTIES, Column
from kcreport.inputs.tables.layout import Layout
from kcreport.inputs.tables.numbers import Measured, NumberReader, has_uncertainty, not_measured
from kcreport.inputs.tables.rows.conversion import Converter, terms
from kcreport.inputs.tables.rows.shape import RowShape
from kcreport.inputs.tables.rows.uncertainties import Convention, agree, with_components
from kcreport.model.comparison import Condition, Result
from kcreport.model.fields import Invalid
from kcreport.model.names import Index, fold, shown, suggestion
from kcreport.model.problems import Complaints, Place, Problem
from kcreport.model.protocol import FileReading, Protocol

T = TypeVar("T")
Columns = dict[str, Column]
# Claims have uncertainties and no values. Assigned values need no laboratory and no loop.
Kind = Literal["results", "claims", "assigned"]
_WEEK = 7 / 365


@dataclass(frozen=True, kw_only=True)
class Context:
    """What all the tables of a comparison are read with."""

    protocol: Protocol
    kind: Kind
    ids: dict[str, Index]
    units: dict[str, str]
    influences: Sequence[str]
    complaints: Complaints
    lenient_dates: bool


class RowReader:
    """A result whose uncertainty must come from elsewhere has a u of NaN."""

    def __init__(
        self, context: Context, sheet: Sheet, layout: Layout, reading: FileReading
    ) -> None:
        self.context, self.sheet, self.layout, self.reading = context, sheet, layout, reading
        self.complaints, self.claims = context.complaints, context.kind == "claims"
        self.convention = Convention.of(sheet, reading)
        self.converter = Converter(
            context.protocol, context.units, reading, sheet.file, self.complaints
        )
        self.numbers = NumberReader(
            lambda: (c for column in layout.numeric for c in sheet.column(column.index)),
            reading.decimal,
            reading.parentheses,
            comma_separated=sheet.delimiter == ",",
        )
        dated = layout.with_role("date", "start", "end")
        self.dates = DateReader(
            lambda: (cell for column in dated for cell in sheet.column(column.index)), reading.dates
        )
        values = (
            cell for column in layout.with_role("value") for cell in sheet.column(column.index)
        )
        self.has_uncertainties = (
            bool(layout.with_role(*UNCERTAINTIES))
            or {"u_a", "u_b"} <= {column.role for column in layout.columns}
            or any(map(has_uncertainty, values))
        )
        # Where ticks say yes, a blank says no.
        flags = layout.with_role("included")
        self.ticked = any(fold(cell) in TICKS for c in flags for cell in set(sheet.column(c.index)))
        self.reported: set[tuple[str | None, str, str]] = set()
        self.faulty = False

    def results(self) -> Iterator[Result]:
        shape = RowShape(self.sheet, self.layout, self.context.ids["lab"], self.complaints)
        for row in shape.sound_rows(self.is_summary):
            for columns in self.layout.groups:
                self.faulty = False
                result = self.result(row, columns)
                if result and not self.faulty:
                    yield result

    def is_summary(self, row: Row) -> bool:
        text = "".join(
            row.cells[c.index] for c in self.layout.with_role("lab") if c.index < len(row.cells)
        )
        if self.context.ids["lab"].find(text) or not labs.is_summary(text):
            return False
        self.complaints.warn(
            Place(self.sheet.file, row.line), f"skipped {shown(text)}, which is no laboratory."
        )
        return True

    def fault(self, row: Row, column: Column, cause: str, remedy: str, once: bool = False) -> None:
        """`once` is for faults that would repeat down a column."""
        self.faulty = True
        key = (column.title, cause, remedy)
        if not (once and key in self.reported):
            self.reported.add(key)
            self.complaints.add(Place(self.sheet.file, row.line, column.title), cause, remedy)

    def cell(self, row: Row, column: Column | None, parse: Callable[[str], T]) -> T | None:
        """None for a cell that is absent, blank or faulty."""
        text = row.cells[column.index] if column else ""
        if not column or not text or not_measured(text):
            return None
        try:
            if ERROR_VALUE.fullmatch(text):
                raise Invalid("is a spreadsheet's error value", "Mend the formula, and save again.")
            return parse(text)
        except Invalid as error:
            self.fault(row, column, f"{shown(text)} {error.args[0]}.", error.args[1], once=True)
            return None

    def id(self, row: Row, column: Column | None, kind: str, text: str | None = None) -> str:
        if column is None:
            return ""
        index, optional = (
            self.context.ids[column.role],
            self.context.kind == "assigned" and column.role != "point",
        )
        text = row.cells[column.index] if text is None else text
        if not text and (
            optional or (column.role != "lab" and (len(index.ids) < 2 or self.claims))
        ):
            return ""
        if found := text and index.find(text):
            return found
        if ERROR_VALUE.fullmatch(text):
            self.cell(row, column, str)
        elif (column.title, text, "") in self.reported:
            self.faulty = True
        elif text:
            self.reported.add((column.title, text, ""))
            remedy = suggestion(text, index.ids) + " Ids and aliases are set in the protocol."
            self.fault(row, column, f"unknown {kind} {shown(text)}.", remedy)
        else:
            self.fault(row, column, f"the {kind} is empty.", "Fill it in on every row.")
        return ""

    def lab(self, row: Row, column: Column | None) -> labs.Named:
        named = None
        if column and not self.context.ids["lab"].find(row.cells[column.index]):
            named = self.cell(
                row, column, partial(labs.with_mark, sheet=self.sheet, reading=self.reading)
            )
        if self.faulty:
            return labs.Named("")
        if named and named.excluded and (None, named.name, "") not in self.reported:
            self.reported.add((None, named.name, ""))
            self.complaints.warn(
                Place(self.sheet.file, row.line), f"its mark gives {named.name} no weight."
            )
        return labs.Named(
            self.id(row, column, "laboratory", named.name if named else None),
            bool(named and named.excluded),
        )

    def positive(self, text: str, zero: bool = False) -> float:
        number = self.numbers.number(text[1:] if text.startswith("±") else text)
        if number < 0 or (number == 0 and not zero):
            raise Invalid("is not positive", "Give a number above zero.")
        return number

    def dof(self, text: str) -> float | None:
        return None if fold(text) in ("inf", "infinity", "infinite", "∞") else self.positive(text)

    def value(self, text: str, column: Column, unit: str, point: str) -> Measured | float:
        """In the point's unit."""
        if parts := terms(text, self.numbers):
            return self.converter.with_units(column, parts, point)
        measured, factor = self.numbers.measured(text), self.converter.factor(column, unit, point)
        if not measured:
            return (
                self.numbers.number(text)
                if factor == 1
                else float(self.numbers.decimal(text) * factor)
            )
        if measured.uncertainty <= 0:
            raise Invalid("has an uncertainty that is not positive", "Give one above zero.")
        return Measured(
            measured.value * float(factor), measured.uncertainty * float(factor), measured.concise
        )

    def size(self, text: str, column: Column, unit: str, point: str, value: float) -> float:
        """An uncertainty, absolute and in the point's unit; `unit` is the value's."""
        parts = terms(text.removeprefix("±"), self.numbers)
        if len(parts) == 1 and parts[0][0] > 0:
            number, own = float(parts[0][0]), parts[0][1]
        else:
            number, own = self.positive(text, zero=column.role in ("u_a", "u_b")), column.unit
        points = [point] if point else self.context.protocol.points
        factors = {self.converter.of_uncertainty(column, own, unit, each, value) for each in points}
        if len(factors) > 1:
            raise Invalid("holds for points in different units", "Give each point a row.")
        return number * factors.pop()

    def result(self, row: Row, columns: Columns) -> Result | None:
        if self.is_unmeasured(row, columns):
            return None
        protocol, main = self.context.protocol, columns.get("value")
        lab, marked = self.lab(row, columns.get("lab"))
        loop = self.id(row, columns.get("loop"), "loop")
        point = next(filter(None, (c.point for c in columns.values())), None) or self.id(
            row, columns.get("point"), "point"
        )
        if not point and not self.claims:
            point = next(iter(protocol.points))
        unit = self.unit(row, columns, point)
        value = (
            self.cell(row, main, partial(self.value, column=main, unit=unit, point=point))
            if main and unit is not None
            else None
        )
        number = value.value if isinstance(value, Measured) else value or 0.0
        size = partial(self.size, unit=unit or "", point=point, value=number)
        u, k, u_b, u_lab = (
            self.uncertainty(row, columns, value, size)
            if unit is not None
            else (1.0, 1.0, None, None)
        )
        included = self.cell(row, columns.get("included"), _truth)
        titles = self.sheet.header.cells
        result = Result(
            lab=lab,
            loop=loop or ("" if self.context.kind == "assigned" else protocol.loop_ids[0]),
            point=point,
            value=number,
            u=u,
            place=Place(self.sheet.file, row.line),
            k=k,
            u_b=u_b,
            u_lab=u_lab,
            u_rounding=_rounding(row, columns) if protocol.budgets else 0.0,
            dof=self.cell(row, columns.get("dof"), self.dof),
            included=(not self.ticked if included is None else included)
            and not (marked or self.cell(row, columns.get("excluded"), _truth)),
            conditions=tuple(self.conditions(row, columns)),
            unread_cells=tuple(
                (titles[i], row.cells[i]) for i in self.layout.unread if i < len(row.cells)
            ),
        )
        return self.dated(result, row, columns)

    def conditions(self, row: Row, columns: Columns) -> Iterator[Condition]:
        for name in self.context.influences:
            value = self.cell(row, columns.get(f"influence {name}"), self.numbers.number)
            u = self.cell(row, columns.get(f"u of {name}"), partial(self.positive, zero=True))
            if value is not None:
                yield Condition(name, value, u or 0.0)

    def is_unmeasured(self, row: Row, columns: Columns) -> bool:
        own = [columns[role] for role in (*UNCERTAINTIES, "u_a", "u_b") if role in columns]
        main = columns.get("value")
        text = row.cells[main.index] if main else ""
        if text:
            return not_measured(text)
        filled = [
            cell
            for column in own
            if (cell := row.cells[column.index])
            and not not_measured(cell)
            and (main is None or column.point == main.point)
        ]
        if main and filled:
            cause = f"the value is empty, but the uncertainty is {shown(filled[0])}."
            self.fault(row, main, cause, "Give the value, or write '-' for not measured.")
        return bool(main) or not filled

    def unit(self, row: Row, columns: Columns, point: str) -> str | None:
        """That of the row's value; None if it does not suit the point."""
        stated = [
            (column, row.cells[column.index] if column.role == "unit" else column.unit)
            for column in filter(None, map(columns.get, ("unit", "value")))
        ]
        stated = [(column, unit) for column, unit in stated if unit and not not_measured(unit)]
        if self.faulty or not stated:
            return None if self.faulty and stated else ""
        factors = set()
        for column, unit in stated:
            try:
                for each in [point] if point else self.context.protocol.points:
                    factors.add(
                        (each, self.converter.factor(column, unit, each, "value" not in columns))
                    )
                if len(factors) > len({each for each, _ in factors}):
                    raise Invalid(
                        f"the header says {shown(unit)}, and the row {shown(stated[0][1])}",
                        "Keep one.",
                    )
            except Invalid as error:
                where = row if column.role == "unit" else self.sheet.header
                self.fault(where, column, f"{error.args[0]}.", error.args[1], once=True)
                return None
        return stated[0][1]

    def uncertainty(
        self, row: Row, columns: Columns, value: Measured | float | None, size: Callable[..., float]
    ) -> tuple[float, float, float | None, float | None]:
        """u, the coverage factor that it came with, its Type B part, and u_lab."""
        if not self.has_uncertainties:
            return math.nan, 1.0, None, None
        k, inline = (
            self.cell(row, columns.get("k"), self.positive),
            value if isinstance(value, Measured) else None,
        )
        stated = [(columns["value"], inline.uncertainty)] if inline else []
        for column in filter(None, map(columns.get, UNCERTAINTIES)):
            if number := self.cell(row, column, partial(size, column=column)):
                stated.append((column, number))
        parts = {
            role: self.cell(row, columns[role], partial(size, column=columns[role]))
            for role in ("u_a", "u_b", "u_lab")
            if role in columns
        }
        found: list[tuple[float, float]] = []
        blamed = next(filter(None, map(columns.get, (*UNCERTAINTIES, "u_a", "value"))))
        try:
            for blamed, number in stated if not self.faulty else ():
                # Beside a column U, the row's k is that column's.
                own_k = None if blamed.role != "U" and "U" in columns else k
                factor = self.convention.factor(blamed, own_k, inline)
                found.append((number / factor, factor))
                if not agree(found[0][0], found[-1][0]):
                    raise Invalid("contradicts the row's other uncertainty", "Keep the right one.")
            total = blamed
            for role, part in parts.items():
                blamed = columns[role]
                parts[role] = part and part / self.convention.of_part(
                    blamed, k or total.k, bool(found)
                )
            blamed = total
            u, factor = found[0] if found else (None, 1.0)
            u, u_b = with_components(u, parts.get("u_a"), parts.get("u_b"))
            if u is None and not self.faulty:
                self.fault(row, blamed, "the uncertainty is missing.", "Give one for each value.")
            return u or 1.0, factor, u_b, parts.get("u_lab")
        except Invalid as error:
            text = row.cells[blamed.index]
            if (blamed.title, error.args[0], "") not in self.reported:
                self.reported.add((blamed.title, error.args[0], ""))
                self.fault(row, blamed, f"{shown(text)} {error.args[0]}.", error.args[1])
            self.faulty = True
            return 1.0, 1.0, None, None

    def dated(self, result: Result, row: Row, columns: Columns) -> Result:
        """A date that cannot be read is an error only once the analysis needs it."""
        times: dict[str, float | None] = {}
        for column in filter(None, map(columns.get, ("date", "start", "end"))):
            text = row.cells[column.index]
            try:
                times[column.role] = (
                    self.dates.year(text) if text and not not_measured(text) else None
                )
            except Invalid as error:
                cause, place = (
                    f"{shown(text)} {error.args[0]}.",
                    Place(self.sheet.file, row.line, column.title),
                )
                if not (self.context.lenient_dates or isinstance(error, NotADate)):
                    self.fault(row, column, cause, error.args[1], once=True)
                elif (column.title, text, "date") not in self.reported:
                    self.reported.add((column.title, text, "date"))
                    self.complaints.warn(
                        place, f"{cause} The result counts as undated. {error.args[1]}"
                    )
                return replace(result, unread_date=Problem(place, cause, error.args[1]))
        if not times:
            return result
        date, start, end = map(times.get, ("date", "start", "end"))
        if start and end:
            if end < start:
                cause = f"{shown(row.cells[columns['end'].index])} is before the start."
                self.fault(row, columns["end"], cause, "Check the two dates.", once=True)
            elif date and not start - _WEEK <= date <= end + _WEEK:
                cause = f"{shown(row.cells[columns['date'].index])} is not between start and end."
                self.fault(row, columns["date"], cause, "Check the three dates.", once=True)
            date = date or (start + end) / 2
        elif (start or end) and not date and not self.faulty:
            cause = "only one of start and end is given."
            self.fault(
                row,
                columns["start" if start else "end"],
                cause,
                "Give both, or a column date.",
                once=True,
            )
        return replace(result, time=date, start=start, end=end)


def _rounding(row: Row, columns: Columns) -> float:
    """Half the last digit of the uncertainty as written, as a share of it."""
    for column in filter(None, map(columns.get, (*UNCERTAINTIES, "u_b", "value"))):
        written = re.search(r"\d[\d., ]*", re.split(r"[(±]|\+/?-", row.cells[column.index])[-1])
        if written and (digits := int(re.sub(r"\D", "", written[0])[:30])):
            return 0.5 / digits
    return 0.0


def _truth(text: str) -> bool:
    if fold(text) not in (*TRUTH, *TICKS):
        raise Invalid("is neither true nor false", "Write true or false.")
    return TRUTH.get(fold(text), True)
