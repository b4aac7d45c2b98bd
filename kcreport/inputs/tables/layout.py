"""Which columns of a table are read, and what is said of the rest."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

from kcreport.inputs.tables.cells import Sheet
from kcreport.inputs.tables.headers import Headings, is_flag
from kcreport.inputs.tables.headings import NOTE, NUMERIC, SPELLINGS, InputColumn, squashed
from kcreport.model.fields import COMPLEX_REMEDY
from kcreport.model.names import fold, listed, nearest, quoted, tidy
from kcreport.model.problems import Complaints, Place


@dataclass(frozen=True)
class Layout:
    """`groups` has, for each result in a row, its columns by role."""

    groups: list[dict[str, InputColumn]]
    columns: list[InputColumn]
    unread: list[int]

    @classmethod
    def of(cls, columns: list[InputColumn], unread: list[int]) -> "Layout":
        shared = {column.role: column for column in columns if column.point is None}
        wide = dict.fromkeys(column.point for column in columns if column.point)
        groups = [shared | {c.role: c for c in columns if c.point == point} for point in wide]
        return cls(groups or [shared], columns, unread)

    def with_role(self, *roles: str) -> list[InputColumn]:
        return [column for column in self.columns if column.role in roles]

    @property
    def numeric(self) -> list[InputColumn]:
        return [
            c
            for c in self.columns
            if c.role in NUMERIC or c.role.startswith(("influence ", "u of "))
        ]


def artefact_column(sheet: Sheet, columns: Sequence[InputColumn]) -> InputColumn | None:
    """It stands for the column `loop`, if there is none."""
    for index, title in enumerate(sheet.header.cells):
        if fold(title) in ("artefact", "artifact") and not any(c.role == "loop" for c in columns):
            return InputColumn(index, title, "loop")
    return None


def _influence_columns(sheet: Sheet, names: Sequence[str]) -> Iterator[InputColumn]:
    """temperature, and u_temperature or u(temperature); either may name its unit."""
    for index, title in enumerate(sheet.header.cells):
        noted = NOTE.fullmatch(text := tidy(title[:200]))
        for spelling, name in product([text, noted[1]] if noted else [text], names):
            if squashed(spelling) == squashed(name):
                yield InputColumn(index, title, f"influence {name}")
                break
            if spelling[:1] == "u" and squashed(spelling[1:]).strip("()") == squashed(name):
                yield InputColumn(index, title, f"u of {name}")
                break


def _refuse_complex_parts(sheet: Sheet, columns: list[InputColumn], complaints: Complaints) -> None:
    known = {column.index for column in columns}
    for index, title in enumerate(sheet.header.cells):
        if index not in known and re.fullmatch(r"(?i)(value[ _])?im(ag(inary)?)?([ _(].*)?", title):
            cause = f"{quoted(title)} is part of a complex value, which kcreport does not analyse."
            complaints.add(Place(sheet.file, sheet.header.line, title), cause, COMPLEX_REMEDY)
            complaints.raise_if_any()


def option(role: str, heading: str) -> str:
    """How to give a column its role, for a table alone and in a protocol."""
    plain = re.fullmatch(r"[\w+.-]+", heading)
    flag, key = (f"{role}={heading}", heading) if plain else (f'"{role}={heading}"', f'"{heading}"')
    return f"--column {flag} (in a protocol, reading: {{columns: {{{role}: {key}}}}})"


def read_layout(
    sheet: Sheet,
    headings: Headings,
    complaints: Complaints,
    influences: Sequence[str] = (),
    several_loops: bool = False,
) -> Layout:
    columns = _pair_with_points(headings.columns(sheet))
    conditions = {column.index: column for column in _influence_columns(sheet, influences)}
    columns = [*(c for c in columns if c.index not in conditions), *conditions.values()]
    if several_loops and (artefact := artefact_column(sheet, columns)):
        columns.append(artefact)
    _refuse_complex_parts(sheet, columns, complaints)
    unread = _unknown_columns(
        sheet, columns, headings.points.ids if headings.points else [], complaints
    )
    seen: dict[tuple[str, str | None], InputColumn] = {}
    for column in columns:
        first = seen.setdefault((column.role, column.point), column)
        if first is not column and column.role != "comment":
            complaints.add(
                Place(sheet.file, sheet.header.line, column.title),
                f"the columns {quoted(first.title)} and {quoted(column.title)} mean the same.",
                f"Keep one of them, or set the other aside with {option('comment', column.title)}.",
            )
    return Layout.of(columns, unread)


def _pair_with_points(columns: list[InputColumn]) -> list[InputColumn]:
    """In 'pf1, U, pf2, U' each U belongs to the point on its left."""
    paired: list[InputColumn] = []
    roles = [column.role for column in columns if column.point is None]
    for column in columns:
        if paired and not column.point and column.role in NUMERIC and roles.count(column.role) > 1:
            column = replace(column, point=paired[-1].point)
        paired.append(column)
    return paired


def _unknown_columns(
    sheet: Sheet, columns: list[InputColumn], points: Sequence[str], complaints: Complaints
) -> list[int]:
    known = {column.index for column in columns}
    absent = set(SPELLINGS) - {column.role for column in columns} - {"comment"}
    spellings = [s for role in sorted(absent) for s in SPELLINGS[role].split(", ") if len(s) > 2]
    wide = any(column.point for column in columns)
    roles, ignored = {column.role for column in columns}, []
    flags = "value" in roles and not roles & {"included", "excluded"}
    for index, title in enumerate(sheet.header.cells):
        if index in known or not title or not any(sheet.column(index)):
            continue
        place = Place(sheet.file, sheet.header.line, title[:60])
        aside = option("comment", title)
        if close := nearest(title, spellings, cutoff=0.8):
            remedy = f"Did you mean '{close}'? If it is not to be read, add {aside}."
            complaints.add(place, f"unknown column {quoted(title)}.", remedy)
        elif not wide and flags and is_flag(sheet, index) and len(set(sheet.column(index))) > 1:
            cause = f"the column {quoted(title)} may say which results are in the reference value."
            remedy = (
                f"If so, add {option('included', title)}, or excluded= for the opposite. If not, "
                f"add {aside}."
            )
            complaints.add(place, cause, remedy)
        elif wide and any(re.match(r"[-−+]?\d", cell) for cell in sheet.column(index)):
            close = nearest(title, points, cutoff=0)
            remedy = f"Did you mean '{close}'? If it holds no results, head it 'comment'."
            complaints.add(place, f"unknown point {quoted(title)}.", remedy)
        else:
            ignored.append(index)
    if ignored:
        place = Place(sheet.file, sheet.header.line)
        titles = (quoted(sheet.header.cells[index]) for index in ignored)
        complaints.warn(place, f"not used: column {listed(titles, 8)}.")
    return ignored
