"""A header of several rows, brought to one heading and some labels for each column.

Read from the top, a column has a path of headings. One of them gives its role, and others its unit
or the number of a replicate. The rest are labels, which name a point or a laboratory.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from kcreport.inputs.tables.cells import Across, Carried, Row, Sheet, has_digit
from kcreport.inputs.tables.headers import Headings
from kcreport.inputs.tables.headings import (
    NUMERIC,
    UNCERTAINTIES,
    heading,
    is_replicate,
    name_and_unit,
    stated_k,
    without_k,
)
from kcreport.inputs.tables.numbers import not_measured
from kcreport.model.names import fold, quoted
from kcreport.model.problems import Complaints, Place
from kcreport.model.units import is_unit, pure_scale

_MOST_ROWS = 3  # above the row with the roles, and below it


class _Step(NamedTuple):
    """One heading over a column. It begins at column `start`, and may extend `by_blanks`."""

    text: str
    start: int
    by_blanks: bool = False


def with_whole_header(sheet: Sheet, headings: Headings, complaints: Complaints) -> Sheet:
    """The sheet with one header, joined from the rows above and below that belong to it."""

    def joined(above: int, below: int, told: Complaints | None = None) -> Sheet:
        titles = sheet.titles[: len(sheet.titles) - above]
        rows = [*sheet.titles[len(titles) :], sheet.header, *sheet.rows[:below]]
        return _flattened(
            replace(sheet, titles=titles, rows=sheet.rows[below:]), rows, headings, told
        )

    below = 0
    while below < min(_MOST_ROWS, len(sheet.rows)):
        last = sheet.rows[below - 1] if below else sheet.header
        if not (_divides(last, sheet.rows[below]) or _has_units(joined(0, below), headings)):
            break
        below += 1
    counts = range(min(_MOST_ROWS, len(sheet.titles)) + 1)
    above = 0
    if sheet.titles:
        above = min(counts, key=lambda count: _clashes(joined(count, below), headings))
    if above < counts[-1] and _completes(sheet.titles[-1 - above], joined(above, below), headings):
        above += 1
    return joined(above, below, complaints)


def _own(row: Row, index: int) -> str:
    cell = row.cells[index] if index < len(row.cells) else ""
    return "" if isinstance(cell, Carried) else cell


def _role(text: str) -> str:
    column = heading(text, None)
    return column.role if column else ""


def _divides(upper: Row, lower: Row) -> bool:
    """Whether the lower row has several headings under one of the upper row's."""
    first = next(index for index, cell in enumerate(upper.cells) if cell)
    filled = [index for index in range(len(lower.cells)) if _own(lower, index)]
    beside = {i for i in filled if first < i < len(upper.cells) and not upper.cells[i]}
    alone = (i for i in filled if i not in beside and i + 1 not in beside)
    names = [i for i, cell in enumerate(upper.cells) if _role(cell) in ("lab", "point")]
    names = names or ([] if _role(lower.cells[0]) else [0])
    return (
        any(index - 1 in filled for index in beside)
        and not any(_own(lower, index) for index in names)
        and not any(has_digit(_own(lower, index)) for index in alone)
    )


def _has_units(sheet: Sheet, headings: Headings) -> bool:
    """True if the first row under the header holds units and no number."""
    first, roles = sheet.rows[0], {c.index: c.role for c in headings.columns(sheet)}
    labs = [_own(first, index) for index, role in roles.items() if role == "lab"]
    if any(fold(name).strip(":[]") not in ("", "-", "unit", "units") for name in labs):
        return False
    cells = [_own(first, index) for index, role in roles.items() if role in NUMERIC]
    if any(has_digit(text) and not pure_scale(text) for text in cells):
        return False
    units = list(filter(None, map(_as_unit, cells)))
    return bool(units) and (bool(labs) or not all(map(has_digit, units)))


def _as_unit(cell: str) -> str:
    text = "" if not_measured(cell) or cell == "1" else cell.strip("/ ")
    return text[1:-1] if text[:1] + text[-1:] in ("[]", "()") else text


def _clashes(sheet: Sheet, headings: Headings) -> int:
    """How many columns that may hold values cannot be told from an earlier one."""
    keys = Counter(
        (_role(title) or title, sheet.labels_of(index))
        for index, title in enumerate(sheet.header.cells)
        if title and _role(title) in ("", "value") and any(map(has_digit, sheet.column(index)))
    )
    if not (clashes := keys.total() - len(keys)):
        return 0
    values = [column for column in headings.columns(sheet) if column.role == "value"]
    return 0 if len(values) == 1 and not values[0].labels else clashes


def _completes(upper: Row, sheet: Sheet, headings: Headings) -> bool:
    """Whether the row above heads a column that has no heading, or says what the values are."""
    filled = [index for index, cell in enumerate(upper.cells) if cell]
    for index in filled:
        text, below = upper.cells[index], _own(sheet.header, index)
        if below or not _role(text) or not (cells := list(filter(None, sheet.column(index)))):
            continue
        # 'Laboratory, AAA' over a column of row numbers is a statement.
        if len(filled) > 2 or not (text.endswith(":") or all(map(str.isdigit, cells))):
            return True
    values = {column.index for column in headings.columns(sheet) if column.role == "value"}
    labels = [upper.cells[index] for index in filled if index in values and index]
    return (not upper.cells[0] or upper.cells[0] == sheet.header.cells[0]) and any(
        headings.is_point(label) or _label_and_unit(label, headings)[1] for label in labels
    )


def _paths(rows: Sequence[Row]) -> list[list[_Step]]:
    """Each column's headings, from the top. One extends over blanks that have headings below."""
    width = max(len(row.cells) for row in rows)
    paths: list[list[_Step]] = [[] for _ in range(width)]
    for level, row in enumerate(rows):
        left, merged = None, False
        divided = [any(_own(lower, i) for lower in rows[level + 1 :]) for i in range(width)]
        for index, path in enumerate(paths):
            cell = row.cells[index] if index < len(row.cells) else ""
            if _own(row, index):
                left, merged = _Step(cell, index), False
            elif not left or cell or any(step.start == index for step in path):
                left = None
            elif isinstance(cell, Across):
                merged = True
            else:
                goes_on = divided[index] and divided[index - 1] and not merged
                left = left._replace(by_blanks=True) if goes_on else None
            if left and (left.start == index or divided[index]):
                path.append(left)
    return paths


def _flattened(
    sheet: Sheet, rows: Sequence[Row], headings: Headings, complaints: Complaints | None
) -> Sheet:
    paths = _paths(rows)
    spans = Counter(step[:2] for path in paths for step in path)
    has_uncertainty = any(_role(step.text) in UNCERTAINTIES for path in paths for step in path)
    titles, labels = [], []
    for path in paths:
        texts = [(step.text, spans[step[:2]] > 1) for step in path]
        title, own = _meaning(texts, headings, has_uncertainty)
        titles.append(title)
        labels.append(own)
    for index, title in enumerate(titles):
        before = titles[index - 1] if index else ""
        plural = re.fullmatch(r"\w+s", name_and_unit(before)[0]) and is_replicate(before)
        if not title and plural and any(sheet.column(index)):
            titles[index], labels[index] = before, labels[index - 1]
    for index in _behind_last_group(paths, titles, labels):
        labels[index] = ()
        if complaints and _role(titles[index]) in (*NUMERIC, "unit", "included", "excluded"):
            text = f"the column {quoted(titles[index])} is taken to hold for all values in its row."
            complaints.warn(Place(sheet.file, sheet.header.line), text)
    lines = (rows[0].line, rows[-1].line)
    return replace(sheet, header=Row(sheet.header.line, titles), labels=tuple(labels), lines=lines)


def _behind_last_group(
    paths: Sequence[Sequence[_Step]], titles: Sequence[str], labels: Sequence[tuple[str, ...]]
) -> list[int]:
    """The last columns, such as date, that belong to no group because no other group has them."""
    roles = ["u" if role in UNCERTAINTIES else role for role in map(_role, titles)]
    found = []
    for index in reversed([index for index, title in enumerate(titles) if title]):
        once = roles.count(roles[index]) == 1 and roles[index] not in ("", "value")
        if not (once and any(step.by_blanks for step in paths[index])):
            break
        found.append(index)
    return found if len(set(filter(None, labels))) > 1 else []


def _label_and_unit(text: str, headings: Headings) -> tuple[str, str]:
    """Splits a heading into label and unit. Lead (mg/kg) has a unit; Power (lead) has none."""
    name, unit = name_and_unit(text := without_k(text))
    if not unit or headings.is_point(text):
        return text, ""
    is_one = headings.is_point(name) or _role(name) or "/" in unit or is_unit(unit)
    return (name, unit) if is_one else (text, "")


def _meaning(
    path: Sequence[tuple[str, bool]], headings: Headings, has_uncertainty: bool
) -> tuple[str, tuple[str, ...]]:
    """A column's heading and labels. `path` has each text, and True if it spans several."""
    title, labels, units, k = "", list[str](), list[str](), ""
    for level, (text, spans) in enumerate(path):
        # KCRV may head a column of yes and no, or be a label over D and U.
        role = "" if spans and _role(text) == "included" else _role(text)
        if level and not path[level - 1][1] and (title or not _role(text) or len(text) < 2):
            # Under a heading of this column alone stands its unit.
            if _role(text) == "value" and not title:
                title = text
                continue
            if not title:
                title, labels = path[level - 1][0], labels[:-1]
            if _role(title) in ("", *NUMERIC) and (unit := _as_unit(text)):
                title = f"{title} [{unit}]"
        elif role or is_replicate(text) or (headings.is_named(text) and not title):
            if title:
                units.append(_label_and_unit(title, headings)[1])
                k = stated_k(title) or k
            title = _of_both(title, text)
        elif (
            level and text.isdigit() and _counts_replicates(title, text, headings, has_uncertainty)
        ):
            units.append(name_and_unit(title)[1])
            title = f"Reading {text}"
        elif level == len(path) - 1 and not title:
            title = text
        elif title and (text[0] in "([/" or not without_k(text)):
            title = f"{title} [{_as_unit(text)}]"
        else:
            name, unit = _label_and_unit(text, headings)
            labels, units, k = [*labels, name], [*units, unit], stated_k(text) or k
    return _with_notes(title, next(filter(None, reversed(units)), ""), k), tuple(
        filter(None, labels)
    )


def _counts_replicates(title: str, number: str, headings: Headings, has_uncertainty: bool) -> bool:
    """True if a heading such as 1, 2 or 3 numbers a replicate, and not a point or laboratory."""
    if is_replicate(title):
        return True
    is_known = headings.is_point(number) or headings.is_lab(number)
    return not (has_uncertainty or is_known) and _role(title) in ("", "value") and len(number) < 2


def _of_both(upper: str, lower: str) -> str:
    """One heading from two. The lower counts, unless the upper gives the kind of uncertainty."""
    above = heading(upper, None)
    if not above or above.role not in UNCERTAINTIES or _role(lower) in ("k", "dof", "unit"):
        return lower
    if _role(lower) == "value":
        return upper
    is_plain = above.role in ("u", "uncertainty", _role(lower)) and not above.relative
    return lower if is_plain else f"{upper} {lower}"


def _with_notes(title: str, unit: str, k: str) -> str:
    """The heading with the unit and k of its group added, unless it states its own."""
    role = _role(title)
    if k and role in ("", "value", *UNCERTAINTIES) and role != "u" and not stated_k(title):
        title = f"{title} (k={k})"
    has_none = not name_and_unit(without_k(title))[1] or bool(
        (c := heading(title, None)) and not c.unit and not c.argument
    )
    takes_one = role in ("", *NUMERIC) and role not in ("k", "dof", "n", "variance")
    return f"{title} [{unit}]" if unit and takes_one and has_none else title
