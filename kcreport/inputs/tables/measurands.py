"""Columns of values that are headed by what they belong to, and not by 'value'."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from kcreport.inputs.tables.cells import Sheet, has_digit
from kcreport.inputs.tables.headings import (
    COUNTS_REPEATS,
    OF_POINT,
    UNCERTAINTIES,
    InputColumn,
    is_replicate,
    name_and_unit,
    without_k,
)
from kcreport.inputs.tables.numbers import has_uncertainty, is_number, not_measured
from kcreport.model.names import CONTROL_CHARACTERS, tidy

_SAMPLE = 200
_OF_VALUES = (*UNCERTAINTIES, "sd", "variance")


def holds_numbers(sheet: Sheet, index: int) -> bool:
    """True if most of the column's filled cells are numbers."""
    cells = list(islice((c for c in sheet.column(index) if c and not not_measured(c)), _SAMPLE))
    return 2 * sum(is_number(cell) or has_uncertainty(cell) for cell in cells) > len(cells)


def is_numbering(sheet: Sheet, index: int, labs: int | None) -> bool:
    """True if a column counts 1, 2, 3, or is alike for all laboratories, like a nominal value."""
    cells = [cell for cell in sheet.column(index) if cell]
    distinct = list(dict.fromkeys(cells))
    if len(distinct) > 1 and distinct == [str(n + 1) for n in range(len(distinct))]:
        return True
    by_lab: dict[str, set[str]] = {}
    for _, row in sheet.rows if labs is not None else ():
        if labs is not None and len(row) > max(index, labs) and row[index]:
            by_lab.setdefault(row[labs], set()).add(row[index])
    return len(by_lab) > 1 and all(len(own) == len(distinct) for own in by_lab.values())


def unknown_headings(sheet: Sheet, columns: Sequence[InputColumn]) -> dict[int, str]:
    known = {column.index for column in columns}
    return {
        i: tidy(title) for i, title in enumerate(sheet.header.cells) if title and i not in known
    }


def replicate_columns(sheet: Sheet, columns: Sequence[InputColumn]) -> list[InputColumn]:
    """The columns Rep1, Rep2 and so on. If each has an uncertainty, they are not replicates."""
    found = []
    for index, title in unknown_headings(sheet, columns).items():
        unit = name_and_unit(title)[1]
        if is_replicate(title) and not any(map(has_uncertainty, sheet.column(index))):
            own = InputColumn(index, sheet.header.cells[index], "value", unit, replicate=True)
            found.append(replace(own, labels=sheet.labels_of(index)))
    uncertainties = Counter((c.role, c.labels) for c in columns if c.role in UNCERTAINTIES)
    return found if len(found) > 1 and max(uncertainties.values(), default=0) < 2 else []


def headed_by_names(sheet: Sheet, columns: Sequence[InputColumn], apart: bool) -> list[str]:
    """The headings of the columns that the table itself shows to hold values.

    Their uncertainties are in their cells, in columns beside them, in a table `apart`, or to be
    taken from a laboratory's several rows.
    """
    unknown = unknown_headings(sheet, columns)
    is_value = has_digit if apart else has_uncertainty
    if found := [title for i, title in unknown.items() if any(map(is_value, sheet.column(i)))]:
        whole = [CONTROL_CHARACTERS.sub("", without_k(title))[:100] for title in found]
        # Where they are the points' only names, the headings stay whole.
        return _without_units(whole) if any(c.role == "point" for c in columns) else whole
    numeric = {i: title for i, title in unknown.items() if holds_numbers(sheet, i)}
    own = _with_own_uncertainty(numeric, columns)
    if not own and not any(column.role in _OF_VALUES for column in columns):
        own = _with_replicates_below(sheet, numeric, columns)
    titles = [CONTROL_CHARACTERS.sub("", title)[:100] for title in own]
    return _without_units(titles) if len(own) > 1 else []


def _without_units(titles: Sequence[str]) -> list[str]:
    """The headings without units, unless two would be equal, as Power (lead) and Power (lag)."""
    names = {title: name_and_unit(title)[0] for title in titles}
    return list(names.values() if len(set(names.values())) == len(names) else names)


def _with_own_uncertainty(numeric: dict[int, str], columns: Sequence[InputColumn]) -> list[str]:
    """The headings with an uncertainty column: Lead before U, or with U(Lead) or Lead U."""
    uncertainties = {column.index: column for column in columns if column.role in _OF_VALUES}
    matches = (OF_POINT.fullmatch(name_and_unit(title)[0]) for title in numeric.values())
    named = {name for own in uncertainties.values() for name in (own.argument, *own.labels)}
    named |= {match[2] or match[3] for match in matches if match}
    by_name = [title for title in numeric.values() if name_and_unit(title)[0] in named]
    return by_name or [title for index, title in numeric.items() if index + 1 in uncertainties]


def _with_replicates_below(
    sheet: Sheet, numeric: dict[int, str], columns: Sequence[InputColumn]
) -> list[str]:
    labs = next((column.index for column in columns if column.role == "lab"), None)
    if (
        labs is None
        or 1.5 * len(names := Counter(filter(None, sheet.column(labs)))) > names.total()
    ):
        return []
    measured = [title for index, title in numeric.items() if not is_numbering(sheet, index, labs)]
    # Beside a column Reading, the others are more likely its conditions.
    if any(re.match(r"(?i)reading|measure|observ|indicat", title) for title in measured):
        return []
    return [title for title in measured if not COUNTS_REPEATS.fullmatch(title)]
