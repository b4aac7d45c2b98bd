"""Adds columns that a table lacks, by joining others or from a title, sheet name or file name."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, count, repeat

from kcreport.inputs.tables.cells import Sheet, has_digit
from kcreport.inputs.tables.headers import Headings
from kcreport.inputs.tables.headings import NUMERIC, UNCERTAINTIES, InputColumn, heading
from kcreport.inputs.tables.numbers import has_uncertainty
from kcreport.inputs.tables.offers import Offer, column_offer, remedy
from kcreport.model.names import Index, quoted, suggestion, tidy
from kcreport.model.problems import Complaints, InputError, Place, refusal

SHEET = "sheet"  # stands for a column that holds the name of each sheet


def with_named_columns(sheet: Sheet, headings: Headings) -> tuple[Sheet, Headings]:
    """Adds the columns that the user named. point=a+b joins the cells of a and b with a space."""
    if sheet.tab and headings.is_named(SHEET) and not headings.indexes(sheet, SHEET):
        sheet = sheet.with_column(SHEET, _beside_results(sheet, repeat(sheet.tab)))
    _check_named_columns(sheet, headings)
    named = dict(headings.named)
    for role, text in headings.named.items():
        indexes = [found[0] for found in headings.indexes(sheet, text)]
        if len(indexes) < 2 or role == "comment":
            continue
        if role in NUMERIC and any(any(map(has_digit, sheet.column(i))) for i in indexes[1:]):
            if role == "value":
                continue  # They are replicates.
            cause = f"{role}={text} would join numbers as text."
            raise refusal(Place(sheet.file, sheet.header.line), cause, "Name one column.")
        joined = [
            " ".join(row.cells[i] for i in indexes if i < len(row.cells)).strip()
            for row in sheet.rows
        ]
        aside = [*named.get("comment", "").split("+"), *(sheet.header.cells[i] for i in indexes)]
        named["comment"] = "+".join(filter(None, aside))
        named[role] = f"{role}: {text}"
        sheet = sheet.with_column(named[role], iter(joined))
    return sheet, replace(headings, given=named)


def _check_named_columns(sheet: Sheet, headings: Headings) -> None:
    place, roles = Place(sheet.file, sheet.header.line), dict[int, str]()
    for role, text in headings.named.items():
        # A protocol's names may be meant for some of its files only.
        if not (found := headings.indexes(sheet, text)) and not headings.ids:
            cause = f"there is no column {quoted(text)} to take as {role}."
            raise refusal(place, cause, suggestion(text, list(filter(None, sheet.header.cells))))
        for index in chain(*found):
            if index in roles and (roles[index], role) != ("comment", "comment"):
                title = quoted(sheet.header.cells[index])
                cause = f"the column {title} is named twice, as {roles[index]} and as {role}."
                raise refusal(place, cause, "Give each column one role.")
            roles[index] = role


def _stated_above(sheet: Sheet, role: str) -> tuple[str, int] | None:
    """The text and line number of a statement such as 'Laboratory: AAA', in one cell or two."""
    for row in sheet.titles:
        cells = [cell for cell in row.cells if cell]
        for cell, following in zip(cells, [*cells[1:], ""], strict=True):
            key, _, text = (part.strip() for part in re.sub("=", ":", cell, count=1).partition(":"))
            if (column := heading(key, None)) and column.role == role and (text or following):
                return text or following, row.line
    return None


def _named_by_file(sheet: Sheet, labs: Index) -> str | None:
    """The laboratory that the name of the tab or file gives, as a whole or in one of its words."""
    for name in sheet.names:
        words = {labs.find(word) for word in re.split(r"[\W_]+", name)} - {None}
        if found := labs.find(name) or (words.pop() if len(words) == 1 else None):
            return found
    return None


def _loop_named(sheet: Sheet, headings: Headings, one_of_several: bool) -> tuple[str, str] | None:
    """The loop that the title or the sheet's name gives, and which of the two gives it."""
    by_tab = "the name of the sheet"
    if not headings.ids:
        said = re.fullmatch(r"(?i)(?:loop|petal)\W*(\w+)", sheet.tab)
        return (
            (said[1], by_tab) if said and one_of_several and not headings.is_named(SHEET) else None
        )
    if len((loops := headings.ids["loop"]).ids) < 2:
        return None
    said = re.search(r"(?i)\bloop\W+(?:j ?= ?)?([\w-]+)", sheet.title)
    if said and loops.find(said[1]):
        return said[1], "the title"
    return (sheet.tab, by_tab) if loops.find(sheet.tab) and not headings.is_lab(sheet.tab) else None


def _beside_results(sheet: Sheet, texts: Iterator[str]) -> Iterator[str]:
    """The cells of a new column. A remark gets an empty one, so that it stays alone in its row."""
    for (_, cells), text in zip(sheet.rows, texts, strict=False):
        alone = sum(map(bool, cells)) < 2 < len(sheet.header.cells)
        yield "" if alone and not has_digit("".join(cells)) else text


def with_missing_columns(
    sheet: Sheet, headings: Headings, one_of_several: bool, complaints: Complaints
) -> Sheet:
    """Adds the laboratory, loop and date from above the header, or from a sheet or file name.

    With no protocol, rows that name no laboratory are numbered.
    """
    ids = headings.ids
    columns = headings.columns(sheet)
    roles = {column.role for column in columns}
    roles |= {"date"} if roles & {"start", "end"} else set()
    original = sheet

    def add(role: str, text: str, place: Place, source: str) -> Sheet:
        what = "laboratory" if role == "lab" else role
        complaints.warn(place, f"the {what} is taken as {quoted(text)}, from {source}.")
        return sheet.with_column(role, _beside_results(original, repeat(text)))

    if "loop" not in roles and (loop := _loop_named(sheet, headings, one_of_several)):
        sheet = add("loop", loop[0], Place(sheet.file), loop[1])
    # With no protocol, the sheets could as well be the laboratories.
    if headings.labs_across(columns) and (ids or not _stated_above(sheet, "lab")):
        if not ids and one_of_several and not headings.is_named(SHEET):
            raise _two_ways(original, columns)
        roles.add("lab")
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
    if any(column.labels for column in columns):
        return sheet
    if one_of_several and not headings.is_named(SHEET):
        if roles & {"point", "date"}:
            return add("lab", sheet.tab, Place(sheet.file), "the name of the sheet")
    elif len(columns) == sum(map(bool, sheet.header.cells)) and not roles & {"point", "date"}:
        complaints.warn(Place(sheet.file), "no laboratory is named, so the rows are numbered.")
        return sheet.with_column("lab", _beside_results(original, map(str, count(1))))
    return sheet


def points_by_sheet(when: str, columns: Sequence[InputColumn]) -> Offer:
    """The offer to name each point by its sheet, together with any columns of points."""
    titles = (column.title for column in columns if column.role == "point")
    return column_offer(when, point="+".join([SHEET, *titles]))


def _two_ways(sheet: Sheet, columns: Sequence[InputColumn]) -> InputError:
    return refusal(
        Place(sheet.file, sheet.header.line),
        "either the sheets or the headings may name the laboratories.",
        remedy(
            column_offer("the sheets do", lab=SHEET),
            points_by_sheet("the headings do", columns),
            fallback="Add a column lab.",
        ),
    )


def holds_uncertainties(sheet: Sheet, headings: Headings) -> bool:
    """True if the sheet has only uncertainties, for values that are in another table."""
    columns = headings.columns(sheet)
    values = [column for column in columns if column.role == "value"]
    if any(column.role in UNCERTAINTIES for column in columns):
        return not values and not any(
            map(has_digit, _unknown_cells(sheet, {c.index for c in columns}))
        )
    if any(not column.labels for column in values) or any(
        map(has_uncertainty, (c for row in sheet.rows[:50] for c in row.cells))
    ):
        return False
    for text in (sheet.title, *sheet.names):
        if first := re.search(r"(?i)uncert|result|value|error", tidy(text)):
            return first[0].lower() == "uncert"
    return False


def _unknown_cells(sheet: Sheet, known: set[int]) -> list[str]:
    return [cell for row in sheet.rows[:50] for i, cell in enumerate(row.cells) if i not in known]
