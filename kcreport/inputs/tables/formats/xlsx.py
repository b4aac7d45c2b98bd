"""The cells of an XLSX or XLSM file as text."""

import datetime
import io
import re
import warnings
import zipfile
from typing import Any

import openpyxl

from kcreport.inputs import limits
from kcreport.inputs.tables.cells import Row, Tab
from kcreport.inputs.tables.numbers import typed
from kcreport.model.problems import InputError, Place, refusal

_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row (?=[^>]*\bhidden="(?:1|true)")[^>]*?\br="(\d+)"')


def read_xlsx(file: str, data: bytes, wanted: str | None) -> dict[str, Tab]:
    """The visible sheets, and the wanted one even if it is hidden."""
    try:
        has_formulas = _inspect_archive(file, data)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which hold no results
            values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            source = openpyxl.load_workbook(io.BytesIO(data), True) if has_formulas else None
            archive = zipfile.ZipFile(io.BytesIO(data))
            # A program that cannot calculate stores 0, and asks the next one to do it.
            uncalculated = re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml"))
            return {
                sheet.title: Tab(
                    _rows(file, sheet, source[sheet.title] if source else None, bool(uncalculated)),
                    _hidden_rows(archive, sheet),
                )
                for sheet in values.worksheets
                if sheet.sheet_state == "visible" or sheet.title == wanted
            }
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its ZIP and XML parsers raise
        raise refusal(
            Place(file),
            f"this is not a readable XLSX workbook ({type(error).__name__}).",
            "Open it in a spreadsheet program, and save it again as .xlsx or CSV.",
        ) from error


def _inspect_archive(file: str, data: bytes) -> bool:
    """Refuses a zip bomb, and tells whether any cell has a formula."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        # Real sheets pack about twentyfold.
        limit = min(limits.UNPACKED_BYTES, max(16 * 2**20, 100 * len(data)))
        if size > limit:
            raise refusal(
                Place(file),
                f"the workbook unpacks to {size // 2**20} MB, over the limit of "
                f"{limit // 2**20} MB for a file of its size.",
                "Copy the results into a new workbook, or save them as CSV.",
            )
        sheets = [archive.read(name) for name in archive.namelist() if "worksheets/" in name]
    value_tags = sum(sheet.count(end) for sheet in sheets for end in (b"v>", b"is>"))
    if value_tags > 2 * limits.FILLED_CELLS:  # One opens each value, and one closes it.
        cause = f"the workbook is over the limit of {limits.FILLED_CELLS} filled cells."
        raise refusal(
            Place(file), cause, "Copy the results into a new workbook, or save them as CSV."
        )
    return any(re.search(rb"<(\w+:)?f[ >]", sheet) for sheet in sheets)


def _hidden_rows(archive: zipfile.ZipFile, sheet: Any) -> frozenset[int]:
    """openpyxl does not tell of them in a sheet that it streams."""
    return frozenset(map(int, _HIDDEN_ROW.findall(archive.read(sheet._worksheet_path))))


def _rows(file: str, sheet: Any, source: Any, uncalculated: bool) -> list[Row]:
    # The size that a sheet declares may be wrong in either direction.
    sheet.reset_dimensions()
    formulas = None
    if source:
        source.reset_dimensions()
        formulas = source.iter_rows()
    rows: list[Row] = []
    count = 0
    for line, cells in enumerate(sheet.iter_rows(), 1):
        count += len(cells)
        if line > limits.LINES or count > limits.CELLS:
            cause = f"the sheet is over the limit of {limits.LINES} rows or {limits.CELLS} cells."
            raise refusal(Place(file, line), cause, "Delete its empty rows and columns.")
        texts = [_text(cell) for cell in cells]
        for index, cell in enumerate(next(formulas) if formulas else ()):
            if cell.data_type == "f" and cells[index].value in (None, 0 if uncalculated else None):
                saved_as_empty_text = cells[index].data_type == "str"
                texts[index] = "" if saved_as_empty_text else f"{cell.value} (never calculated)"
        if any(texts):
            rows.append(Row(line, texts))
    return rows


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return typed(value, cell.number_format or "")
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    return str(value).strip()
