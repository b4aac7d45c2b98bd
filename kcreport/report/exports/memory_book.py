"""A workbook that is written row by row, with no temporary file.

openpyxl puts each sheet in a temporary file. If that has no room, it fails in several places,
some of which cannot be caught. The whole archive is held in memory anyway.
"""

import datetime
import io
import zipfile
from typing import Any

from openpyxl import Workbook
from openpyxl.worksheet._write_only import WriteOnlyWorksheet
from openpyxl.worksheet._writer import WorksheetWriter
from openpyxl.writer.excel import ExcelWriter

from kcreport.report.exports.archives import EPOCH, undated


class _Writer(WorksheetWriter):
    def cleanup(self) -> None:
        """Do nothing, since there is no temporary file to remove."""


class _Sheet(WriteOnlyWorksheet):
    _writer: WorksheetWriter | None

    def _get_writer(self) -> None:
        if self._writer is None:
            self._writer = _Writer(self, io.BytesIO())
            self._writer.write_top()


class _Archive(zipfile.ZipFile):
    def write(self, filename: Any, arcname: Any = None, *_: Any, **__: Any) -> None:
        """Add a sheet to the archive. `filename` is the buffer that it was written to."""
        with filename as sheet:
            self.writestr(arcname, sheet.getvalue())


class MemoryBook(Workbook):
    def __init__(self) -> None:
        super().__init__(write_only=True)

    def create_sheet(self, title: Any = None, index: int | None = None) -> Any:
        sheet = _Sheet(self, title)
        self._add_sheet(sheet, index)  # type: ignore[attr-defined]
        return sheet


def saved(book: MemoryBook) -> bytes:
    book.properties.creator = "kcreport"
    book.properties.created = book.properties.modified = datetime.datetime(*EPOCH)
    draft = io.BytesIO()
    ExcelWriter(book, _Archive(draft, "w")).save()
    return undated(draft)
