"""A whole header: which column has which role."""

import re
from collections.abc import Sequence
from dataclasses import replace

from kcreport.inputs.tables.cells import Sheet, has_digit
from kcreport.inputs.tables.headings import (
    OF_SYMBOL,
    UNCERTAINTIES,
    InputColumn,
    heading,
    name_and_unit,
)
from kcreport.inputs.tables.labs import is_summary
from kcreport.model.names import Index, fold, tidy

TRUTH = dict.fromkeys(("true", "yes", "y", "t", "1", "1.0", "1,0"), True) | dict.fromkeys(
    ("false", "no", "n", "f", "0", "0.0", "0,0"), False
)
TICKS = ("x", "✓", "✔", "*")
_FLAGS = {*TRUTH, *TICKS}


class Headings:
    """Reads headers, with the protocol's points and the user's own names for columns."""

    def __init__(self, points: Index | None, named: object = None) -> None:
        self.points = points
        self.named: dict[str, str] = named if isinstance(named, dict) else {}
        self._parts = {
            fold(part) for text in self.named.values() for part in (text, *text.split("+"))
        }

    def renamed(self, named: dict[str, str]) -> "Headings":
        return Headings(self.points, named)

    def score(self, cells: Sequence[str]) -> int:
        """How many of these cells are names of columns."""
        return sum(
            heading(cell[:200], self.points) is not None
            or (bool(self._parts) and fold(cell) in self._parts)
            for cell in cells
            if cell
        )

    def indexes(self, sheet: Sheet, text: str) -> list[int]:
        """Of the heading that the user named, or of each part of 'a+b'; empty if one is missing."""
        titles = sheet.header.cells
        for parts in ([text], text.split("+")):
            found = []
            for part in map(tidy, parts):
                # As it is written, in any letter case, or without its unit.
                for spelling, wanted in ((tidy, part), (fold, fold(part)), (_bare_title, part)):
                    if wanted in (spellings := list(map(spelling, titles))):
                        found.append(spellings.index(wanted))
                        break
            if len(found) == len(parts):
                return found
        return []

    def columns(self, sheet: Sheet) -> list[InputColumn]:
        """Points are looked for only where there is no column of values."""
        titles = sheet.header.cells
        roles = {i: role for role, text in self.named.items() for i in self.indexes(sheet, text)}
        named = [
            replace(heading(titles[i], None, role) or InputColumn(i, "", role), index=i)
            for i, role in roles.items()
        ]
        taken = {column.role for column in named} - {"comment"}
        taken |= set(UNCERTAINTIES) if taken & set(UNCERTAINTIES) else set()
        for points in (None, self.points):
            found = ((i, heading(t, points)) for i, t in enumerate(titles) if t and i not in roles)
            columns = named + [replace(c, index=i) for i, c in found if c and c.role not in taken]
            if any(column.role == "value" and not column.weak for column in columns):
                break
        plain = {_kind(column) for column in columns if not column.weak}
        if any(column.role in UNCERTAINTIES and not column.relative for column in columns):
            columns = [column for column in columns if not column.relative]
        columns = [c for c in columns if not c.weak or (_kind(c) not in plain and _suits(sheet, c))]
        return sorted(_with_symbol_of_value(sheet, columns), key=lambda column: column.index)


def _bare_title(title: str) -> str:
    return name_and_unit(tidy(title))[0]


def _kind(column: InputColumn) -> str:
    return {"U": "u", "uncertainty": "u", "excluded": "included"}.get(column.role, column.role)


def is_flag(sheet: Sheet, index: int) -> bool:
    """Whether a column holds only yes or no, but for a total or a mean below it."""
    rows = (row.cells for row in sheet.rows if index < len(row.cells) and row.cells[index])
    cells = (
        fold(row[index]) in _FLAGS or (None if any(map(is_summary, row)) else False) for row in rows
    )
    judged = (cell for cell in cells if cell is not None)
    return next(judged, False) and all(judged)


def _suits(sheet: Sheet, column: InputColumn) -> bool:
    """A column KCRV may also hold the reference value itself. Other text must say yes or no."""
    if column.role not in ("included", "excluded"):
        return True
    cells = [fold(cell) for cell in sheet.column(column.index) if cell]
    return 2 * sum(has_digit(cell) and cell not in _FLAGS for cell in cells) < len(cells)


def _with_symbol_of_value(sheet: Sheet, columns: list[InputColumn]) -> list[InputColumn]:
    """With no column of values: m / mg beside u(m) or u / mg, and D_mg beside U_mg."""
    if any(column.role == "value" for column in columns):
        return columns
    known = {column.index for column in columns}
    unknown = {
        i: tidy(title) for i, title in enumerate(sheet.header.cells) if title and i not in known
    }
    for index, title in unknown.items():
        if suffixed := re.fullmatch(r"(?:[xD]|value)_(\w+)", title):
            unit = suffixed[1]
            for other in (i for i, text in unknown.items() if text in (f"u_{unit}", f"U_{unit}")):
                own = InputColumn(other, sheet.header.cells[other], unknown[other][0], unit)
                return [*columns, InputColumn(index, sheet.header.cells[index], "value", unit), own]
    parts = {index: name_and_unit(title) for index, title in unknown.items()}
    symbols = {
        match[2].strip()
        for c in columns
        if c.role in UNCERTAINTIES and (match := OF_SYMBOL.match(tidy(c.title)))
    }
    fitting = [index for index, (name, _) in parts.items() if name in symbols]
    if not fitting and any(column.role in UNCERTAINTIES and column.unit for column in columns):
        numeric = [index for index in parts if any(map(has_digit, sheet.column(index)))]
        fitting = numeric if len(numeric) == 1 and parts[numeric[0]][1] else []
    if len(fitting) != 1:
        return columns
    name, unit = parts[fitting[0]]
    columns = [replace(c, argument="") if c.argument == name else c for c in columns]
    return [*columns, InputColumn(fitting[0], sheet.header.cells[fitting[0]], "value", unit)]
