"""tables.xlsx: a sheet per table, and a sheet with a chart per point."""

import re
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.chart import LineChart, Reference
from openpyxl.chart.data_source import NumDataSource, NumRef
from openpyxl.chart.error_bar import ErrorBars
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from kcreport.model.rounding import Number
from kcreport.report.exports.memory_book import MemoryBook, saved
from kcreport.report.tables.model import Band, Table, plain
from kcreport.report.tables.sheets import Sheets

_BOLD = Font(bold=True)
_MOST_ROWS = 1_000_000
_HEADING_ROWS = 4


def text_cell(sheet: Any, text: str, bold: bool = False) -> Any:
    """A cell that stays text, even if it starts with = or looks like an error code."""
    cell = WriteOnlyCell(sheet, plain(text))
    cell.data_type = "s"
    if text.startswith(("=", "+", "-", "@")):
        cell.quotePrefix = True
    if bold:
        cell.font = _BOLD
    return cell


def _number_cell(sheet: Any, number: Number) -> Any:
    cell = WriteOnlyCell(sheet, number.value)
    figures = len(re.sub(r"\D", "", number.digits).lstrip("0"))
    decimals = figures - 1 if number.exponent else number.decimals
    shape = "0." + "0" * decimals if decimals > 0 else "0"
    mark = f'"{number.mark}"' if number.mark else ""
    cell.number_format = shape + ("E+00" if number.exponent else "") + mark
    if number.strong:
        cell.font = _BOLD
    return cell


def _cell(sheet: Any, value: Any) -> Any:
    if isinstance(value, Number):
        return _number_cell(sheet, value)
    if isinstance(value, str) and value:
        plain_text = value[0] not in "=+-@#" and "<" not in value and "&" not in value
        return str(value) if plain_text else text_cell(sheet, value)
    return None if value == "" else value


def _title(book: Workbook, wanted: str) -> str:
    base = re.sub(r"[\[\]:*?/\\']", " ", wanted).strip()[:31] or "Sheet"
    taken = {name.lower() for name in book.sheetnames}
    titles = (base if n == 1 else f"{base[:25]} ({n})" for n in range(1, len(taken) + 2))
    return next(title for title in titles if title.lower() not in taken)


def _add_table(book: Workbook, title: str, caption: str, notice: str, table: Table) -> Any:
    sheet = book.create_sheet(_title(book, title))
    for index, column in enumerate(table.columns):
        texts = [row[index] for row in table.rows[:200] if not isinstance(row, Band)]
        longest = max((len(text) for text in texts if isinstance(text, str)), default=0)
        width = max(10, len(plain(column.heading)), len(plain(column.span)) // 2, longest) + 2
        sheet.column_dimensions[get_column_letter(index + 1)].width = min(60, width)
    sheet.freeze_panes = f"B{_HEADING_ROWS + 1}"
    sheet.append([text_cell(sheet, caption, bold=True)])
    sheet.append([text_cell(sheet, notice)])
    spans = [column.span for column in table.columns]
    starts = [
        span if span != before else "" for span, before in zip(spans, ["", *spans], strict=False)
    ]
    sheet.append([text_cell(sheet, span, bold=True) if span else None for span in starts])
    sheet.append([text_cell(sheet, column.heading, bold=True) for column in table.columns])
    for row in table.rows[:_MOST_ROWS]:
        if isinstance(row, Band):
            sheet.append([text_cell(sheet, row.text, bold=True)])
        else:
            sheet.append([_cell(sheet, cell) for cell in row])
    if len(table.rows) > _MOST_ROWS:
        sheet.append([text_cell(sheet, "The table is too long for a sheet: see results/.")])
    for note in table.notes:
        sheet.append([text_cell(sheet, note)])
    return sheet


def _add_chart(sheet: Any, table: Table) -> None:
    """Add a chart of the DoEs to the sheet. The table's first columns are laboratory, D and U."""
    first, last = _HEADING_ROWS + 1, _HEADING_ROWS + len(table.rows)
    labs, values, bars = (Reference(sheet, column, first, column, last) for column in (1, 2, 3))
    chart: Any = LineChart()
    chart.add_data(values)
    chart.set_categories(labs)
    series, lengths = chart.series[0], NumDataSource(NumRef(str(bars)))
    series.errBars = ErrorBars("y", "both", "cust", plus=lengths, minus=lengths)
    series.marker.symbol, series.marker.size = "circle", 7
    series.marker.graphicalProperties.solidFill = "0072B2"
    series.graphicalProperties.line.noFill = True
    chart.title, chart.y_axis.title = plain(table.caption), plain(table.columns[1].heading)
    chart.title.overlay = chart.y_axis.title.overlay = False
    chart.legend = None
    chart.x_axis.delete = chart.y_axis.delete = False
    chart.x_axis.tickLblPos = "low"
    chart.width, chart.height = 22, 11
    sheet.add_chart(chart, f"{get_column_letter(len(table.columns) + 2)}{_HEADING_ROWS}")


def workbook_bytes(sheets: Sheets) -> bytes:
    book, notice = MemoryBook(), sheets.notice
    for number, table in sheets.numbered:
        caption = f"Table {number}. {plain(table.caption)}"
        _add_table(book, f"Table {number} {table.name}", caption, notice, table).close()
    for table in sheets.further:
        _add_table(book, table.name, table.caption, notice, table).close()
    for table in sheets.charted:
        sheet = _add_table(book, table.name, table.caption, notice, table)
        _add_chart(sheet, table)
        sheet.close()
    return saved(book)
