"""The rows of a submission as results."""

import fnmatch
import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Literal, TypeVar

from kcreport.inputs.tables.dates import DateReader
from kcreport.inputs.tables.headers import (
    UNCERTAINTIES,
    UNCERTAINTY_ROLES,
    Column,
    header_score,
    read_layout,
)
from kcreport.inputs.tables.numbers import Measured, NumberReader, has_uncertainty, not_measured
from kcreport.inputs.tables.row_shape import RowShape
from kcreport.inputs.tables.sheets import Row, Sheet, read_sheets
from kcreport.inputs.tables.uncertainties import Convention, agree, with_components
from kcreport.model.comparison import Condition, Result
from kcreport.model.fields import Invalid
from kcreport.model.names import Index, fold, listed, same_unit, shown, suggestion
from kcreport.model.problems import Complaints, Place
from kcreport.model.protocol import FileReading, Protocol

T = TypeVar("T")

TRUTH = dict.fromkeys(("true", "yes", "y", "t", "1"), True) | dict.fromkeys(
    ("false", "no", "n", "f", "0"), False
)
_RELATIVE = re.compile("%|‰|ppm|ppb|rel|parts", re.IGNORECASE)
_WEEK = 7 / 365


def reading_for(protocol: Protocol, name: str) -> FileReading:
    settings = protocol.reading.model_dump(exclude={"files"})
    for pattern, exception in protocol.reading.files.items():
        if any(fnmatch.fnmatchcase(n.lower(), pattern.lower()) for n in (name, Path(name).name)):
            settings |= exception.model_dump(exclude_none=True)
    return FileReading.model_validate(settings)


def id_indexes(protocol: Protocol) -> dict[str, Index]:
    labs, loops, points = protocol.participants, protocol.loops, protocol.points
    return {
        "lab": Index({i: filter(None, (*p.aliases, p.name)) for i, p in labs.items()}),
        "loop": Index({i: filter(None, (f"loop {i}", p.standard)) for i, p in loops.items()}),
        "point": Index({i: filter(None, (*p.aliases, p.label)) for i, p in points.items()}),
    }


class SubmissionReader:
    """Reads a comparison's files.

    Claims have uncertainties and no values. Assigned values need no laboratory and no loop.
    """

    def __init__(
        self,
        protocol: Protocol,
        complaints: Complaints,
        kind: Literal["results", "claims", "assigned"] = "results",
    ) -> None:
        self.protocol = protocol
        self.complaints = complaints
        self.claims, self.assigned = kind == "claims", kind == "assigned"
        self.influences = list(
            dict.fromkeys(
                name
                for s in protocol.every_analysis
                for own in s.every_standard
                for name in own.influences
            )
        )
        self.ids = id_indexes(protocol)
        # Where the protocol names no unit, the submissions must at least agree with each other.
        self.units = {point: protocol.unit_at(point) for point in protocol.points}

    def read(self, path: Path, data: bytes, name: str) -> list[Result]:
        reading = reading_for(self.protocol, name)
        score = partial(header_score, points=self.ids["point"])
        results: list[Result] = []
        with self.complaints.collecting():
            for sheet in read_sheets(path, data, reading, score, self.complaints):
                results += self.read_sheet(sheet, reading)
        return results

    def read_sheet(self, sheet: Sheet, reading: FileReading) -> list[Result]:
        return _SheetReader(self, sheet, reading).results()


class _SheetReader:
    def __init__(self, owner: SubmissionReader, sheet: Sheet, reading: FileReading) -> None:
        self.owner = owner
        self.sheet = sheet
        self.complaints = owner.complaints
        self.layout = layout = read_layout(
            sheet,
            owner.ids["point"],
            owner.complaints,
            owner.influences,
            len(owner.protocol.loops) > 1,
        )
        self.convention = Convention.of(sheet, reading)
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
        self.reported: set[tuple[str | None, str, str]] = set()
        self.faulty = False

    def results(self) -> list[Result]:
        if not self.has_needed_columns():
            return []
        results = []
        shape = RowShape(self.sheet, self.layout, self.owner.ids["lab"], self.complaints)
        for row in shape.sound_rows():
            for columns in self.layout.groups:
                self.faulty = False
                result = self.result(row, columns)
                if result and not self.faulty:
                    results.append(result)
        return results

    def has_needed_columns(self) -> bool:
        protocol, header = self.owner.protocol, self.sheet.header
        roles = set.intersection(*map(set, self.layout.groups))
        values = self.layout.with_role("value")
        needed = {
            "lab": "lab" in roles or self.owner.assigned,
            "value": "value" in roles or self.owner.claims,
            "point": "point" in roles
            or len(protocol.points) == 1
            or self.owner.claims
            or any(column.point for column in values),
            "loop": "loop" in roles
            or len(protocol.loops) < 2
            or self.owner.claims
            or self.owner.assigned,
            "u (or U and k)": bool(self.layout.with_role(*UNCERTAINTIES))
            or roles >= {"u_a", "u_b"}
            or not self.sheet.rows
            or any(
                has_uncertainty(c) for column in values for c in self.sheet.column(column.index)
            ),
        }
        if missing := [name for name, present in needed.items() if not present]:
            self.complaints.add(
                Place(self.sheet.file, header.line),
                f"no column for {listed(missing)} in the header {shown(', '.join(header.cells))}.",
                "The usual header is lab, loop, date, point, value, U, k, separated by commas, "
                "semicolons or tabs.",
            )
        return not missing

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
            return parse(text)
        except Invalid as error:
            self.fault(row, column, f"{shown(text)} {error.args[0]}.", error.args[1], once=True)
            return None

    def id(self, row: Row, column: Column | None, kind: str) -> str:
        index = self.owner.ids[column.role] if column else None
        if column is None or index is None:
            return ""
        text = row.cells[column.index]
        if not text and column.role != "lab" and (len(index.ids) < 2 or self.owner.claims):
            return ""
        if not text and self.owner.assigned and column.role != "point":
            return ""
        if found := text and index.find(text):
            return found
        if (column.title, text, "") in self.reported:
            self.faulty = True
        elif text:
            self.reported.add((column.title, text, ""))
            remedy = suggestion(text, index.ids) + " Ids and aliases are set in the protocol."
            self.fault(row, column, f"unknown {kind} {shown(text)}.", remedy)
        else:
            self.fault(row, column, f"the {kind} is empty.", "Fill it in on every row.")
        return ""

    def positive(self, text: str, zero: bool = False) -> float:
        number = self.numbers.number(text[1:] if text.startswith("±") else text)
        if number < 0 or (number == 0 and not zero):
            raise Invalid("is not positive", "Give a number above zero.")
        return number

    def dof(self, text: str) -> float | None:
        return None if fold(text) in ("inf", "infinity", "infinite", "∞") else self.positive(text)

    def value(self, text: str) -> Measured | float:
        measured = self.numbers.measured(text)
        if measured and measured.uncertainty <= 0:
            raise Invalid("has an uncertainty that is not positive", "Give one above zero.")
        return measured or self.numbers.number(text)

    def result(self, row: Row, columns: dict[str, Column]) -> Result | None:
        if self.is_unmeasured(row, columns):
            return None
        protocol, main = self.owner.protocol, columns.get("value")
        lab = self.id(row, columns.get("lab"), "laboratory")
        loop = self.id(row, columns.get("loop"), "loop")
        loop = loop or ("" if self.owner.assigned else protocol.loop_ids[0])
        point = (main and main.point) or self.id(row, columns.get("point"), "point")
        if not point and not self.owner.claims:
            point = next(iter(protocol.points))
        if not self.faulty:
            for each in [point] if point else protocol.points:
                self.check_units(row, columns, each)
        value = self.cell(row, main, self.value)
        k = self.cell(row, columns.get("k"), self.positive)
        u, k, u_b = self.uncertainty(row, columns, k, value)
        time, start, end = self.times(row, columns)
        return Result(
            lab,
            loop,
            point,
            value.value if isinstance(value, Measured) else value or 0.0,
            u,
            Place(self.sheet.file, row.line),
            k=k,
            time=time,
            start=start,
            end=end,
            u_b=u_b,
            u_lab=self.cell(row, columns.get("u_lab"), self.positive),
            dof=self.cell(row, columns.get("dof"), self.dof),
            included=self.cell(row, columns.get("included"), _truth) is not False
            and not self.cell(row, columns.get("excluded"), _truth),
            conditions=tuple(self.conditions(row, columns)),
        )

    def conditions(self, row: Row, columns: dict[str, Column]) -> Iterator[Condition]:
        for name in self.owner.influences:
            value = self.cell(row, columns.get(f"influence {name}"), self.numbers.number)
            u = self.cell(row, columns.get(f"u of {name}"), partial(self.positive, zero=True))
            if value is not None:
                yield Condition(name, value, u or 0.0)

    def is_unmeasured(self, row: Row, columns: dict[str, Column]) -> bool:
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

    def check_units(self, row: Row, columns: dict[str, Column], point: str) -> None:
        # The value's unit comes first, so that an uncertainty can be held against it.
        for column in sorted(columns.values(), key=lambda c: c.role in UNCERTAINTY_ROLES):
            unit = row.cells[column.index] if column.role == "unit" else column.unit
            if not unit or unit == (expected := self.owner.units[point]):
                continue
            if not expected and column.role in UNCERTAINTY_ROLES and _RELATIVE.search(unit):
                cause = f"the uncertainty is in {shown(unit)}, and nothing says the value is too."
                remedy = "Give it in the unit of the value, or name that unit as well."
                self.fault(self.sheet.header, column, cause, remedy, once=True)
            elif not expected:
                self.owner.units[point] = unit
            elif not same_unit(unit, expected):
                whose = "the protocol" if self.owner.protocol.unit_at(point) else "an earlier row"
                self.fault(
                    row if column.role == "unit" else self.sheet.header,
                    column,
                    f"the unit is {shown(unit)}, but {whose} has '{expected}'.",
                    "Convert the numbers and change the unit. kcreport converts nothing.",
                    once=True,
                )

    def uncertainty(
        self, row: Row, columns: dict[str, Column], k: float | None, value: Measured | float | None
    ) -> tuple[float, float, float | None]:
        """The standard uncertainty, the coverage factor it came with, and its Type B part."""
        inline = value if isinstance(value, Measured) else None
        stated = [(columns["value"], inline.uncertainty)] if inline else []
        for column in filter(None, map(columns.get, UNCERTAINTIES)):
            if number := self.cell(row, column, self.positive):
                stated.append((column, number))
        parts = [
            self.cell(row, columns.get(role), partial(self.positive, zero=True))
            for role in ("u_a", "u_b")
        ]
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
            u, factor = found[0] if found else (None, 1.0)
            u, u_b = with_components(u, *parts)
            if u is None and not self.faulty:
                self.fault(row, blamed, "the uncertainty is missing.", "Give one for each value.")
            return u or 1.0, factor, u_b
        except Invalid as error:
            text = row.cells[blamed.index]
            if (blamed.title, error.args[0], "") not in self.reported:
                self.reported.add((blamed.title, error.args[0], ""))
                self.fault(row, blamed, f"{shown(text)} {error.args[0]}.", error.args[1])
            self.faulty = True
            return 1.0, 1.0, None

    def times(
        self, row: Row, columns: dict[str, Column]
    ) -> tuple[float | None, float | None, float | None]:
        date, start, end = (
            self.cell(row, columns.get(role), self.dates.year) for role in ("date", "start", "end")
        )
        if start and end:
            if end < start:
                cause = f"{shown(row.cells[columns['end'].index])} is before the start."
                self.fault(row, columns["end"], cause, "Check the two dates.", once=True)
            elif date and not start - _WEEK <= date <= end + _WEEK:
                cause = f"{shown(row.cells[columns['date'].index])} is not between start and end."
                self.fault(row, columns["date"], cause, "Check the three dates.", once=True)
            return date or (start + end) / 2, start, end
        if (start or end) and not date and not self.faulty:
            column = columns["start" if start else "end"]
            cause = "only one of start and end is given."
            self.fault(row, column, cause, "Give both, or a column date.", once=True)
        return date, start, end


def _truth(text: str) -> bool:
    if fold(text) not in TRUTH:
        raise Invalid("is neither true nor false", "Write true or false.")
    return TRUTH[fold(text)]
