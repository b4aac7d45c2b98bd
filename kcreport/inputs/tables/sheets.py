"""CSV files and workbooks as rows of text under a header."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from kcreport.inputs import limits
from kcreport.inputs.files import decode, display, warn_of_code_page
from kcreport.model.names import suggestion
from kcreport.model.problems import Complaints, InputError, Place, refusal
from kcreport.model.protocol import FileReading

# How many of a row's cells are names of columns.
HeaderScore = Callable[[Sequence[str]], int]

_TITLE_ROWS = 50
_SEPARATOR_LINE = re.compile(r'\s*"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
_GUARD = re.compile(r"^'(?=[-=+@])")


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Sheet:
    """`delimiter` is empty for a workbook."""

    file: str
    delimiter: str
    titles: list[Row]
    header: Row
    rows: list[Row]

    def column(self, index: int) -> Iterator[str]:
        return (row.cells[index] for row in self.rows if index < len(row.cells))


def read_sheets(
    path: Path, data: bytes, reading: FileReading, score: HeaderScore, complaints: Complaints
) -> list[Sheet]:
    file = display(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise refusal(
            Place(file),
            "this is an old or password-protected Excel file.",
            "Save it as .xlsx with no password, or as CSV.",
        )
    if data.startswith(b"PK\x03\x04") or path.suffix.lower() == ".xlsx":
        return _workbook_sheets(file, data, reading, score, complaints)
    text, assumed = decode(data, file, reading.encoding)
    _refuse_oversize(text, file)
    if assumed:
        warn_of_code_page(text, file, complaints, "set reading: {encoding: cp1250} or the like")
    declared = _SEPARATOR_LINE.match(text)
    marks = declared[1] if declared and declared[1] != '"' else ",;\t|"
    delimiter = max(
        [mark for mark in marks if mark in text] or marks,
        key=lambda mark: _best_score(_csv_rows(text[: limits.LINE_LENGTH], mark, file), score),
    )
    rows = list(_csv_rows(text, delimiter, file, complaints))
    return [_under_header(file, delimiter, rows, score)]


def _refuse_oversize(text: str, file: str) -> None:
    if text.count("\n") > limits.LINES or sum(map(text.count, ",;\t|")) > limits.CELLS:
        raise refusal(
            Place(file),
            f"the file is over the limit of {limits.LINES} lines or {limits.CELLS} cells.",
            "Remove empty rows and columns, or split it.",
        )


def _best_score(rows: Iterator[Row], score: HeaderScore) -> int:
    best = 0
    try:
        for row in islice(rows, _TITLE_ROWS):
            best = max(best, score(row.cells))
    except InputError:
        pass  # Quotes that suit another delimiter.
    return best


def _csv_rows(
    text: str, delimiter: str, file: str, complaints: Complaints | None = None
) -> Iterator[Row]:
    first: int | None = None

    def lines() -> Iterator[str]:
        nonlocal first
        for number, line in enumerate(io.StringIO(text), 1):
            if len(line) > limits.LINE_LENGTH:
                cause = f"the line is over the limit of {limits.LINE_LENGTH} characters."
                raise refusal(Place(file, number), cause, "Check that it is the right file.")
            if first is None and line.lstrip(' "').startswith("#"):
                if complaints and sum(map(_has_digit, line.split(delimiter)[1:])) > 1:
                    complaints.warn(Place(file, number), "skipped, because it starts with #.")
                continue
            first = first or number
            yield re.sub(r'" +(?=[,;\t|]|$)', '"', line) if '" ' in line else line

    try:
        for cells in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=True):
            cells = [cell.strip() for cell in cells]
            if any(cells):
                yield Row(first or 1, [_GUARD.sub("", c) if c[:1] == "'" else c for c in cells])
            first = None
    except csv.Error as error:
        raise refusal(
            Place(file, first),
            f"the row cannot be split into cells: {error}.",
            "Close each quotation mark, and double any that is part of the text.",
        ) from error


def _has_digit(text: str) -> bool:
    return bool(re.match(r'["\s+-]*\d', text))


def _under_header(file: str, delimiter: str, rows: list[Row], score: HeaderScore) -> Sheet:
    if not rows:
        raise refusal(Place(file, 1), "the file is empty.", "Fill it in, or remove it.")
    at = max(range(min(len(rows), _TITLE_ROWS)), key=lambda index: score(rows[index].cells))
    header = rows[at]
    body = [row for row in rows[at + 1 :] if row.cells != header.cells]
    for row in rows[:at]:
        if len(row.cells) >= len(header.cells) > 2 and sum(map(_has_digit, row.cells)) > 1:
            raise refusal(
                Place(file, row.line),
                f"this looks like a result, but the header is below it, on line {header.line}.",
                "Move the header to the top, or start this line with # if it is a title.",
            )
    return Sheet(file, delimiter, rows[:at], header, body)


def _workbook_sheets(
    file: str, data: bytes, reading: FileReading, score: HeaderScore, complaints: Complaints
) -> list[Sheet]:
    from kcreport.inputs.tables.workbook import read_workbook  # openpyxl is slow to import

    tabs = {
        name: [Row(*row) for row in rows]
        for name, rows in read_workbook(file, data, reading.sheet).items()
    }
    if reading.sheet:
        if reading.sheet not in tabs:
            cause = f"there is no sheet '{reading.sheet}'."
            raise refusal(Place(file), cause, suggestion(reading.sheet, tabs))
        chosen = [reading.sheet]
    else:
        chosen = [name for name, rows in tabs.items() if _best_score(iter(rows), score) > 1]
        chosen = chosen or list(tabs)[:1]
        for name in tabs:
            if tabs[name] and name not in chosen:
                complaints.warn(Place(file), f"sheet '{name}' has no header, and is skipped.")
    return [_under_header(f"{file} [{name}]", "", tabs[name], score) for name in chosen]
