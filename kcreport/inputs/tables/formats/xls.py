"""The cells of an XLS file as text."""

import io
from typing import Any

import xlrd

from kcreport.inputs import limits
from kcreport.inputs.tables.cells import Row, Tab
from kcreport.inputs.tables.formats.appearance import Merge, raised, typed, with_merges
from kcreport.inputs.tables.formats.compound_file import refuse_broken_chains
from kcreport.model.problems import InputError, Place, refusal


def read_xls(file: str, data: bytes, wanted: str | None) -> dict[str, Tab]:
    """The visible sheets, and the wanted one even if it is hidden."""
    refuse_broken_chains(file, data)
    try:
        options = {"formatting_info": True, "ragged_rows": True, "on_demand": True}
        book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), **options)
        tabs, filled = {}, 0
        for sheet in map(book.sheet_by_index, range(book.nsheets)):
            filled += sum(map(sheet.row_len, range(sheet.nrows)))
            if filled > limits.FILLED_CELLS:
                cause = f"the workbook is over the limit of {limits.FILLED_CELLS} filled cells."
                raise refusal(Place(file), cause, "Save the results as CSV.")
            if not sheet.visibility or sheet.name == wanted:
                tabs[sheet.name] = _tab(file, book, sheet)
    except InputError:
        raise
    except Exception as error:  # xlrd passes on whatever a damaged file causes
        raise refusal(
            Place(file),
            "this is not a readable XLS workbook. It may have a password, or be a Word file.",
            "Save it as .xlsx with no password, or as CSV.",
        ) from error
    return tabs


def _tab(file: str, book: Any, sheet: Any) -> Tab:
    rows = [Row(i + 1, [_text(book, c) for c in sheet.row(i)]) for i in range(sheet.nrows)]
    for (row, column), runs in sheet.rich_text_runlist_map.items():
        text, ends = sheet.cell_value(row, column), [start for start, _ in runs[1:]]
        parts = [
            raised(text[start:end]) if book.font_list[font].escapement == 1 else text[start:end]
            for (start, font), end in zip(runs, [*ends, None], strict=True)
        ]
        rows[row].cells[column] = (text[: runs[0][0]] + "".join(parts)).strip()
    merges = (Merge(top + 1, end, left, right - 1) for top, end, left, right in sheet.merged_cells)
    hidden = frozenset(i + 1 for i, info in sheet.rowinfo_map.items() if info.hidden)
    return Tab(with_merges(file, [row for row in rows if any(row.cells)], merges), hidden)


def _text(book: Any, cell: Any) -> str:
    if cell.ctype == xlrd.XL_CELL_DATE:
        return str(xlrd.xldate_as_datetime(cell.value, book.datemode).date())
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        whole = cell.value.is_integer() and abs(cell.value) < 1e15
        value = int(cell.value) if whole else cell.value
        return typed(value, book.format_map[book.xf_list[cell.xf_index].format_key].format_str)
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return "true" if cell.value else "false"
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code[cell.value])
    return str(cell.value).strip()
