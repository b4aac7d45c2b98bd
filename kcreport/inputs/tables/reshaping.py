"""Tables as people lay them out, brought to one header over one row per result."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, repeat

from kcreport.inputs.tables.cells import Row, Sheet, has_digit
from kcreport.inputs.tables.headers import Headings
from kcreport.inputs.tables.headings import NUMERIC, UNCERTAINTIES, heading
from kcreport.inputs.tables.numbers import has_uncertainty, not_measured
from kcreport.inputs.tables.units import pure_scale
from kcreport.model.names import Index, fold, quoted, suggestion, tidy
from kcreport.model.problems import Complaints, Place, refusal


def with_units_row(sheet: Sheet, headings: Headings) -> Sheet:
    """A first row with units and no number joins the header."""
    if not sheet.rows:
        return sheet
    first, columns = sheet.rows[0], headings.columns(sheet)
    cells = dict(enumerate(first.cells))
    numeric = {
        column.index: cells.get(column.index, "") for column in columns if column.role in NUMERIC
    }
    named = [cells.get(c.index, "") for c in columns if c.role == "lab"]
    is_number = (has_digit(text) and not pure_scale(text) for text in numeric.values())
    if any(is_number) or not all(
        fold(name).strip(":[]") in ("", "-", "unit", "units") for name in named
    ):
        return sheet
    units = {
        i: text.strip("/ ")
        for i, text in numeric.items()
        if text and not not_measured(text) and text != "1"
    }
    units = {
        i: text[1:-1] if text[0] + text[-1] in ("[]", "()") else text
        for i, text in units.items()
        if text
    }
    if not units or (not named and all(map(has_digit, units.values()))):
        return sheet
    titles = [
        f"{title} [{units[i]}]" if i in units else title
        for i, title in enumerate(sheet.header.cells)
    ]
    return replace(sheet, header=Row(sheet.header.line, titles), rows=sheet.rows[1:])


def with_joined_columns(sheet: Sheet, headings: Headings) -> tuple[Sheet, Headings]:
    """point=a+b becomes one column, whose cells are those of a and b with a space between."""
    named = dict(headings.named)
    for role, text in headings.named.items():
        if not (indexes := headings.indexes(sheet, text)):
            continue
        if len(indexes) > 1 and role != "comment":
            joined = [
                " ".join(row.cells[i] for i in indexes if i < len(row.cells)).strip()
                for row in sheet.rows
            ]
            aside = [
                *named.get("comment", "").split("+"),
                *(sheet.header.cells[i] for i in indexes),
            ]
            named["comment"] = "+".join(filter(None, aside))
            named[role] = f"{role}: {text}"
            sheet = sheet.with_column(named[role], iter(joined))
    return sheet, headings.renamed(named)


def require_named_columns(sheet: Sheet, headings: Headings) -> None:
    """For a table alone. A protocol's names may be meant for some of its files only."""
    for role, text in headings.named.items():
        if not headings.indexes(sheet, text):
            cause = f"there is no column {quoted(text)} to take as {role}."
            titles = [title for title in sheet.header.cells if title]
            raise refusal(Place(sheet.file, sheet.header.line), cause, suggestion(text, titles))


def _stated_above(sheet: Sheet, role: str) -> tuple[str, int] | None:
    """From a line such as 'Laboratory: AAA', in one cell or two."""
    for row in sheet.titles:
        cells = [cell for cell in row.cells if cell]
        for cell, following in zip(cells, [*cells[1:], ""], strict=True):
            key, _, text = (part.strip() for part in re.sub("=", ":", cell, count=1).partition(":"))
            if (column := heading(key, None)) and column.role == role and (text or following):
                return text or following, row.line
    return None


def _named_by_file(sheet: Sheet, labs: Index) -> str | None:
    """The whole name of its tab or file, or else the one laboratory among its words."""
    for name in sheet.names:
        words = {labs.find(word) for word in re.split(r"[\W_]+", name)} - {None}
        if found := labs.find(name) or (words.pop() if len(words) == 1 else None):
            return found
    return None


def _beside_results(sheet: Sheet, texts: Iterator[str]) -> Iterator[str]:
    """A cell for each row. A remark stands alone in its row, and must stay so."""
    for (_, cells), text in zip(sheet.rows, texts, strict=False):
        alone = sum(map(bool, cells)) < 2 < len(sheet.header.cells)
        yield "" if alone and not has_digit("".join(cells)) else text


def with_missing_columns(
    sheet: Sheet, headings: Headings, ids: dict[str, Index] | None, complaints: Complaints
) -> Sheet:
    """The laboratory, loop and date from above the header; the laboratory also from a file name.

    With no protocol (`ids` is None), rows that name no laboratory are numbered.
    """
    columns = headings.columns(sheet)
    roles = {column.role for column in columns}
    roles |= {"date"} if roles & {"start", "end"} else set()
    original = sheet

    def add(role: str, text: str, place: Place, source: str) -> Sheet:
        what = "laboratory" if role == "lab" else role
        complaints.warn(place, f"the {what} is taken as {quoted(text)}, from {source}.")
        return sheet.with_column(role, _beside_results(original, repeat(text)))

    if ids and len(ids["loop"].ids) > 1 and "loop" not in roles:
        said = re.search(r"(?i)\bloop\W+(?:j ?= ?)?([\w-]+)", sheet.title)
        if said and ids["loop"].find(said[1]):
            sheet = add("loop", said[1], Place(sheet.file), "the title")
    for role in ("date", "lab"):
        if role not in roles and (stated := _stated_above(sheet, role)):
            sheet = add(role, stated[0], Place(sheet.file, stated[1]), "above the header")
            roles.add(role)
            other = _named_by_file(sheet, ids["lab"]) if ids and role == "lab" else None
            if ids and other and ids["lab"].find(stated[0]) not in (None, other):
                cause = f"the file is named after {other}, but says that it is from {stated[0]}."
                raise refusal(Place(sheet.file, stated[1]), cause, "Mend the one that is wrong.")
    if "lab" in roles:
        return sheet
    if ids is not None:
        lab = _named_by_file(sheet, ids["lab"])
        return add("lab", lab, Place(sheet.file), "the name of the file or sheet") if lab else sheet
    if len(columns) == sum(map(bool, sheet.header.cells)) and not roles & {"point", "date"}:
        complaints.warn(Place(sheet.file), "no laboratory is named, so the rows are numbered.")
        return sheet.with_column("lab", _beside_results(original, map(str, count(1))))
    return sheet


def holds_uncertainties(sheet: Sheet, headings: Headings) -> bool:
    """Whether it has only the uncertainties, of values that are in another table."""
    columns = headings.columns(sheet)
    values = [column for column in columns if column.role == "value"]
    if any(column.role in UNCERTAINTIES for column in columns):
        return not values and not any(
            map(has_digit, _unknown_cells(sheet, {c.index for c in columns}))
        )
    if any(not column.point for column in values) or any(
        map(has_uncertainty, (c for row in sheet.rows[:50] for c in row.cells))
    ):
        return False
    for text in (sheet.title, *sheet.names):
        if first := re.search(r"(?i)uncert|result|value|error", tidy(text)):
            return first[0].lower() == "uncert"
    return False


def _unknown_cells(sheet: Sheet, known: set[int]) -> list[str]:
    return [cell for row in sheet.rows[:50] for i, cell in enumerate(row.cells) if i not in known]
