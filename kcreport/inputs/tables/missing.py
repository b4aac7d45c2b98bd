"""Codes such as -999, which stand for a value that was not measured."""

import re
from dataclasses import replace

from kcreport.inputs.tables.cells import Row, Sheet
from kcreport.inputs.tables.headings import InputColumn
from kcreport.inputs.tables.layout import Layout
from kcreport.inputs.tables.offers import Offer, remedy
from kcreport.model.names import fold, listed, quoted, tidy
from kcreport.model.problems import Complaints, Place
from kcreport.model.reading import FileReading

_LIKELY_CODE = re.compile(r"[-−]9{3,9}(?:[.,](?:0+|9+))?|[-−]99(?:[.,]0+)?|9{3,9}(?:[.,]0+)?")
_NO_CODES = "none"


def _number(text: str) -> float | None:
    plain = tidy(text).replace(",", ".")
    return (
        float(plain)
        if re.fullmatch(r"[-+]?[0-9]{1,20}(\.[0-9]{0,20})?([eE][-+]?\d\d?)?", plain)
        else None
    )


def _key(text: str) -> float | str:
    number = _number(text)
    return fold(text) if number is None else number


def without_missing_codes(
    sheet: Sheet, layout: Layout, reading: FileReading, complaints: Complaints
) -> Sheet:
    """The sheet with '-' for each declared code. A likely code that is undeclared is refused."""
    if reading.missing:
        codes = set(map(_key, reading.missing))
        indexes = {c.index for c in (*layout.numeric, *layout.with_role("date", "start", "end"))}
        rows = [
            Row(
                line, ["-" if i in indexes and _key(c) in codes else c for i, c in enumerate(cells)]
            )
            for line, cells in sheet.rows
        ]
        if lines := [str(a.line) for a, b in zip(rows, sheet.rows, strict=True) if a != b]:
            text = f"a code means 'not measured' on line {listed(lines, 8)}."
            complaints.warn(Place(sheet.file), text)
        sheet = replace(sheet, rows=rows)
    if reading.missing != () and _NO_CODES not in (reading.missing or ()):
        for column in layout.numeric:
            if column.role == "value" or column.role.startswith("influence "):
                _refuse_likely_code(sheet, layout, column, reading, complaints)
    return sheet


def _refuse_likely_code(
    sheet: Sheet, layout: Layout, column: InputColumn, reading: FileReading, complaints: Complaints
) -> None:
    """Refuses a value such as -999, unless another at its point is within a factor of two."""
    if not (likely := set(filter(_LIKELY_CODE.fullmatch, sheet.column(column.index)))):
        return
    group = next((g for g in layout.groups if column in g.values), None)
    peers = [column]
    if group:
        peers = [c for g in layout.groups if g.point == group.point for c in g.values]
    others: dict[str, set[str]] = {}
    found: dict[tuple[str, str], Row] = {}
    for row in (row for row in sheet.rows if len(row.cells) > max(c.index for c in peers)):
        point = group.cell(row, "point") if group else ""
        others.setdefault(point, set()).update(row.cells[c.index] for c in peers)
        if row.cells[column.index] in likely:
            found.setdefault((point, row.cells[column.index]), row)
    for (point, text), row in found.items():
        code = _number(text) or 1.0
        sizes = [size / code for size in map(_number, others[point] - {text}) if size is not None]
        if not any(0.5 < size < 2 for size in sizes) and (sizes or code <= -999):
            declared = reading.missing or ()
            offers = (
                Offer("it is one", {"missing": (*declared, tidy(text).replace(",", "."))}),
                Offer("it is a measured value", {"missing": (*declared, _NO_CODES)}),
            )
            complaints.add(
                Place(sheet.file, row.line, column.title),
                f"{quoted(text)} looks like a code for 'not measured'.",
                remedy(*offers, fallback="Write '-' for a value that was not measured."),
            )
            return
