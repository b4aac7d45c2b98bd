"""Finds the role of each column from the whole header."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain, permutations

from kcreport.inputs.tables.cells import Sheet, has_digit
from kcreport.inputs.tables.headings import (
    OF_SYMBOL,
    UNCERTAINTIES,
    InputColumn,
    heading,
    is_replicate,
    name_and_unit,
    squashed,
)
from kcreport.inputs.tables.labs import bare_name, is_summary
from kcreport.inputs.tables.measurands import headed_by_names, replicate_columns, unknown_headings
from kcreport.inputs.tables.numbers import has_uncertainty
from kcreport.model.frozen import frozen
from kcreport.model.names import Index, fold, tidy

TRUTH = dict.fromkeys(("true", "yes", "y", "t", "1", "1.0", "1,0"), True) | dict.fromkeys(
    ("false", "no", "n", "f", "0", "0.0", "0,0"), False
)
TICKS = ("x", "✓", "✔", "*")
_FLAGS = {*TRUTH, *TICKS}


@frozen()
class Headings:
    """Reads headers, with the protocol's ids and the user's own names for columns.

    `apart` says that the file has its uncertainties in a table of their own.
    """

    ids: Mapping[str, Index] | None
    given: object = None
    apart: bool = False

    @property
    def points(self) -> Index | None:
        return self.ids["point"] if self.ids else None

    @property
    def labs(self) -> Index | None:
        return self.ids["lab"] if self.ids else None

    @property
    def named(self) -> dict[str, str]:
        return self.given if isinstance(self.given, dict) else {}

    @cached_property
    def _parts(self) -> set[str]:
        return {fold(part) for text in self.named.values() for part in (text, *text.split("+"))}

    def is_named(self, text: str) -> bool:
        return bool(self._parts) and fold(text) in self._parts

    def is_point(self, text: str) -> bool:
        return bool(self.points and self.points.find(text))

    def is_lab(self, text: str) -> bool:
        return bool(self.labs and self.labs.find(bare_name(text)))

    def point_named(self, parts: Sequence[str]) -> str | None:
        return point_named(self.points, parts) if self.points else None

    def score(self, cells: Sequence[str]) -> float:
        """How many of these cells are names of columns.

        Words such as Mean and Element also stand in titles and summaries. They only settle a tie.
        """
        plain = common = 0
        for cell in filter(None, cells):
            column = heading(cell[:200], self.points)
            if self.is_named(cell) or (column and not _is_common_word(column)):
                plain += 1
            else:
                common += bool(column or (cell[0].isalpha() and is_replicate(cell[:200])))
        return plain + common / (common + 1)

    def indexes(self, sheet: Sheet, text: str) -> list[list[int]]:
        """The column indexes of a heading, or of each part of 'a+b'. Empty if one is missing.

        A heading is found once under each label.
        """
        titles = sheet.header.cells
        for parts in ([text], text.split("+")):
            found = []
            for part in map(tidy, parts):
                # As it is written, in any letter case, or without its unit.
                for spelling, wanted in ((tidy, part), (fold, fold(part)), (_bare_title, part)):
                    same = [i for i, title in enumerate(titles) if spelling(title) == wanted]
                    if same:
                        found.append(sorted({sheet.labels_of(i): i for i in same[::-1]}.values()))
                        break
            if len(found) == len(parts):
                return found
        return []

    def columns(self, sheet: Sheet) -> list[InputColumn]:
        """The columns with a known role. Headings name points only if no column has the values."""
        columns = self._by_heading(sheet, None)
        if self.points and not any(c.role == "value" and not c.weak for c in columns):
            columns = self._by_heading(sheet, self.points)
        others = [column for column in columns if not _is_mean(column)]
        if (
            len(others) < len(columns)
            and any(OF_SYMBOL.match(c.title) for c in others)
            and not _has_values(others)
        ):
            by_symbol = _with_symbol_of_value(sheet, others)  # u(m) is of m, and not of a Mean.
            columns = by_symbol if _has_values(by_symbol) else columns
        if not _has_values(columns):
            columns = self._with_values(sheet, columns)
        values = [set(sheet.labels_of(c.index)) for c in columns if c.role == "value"]
        # A label over all the values tells none apart.
        common = set.intersection(*values) if values else set()
        common = {label for label in common if not (self.is_point(label) or self.is_lab(label))}
        if common:
            columns = [
                replace(c, labels=tuple(x for x in c.labels if x not in common)) for c in columns
            ]
        return sorted(columns, key=lambda column: column.index)

    def _with_values(self, sheet: Sheet, columns: list[InputColumn]) -> list[InputColumn]:
        if replicates := replicate_columns(sheet, columns):
            return [*columns, *replicates]
        by_symbol = _with_symbol_of_value(sheet, columns)
        roles = [column.role for column in by_symbol if column.role in UNCERTAINTIES]
        if _has_values(by_symbol) and len(set(roles)) == len(roles):
            return by_symbol
        names = headed_by_names(sheet, columns, self.apart)
        if len(names) < (2 if self.points else 1):
            return columns
        return self._by_heading(sheet, Index(dict.fromkeys(names, ())))

    def _by_heading(self, sheet: Sheet, names: Index | None) -> list[InputColumn]:
        titles = sheet.header.cells
        named = {
            i: replace(
                heading(titles[i], None, role) or InputColumn(i, "", role), replicate=len(own) > 1
            )
            for role, text in self.named.items()
            for own in [self.indexes(sheet, text)]
            for i in chain(*own)
        }
        taken = {column.role for column in named.values()} - {"comment"}
        taken |= set(UNCERTAINTIES) if "u" in map(kind_of, named.values()) else set()
        found = {i: heading(t, names) for i, t in enumerate(titles) if t and i not in named}
        free = {i: c for i, c in found.items() if c and c.role not in taken}
        columns = [
            replace(column, index=i, labels=(*sheet.labels_of(i), *column.labels))
            for i, column in (named | free).items()
        ]
        return self._without_weaker(sheet, columns)

    def _without_weaker(self, sheet: Sheet, columns: list[InputColumn]) -> list[InputColumn]:
        """The columns, without each `weak` one that has a plainer rival or does not suit."""
        absolute = {c.labels for c in columns if c.role in UNCERTAINTIES and not c.relative}
        columns = [c for c in columns if not (c.relative and absolute & {(), c.labels})]
        plain = {(kind_of(c), c.labels) for c in columns if not c.weak}
        kinds = {kind for kind, _ in plain}
        columns = [
            c
            for c in columns
            if not c.weak
            or ((kind_of(c), c.labels) not in plain if c.labels else kind_of(c) not in kinds)
        ]
        return [c for c in columns if not c.weak or self._suits(sheet, c, columns)]

    def _suits(self, sheet: Sheet, column: InputColumn, columns: list[InputColumn]) -> bool:
        roles = [c.role for c in columns]
        if column.role in ("sd", "n", "variance"):
            values = (cell for c in columns if c.role == "value" for cell in sheet.column(c.index))
            if {*UNCERTAINTIES, "u_a", "u_b"} & set(roles) or any(map(has_uncertainty, values)):
                return False
            return (
                {"sd", "n"} <= set(roles)
                if column.role != "variance"
                else not {"sd", "n"} <= set(roles)
            )
        if column.role == "point":  # It may as well say what the whole table is about.
            several = len(set(sheet.column(column.index)) - {""}) > 1
            needed = len(self.points.ids) > 1 if self.points else several
            return needed and roles.count("point") == 1 and _is_long(sheet, columns)
        if _is_mean(column):
            alone = not any(
                c.role == "value" and c.labels == column.labels and c is not column for c in columns
            )
            return alone and (
                bool({*UNCERTAINTIES, "variance"} & set(roles)) or {"sd", "n"} <= set(roles)
            )
        if column.role not in ("included", "excluded"):
            return True
        # A column KCRV may also hold the reference value itself. Other text must say yes or no.
        cells = [fold(cell) for cell in sheet.column(column.index) if cell]
        return 2 * sum(has_digit(cell) and cell not in _FLAGS for cell in cells) < len(cells)

    def labs_across(self, columns: Sequence[InputColumn]) -> list[str]:
        """The labels that name laboratories, if no column does.

        With no protocol, only a column of points shows that the labels are not points themselves.
        """
        roles, values = {c.role for c in columns}, [c for c in columns if c.role == "value"]
        if "lab" in roles or not values or not all(column.labels for column in values):
            return []
        if self.labs:
            for level in range(min(len(column.labels) for column in values)):
                labels = list(dict.fromkeys(column.labels[level] for column in values))
                if any(self.is_lab(label) and not self.is_point(label) for label in labels):
                    return labels
            return []
        is_plain = len({c.unit for c in values}) == 1 and all(len(c.labels) == 1 for c in values)
        labels = list(dict.fromkeys(column.labels[0] for column in values))
        return labels if "point" in roles and is_plain and len(labels) > 1 else []


def point_named(points: Index, parts: Sequence[str]) -> str | None:
    """The point whose name has these parts, in any order."""
    names = (mark.join(own) for own in permutations(parts[:5]) for mark in (" ", ", ", "-", "_"))
    return next(filter(None, map(points.find, filter(None, names))), None)


def _is_common_word(column: InputColumn) -> bool:
    return column.weak and (column.role in ("point", "sd", "n", "variance") or _is_mean(column))


def _is_mean(column: InputColumn) -> bool:
    return column.weak and squashed(_bare_title(column.title)) in ("mean", "average")


def _has_values(columns: Sequence[InputColumn]) -> bool:
    return any(column.role == "value" for column in columns)


def _is_long(sheet: Sheet, columns: Sequence[InputColumn]) -> bool:
    """Whether a laboratory has several rows, or the rows name none."""
    labs = [cell for c in columns if c.role == "lab" for cell in sheet.column(c.index) if cell]
    return not labs or len(set(labs)) < len(labs)


def _bare_title(title: str) -> str:
    return name_and_unit(tidy(title))[0]


def kind_of(column: InputColumn) -> str:
    """The column's role, with one name for all the roles that can replace each other."""
    if column.role in (*UNCERTAINTIES, "sd", "variance"):
        return "u"
    return "included" if column.role == "excluded" else column.role


def is_flag(sheet: Sheet, index: int) -> bool:
    """True if a column holds only yes or no. Rows with a total or a mean are ignored."""
    rows = (row.cells for row in sheet.rows if index < len(row.cells) and row.cells[index])
    cells = (
        fold(row[index]) in _FLAGS or (None if any(map(is_summary, row)) else False) for row in rows
    )
    judged = (cell for cell in cells if cell is not None)
    return next(judged, False) and all(judged)


def _with_symbol_of_value(sheet: Sheet, columns: list[InputColumn]) -> list[InputColumn]:
    """Adds a column of values found by its symbol: m beside u(m) or u / mg, D_mg beside U_mg."""
    unknown = unknown_headings(sheet, columns)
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
