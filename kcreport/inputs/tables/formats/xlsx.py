"""The cells of an XLSX or XLSM file as text."""

import datetime
import io
import re
import warnings
import zipfile
from typing import Any

import openpyxl
from openpyxl.utils import column_index_from_string

from kcreport.inputs import limits
from kcreport.inputs.tables.cells import Row, Tab
from kcreport.inputs.tables.formats.appearance import Merge, raised, typed, with_merges
from kcreport.model.problems import InputError, Place, refusal

_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row (?=[^>]*\bhidden="(?:1|true)")[^>]*?\br="(\d+)"')
_MERGE = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})"')
_RAISED_RUN = re.compile(
    r'(vertAlign val="superscript".{0,600}?<(?:\w+:)?t\b[^>]{0,99}>)([^<&]*)', re.DOTALL
)


def read_xlsx(file: str, data: bytes, wanted: str | None) -> dict[str, Tab]:
    """The visible sheets, and the wanted one even if it is hidden."""
    try:
        has_formulas = _inspect_archive(file, data)
        data = _with_raised_marks(data)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which hold no results
            values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            source = openpyxl.load_workbook(io.BytesIO(data), True) if has_formulas else None
            archive = zipfile.ZipFile(io.BytesIO(data))
            # A program that cannot calculate stores 0, and asks the next one to do it.
            uncalculated = re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml"))
            return {
                sheet.title: _tab(
                    file,
                    _rows(file, sheet, source[sheet.title] if source else None, bool(uncalculated)),
                    archive.read(sheet._worksheet_path),  # type: ignore[attr-defined]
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


def _with_raised_marks(data: bytes) -> bytes:
    """The workbook with its superscripts marked, since openpyxl reads them as plain text."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    texts = [
        n for n in parts if re.search("(?i)strings|worksheets/", n) and b'"superscript"' in parts[n]
    ]
    if not texts:
        return data
    for name in texts:
        parts[name] = _RAISED_RUN.sub(lambda m: m[1] + raised(m[2]), parts[name].decode()).encode()
    with zipfile.ZipFile(marked := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return marked.getvalue()


def _tab(file: str, rows: list[Row], xml: bytes) -> Tab:
    """A sheet with merges and hidden rows from its XML. openpyxl omits them when it streams."""

    def column(letters: bytes) -> int:
        return column_index_from_string(letters.decode()) - 1

    ranges = _MERGE.findall(xml)
    merges = (Merge(int(top), int(end), column(a), column(b)) for a, top, b, end in ranges)
    return Tab(with_merges(file, rows, merges), frozenset(map(int, _HIDDEN_ROW.findall(xml))))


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
