"""The cells of an XLSX file as text."""

import datetime
import io
import re
import warnings
import zipfile
from typing import Any

import openpyxl

from kcreport.inputs import limits
from kcreport.inputs.tables.numbers import Typed
from kcreport.model.problems import InputError, Place, refusal

Rows = list[tuple[int, list[str]]]


def read_workbook(file: str, data: bytes, wanted: str | None) -> dict[str, Rows]:
    """The visible sheets, and the wanted one even if it is hidden."""
    try:
        has_formulas = _inspect_archive(file, data)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which hold no results
            values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            source = openpyxl.load_workbook(io.BytesIO(data), True) if has_formulas else None
            return {
                sheet.title: _rows(file, sheet, source[sheet.title] if source else None)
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
        return any(
            re.search(rb"<(\w+:)?f[ >]", archive.read(name))
            for name in archive.namelist()
            if "worksheets/" in name
        )


def _rows(file: str, sheet: Any, source: Any) -> Rows:
    # The size that a sheet declares may be wrong in either direction.
    sheet.reset_dimensions()
    formulas = None
    if source:
        source.reset_dimensions()
        formulas = source.iter_rows()
    rows: Rows = []
    count = 0
    for line, cells in enumerate(sheet.iter_rows(), 1):
        count += len(cells)
        if line > limits.LINES or count > limits.CELLS:
            cause = f"the sheet is over the limit of {limits.LINES} rows or {limits.CELLS} cells."
            raise refusal(Place(file, line), cause, "Delete its empty rows and columns.")
        texts = [_text(cell) for cell in cells]
        for index, cell in enumerate(next(formulas) if formulas else ()):
            if cell.data_type == "f" and cells[index].value is None:
                saved_as_empty_text = cells[index].data_type == "str"
                texts[index] = "" if saved_as_empty_text else f"{cell.value} (never calculated)"
        first = next(filter(None, texts), None)
        if first and not (texts[0].startswith("#") and not texts[0].endswith(("!", "N/A", "?"))):
            rows.append((line, texts))
    width = max((len(texts) for _, texts in rows), default=0)
    if width * len(rows) > limits.CELLS:
        cause = f"the sheet is over the limit of {limits.CELLS} cells."
        raise refusal(Place(file), cause, "Delete the cells far to the right of the results.")
    return [(line, texts + [""] * (width - len(texts))) for line, texts in rows]


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        # What is seen is 100 times what is stored; neither is safe to take.
        percent = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
        return f"{value * 100:g}%" if percent else Typed(repr(value))
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    return str(value).strip()
