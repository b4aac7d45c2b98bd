"""Blank submission forms."""

from itertools import product

from openpyxl.utils import get_column_letter

from kcreport.model import budgets
from kcreport.model.protocol import Protocol
from kcreport.model.records import Records
from kcreport.report.exports.csv_files import csv_bytes
from kcreport.report.exports.memory_book import MemoryBook, saved
from kcreport.report.exports.workbook import text_cell

_GUIDE = (
    "# Fill in date (year-month-day) and value and U (expanded uncertainty) and check k.",
    "# Leave a point that you did not measure blank. Copy a row for each repeat.",
)
_BUDGET_GUIDE = (
    "# Copy a row for each component. Its type is A or B, and u is a standard uncertainty.",
    "# The sensitivity turns u into the point's unit. With no point, a row holds for every point.",
)


def _form(protocol: Protocol, lab: str) -> Records:
    visits = [visit.loop for visit in protocol.schedule if visit.lab == lab]
    loops = [loop for loop in protocol.loop_ids if loop in visits] or protocol.loop_ids
    conditions = tuple(column for name in protocol.influences for column in (name, f"u_{name}"))
    columns = (
        "lab",
        "loop",
        "date",
        "point",
        "value",
        "U",
        "k",
        "unit",
        *conditions,
        "description",
    )
    columns = tuple(name for name in columns if name != "loop" or protocol.loops)
    rows = []
    for loop, (name, point) in product(loops, protocol.points.items()):
        filled = {"lab": lab, "loop": loop, "point": name, "k": 2}
        filled |= {"unit": protocol.unit_at(name), "description": point.label}
        rows.append(tuple(map(filled.get, columns)))
    return Records(columns, rows)


def csv_form(protocol: Protocol, lab: str) -> bytes:
    # Without a byte-order mark Excel garbles µ and Ω.
    return "\n".join([*_GUIDE, ""]).encode("utf-8-sig") + csv_bytes(_form(protocol, lab))


def xlsx_form(protocol: Protocol, lab: str) -> bytes:
    form = _form(protocol, lab)
    book = MemoryBook()
    sheet = book.create_sheet("Results")
    for index, name in enumerate(form.columns, 1):
        sheet.column_dimensions[get_column_letter(index)].width = (
            30 if name == "description" else 14
        )
    for line in _GUIDE:
        sheet.append([line])
    sheet.append([text_cell(sheet, name, bold=True) for name in form.columns])
    for row in form.rows:
        sheet.append([text_cell(sheet, c) if isinstance(c, str) and c else c or None for c in row])
    sheet = book.create_sheet("Budget")
    sheet.column_dimensions["C"].width = 40
    for line in _BUDGET_GUIDE:
        sheet.append([line])
    sheet.append([text_cell(sheet, name, bold=True) for name in budgets.COLUMNS])
    for point in protocol.points:
        sheet.append([text_cell(sheet, lab), text_cell(sheet, point), None, None, None, 1])
    return saved(book)
