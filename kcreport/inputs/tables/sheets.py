"""A file of any format as tables of text, each under its header."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

from kcreport.inputs import limits
from kcreport.inputs.files import decode, display, warn_of_code_page
from kcreport.inputs.tables.cells import ERROR_VALUE, Known, Row, Sheet, Tab
from kcreport.inputs.tables.formats import aligned, delimited
from kcreport.inputs.tables.formats.ncb import read_ncb
from kcreport.inputs.tables.header_search import SEPARATOR_LINE, TITLE_ROWS, HeaderScore, tables_in
from kcreport.inputs.tables.offers import Offer, remedy
from kcreport.model.names import listed, suggestion
from kcreport.model.problems import Complaints, InputError, Place, refusal
from kcreport.model.reading import FileReading

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".ods", ".ncb", ".xml")
_OTHER_FORMATS = re.compile(
    r"\.(pdf|docx?|odt|rtf|json|html?|xlsb|numbers|zip|png|jpe?g|pptx?|mat|rds|rdata|h5|parquet)"
)


def not_read(path: Path) -> InputError:
    kind = f"{path.suffix.lower()} files are" if path.suffix else "a file with no ending is"
    return refusal(
        Place(display(path)),
        f"this format is not read: {kind} not among those that kcreport knows.",
        f"Save the results as one of {', '.join(TABLE_SUFFIXES)} (a digital calibration "
        "certificate). A protocol ends in .yaml.",
    )


def read_sheets(
    path: Path,
    data: bytes,
    reading: FileReading,
    score: HeaderScore,
    complaints: Complaints,
    known: Known | None = None,
) -> list[Sheet]:
    """A file's tables. `known` picks among a certificate's names. Libraries load when needed."""
    file, suffix = display(path), path.suffix.lower()
    if _OTHER_FORMATS.fullmatch(suffix) or data.startswith(b"%PDF"):
        raise not_read(path)
    if suffix == ".xml":
        from kcreport.inputs.tables.formats.dcc import read_dcc

        return [read_dcc(file, data, known, path.stem, complaints)]
    if (tabs := _tabs(file, data, suffix, reading.sheet)) is not None:
        sheets: list[Sheet] = []
        for name in _chosen(file, tabs, reading, score, known, complaints):
            rows = _shown(where := f"{file} [{name}]", tabs[name], complaints)
            sheets += tables_in(where, "", rows, reading, score, (name, path.stem))
        return sheets
    return _text_sheets(path, data, reading, score, complaints)


def _text_sheets(
    path: Path, data: bytes, reading: FileReading, score: HeaderScore, complaints: Complaints
) -> list[Sheet]:
    file, suffix = display(path), path.suffix.lower()
    try:
        text, assumed = decode(data, file, reading.encoding)
    except InputError as error:
        offer = Offer("it is in the code page cp1250", {"encoding": "cp1250"})
        advice = remedy(offer, by_hand="A file that is saved as UTF-8 needs no option.")
        raise InputError(replace(own, remedy=advice) for own in error.problems) from error
    delimited.refuse_oversize(text, file)
    if assumed:
        warn_of_code_page(text, file, complaints, "set reading: {encoding: cp1250} or the like")
    if suffix == ".ncb" or text.startswith("NICOB version="):
        return [read_ncb(file, text)]
    if text.lstrip().startswith("<"):
        raise refusal(
            Place(file),
            "this format is not read: it is HTML or XML within.",
            "Save it as CSV or .xlsx.",
        )
    delimiter = _delimiter(text, file, reading, score)
    if rows := _if_aligned(text, file, delimiter, reading, score):
        delimiter = aligned.SPACES
    else:
        rows = list(islice(delimited.csv_rows(text, delimiter, file, complaints), limits.ROWS + 1))
    if len(rows) > limits.ROWS:
        cause = f"the file is over the limit of {limits.ROWS} rows."
        raise refusal(
            Place(file, rows[-1].line), cause, "Average the repeats, or split the points."
        )
    return list(tables_in(file, delimiter, rows, reading, score, (path.stem,)))


def _tabs(file: str, data: bytes, suffix: str, wanted: str | None) -> dict[str, Tab] | None:
    """A workbook's sheets, or None for other files. Content decides, as a CSV may be named .xls."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        from kcreport.inputs.tables.formats.xls import read_xls

        return read_xls(file, data, wanted)
    if suffix == ".ods" or b"mimetypeapplication/vnd.oasis.opendocument.spreadsheet" in data[:100]:
        from kcreport.inputs.tables.formats.ods import read_ods

        return read_ods(file, data, wanted)
    if data.startswith(b"PK\x03\x04") or suffix in (".xlsx", ".xlsm"):
        from kcreport.inputs.tables.formats.xlsx import read_xlsx

        return read_xlsx(file, data, wanted)
    return None


def _chosen(
    file: str,
    tabs: dict[str, Tab],
    reading: FileReading,
    score: HeaderScore,
    known: Known | None,
    complaints: Complaints,
) -> list[str]:
    if reading.sheet:
        if reading.sheet not in tabs:
            cause = f"there is no sheet '{reading.sheet}'."
            raise refusal(Place(file), cause, suggestion(reading.sheet, tabs))
        return [reading.sheet]
    if not tabs:
        raise refusal(Place(file), "the workbook has no visible sheet.", "Name one with --sheet.")
    scores = {name: _best_score(iter(tab.rows), score) for name, tab in tabs.items()}
    # With no protocol to name the points, a wide table has only its laboratories to show.
    least = min(2, int(max(scores.values())))
    of_points = {name for name in tabs if known and known.ids["point"].find(name)}
    chosen = [
        name for name in tabs if scores[name] and (scores[name] >= least or name in of_points)
    ]
    chosen = chosen or [name for name in tabs if name in of_points] or list(tabs)[:1]
    for name in (name for name in tabs if tabs[name].rows and name not in chosen):
        complaints.warn(Place(file), f"sheet '{name}' has no header, and is skipped.")
    return chosen


def _shown(file: str, tab: Tab, complaints: Complaints) -> list[Row]:
    """The rows of a sheet without comment rows, all padded to the same length."""
    rows = []
    for row in tab.rows:
        if not row.cells[0].startswith("#") or ERROR_VALUE.fullmatch(row.cells[0]):
            rows.append(row)
        elif any(row.cells[1:]):
            complaints.warn(Place(file, row.line), "skipped, because it starts with #.")
    if hidden := [str(row.line) for row in rows if row.line in tab.hidden]:
        complaints.warn(Place(file), f"hidden rows count like the others: {listed(hidden, 8)}.")
    width = max((len(row.cells) for row in rows), default=0)
    if width * len(rows) > limits.CELLS:
        cause = f"the sheet is over the limit of {limits.CELLS} cells."
        raise refusal(Place(file), cause, "Delete the cells far to the right of the results.")
    return [Row(line, cells + [""] * (width - len(cells))) for line, cells in rows]


def _delimiter(text: str, file: str, reading: FileReading, score: HeaderScore) -> str:
    """The delimiter that gives the best header or, with no header, the right number of cells."""
    declared = SEPARATOR_LINE.match(text)
    marks = declared[1] if declared and declared[1] != '"' else ",;\t|"
    present, start = [mark for mark in marks if mark in text] or marks, text[: limits.LINE_LENGTH]
    if len(present) == 1:
        return present[0]
    if not isinstance(roles := reading.columns, tuple):
        best, chosen = 0.0, present[0]
        for mark in present:
            if (own := _best_score(delimited.csv_rows(start, mark, file), score, best)) > best:
                best, chosen = own, mark
        return chosen
    # A comma comes last: beside any other mark it is a decimal one.
    return max(
        sorted(present, key=lambda mark: mark == ","),
        key=lambda mark: _best_score(
            delimited.csv_rows(start, mark, file), lambda cells: len(cells) == len(roles)
        ),
    )


def _if_aligned(
    text: str, file: str, delimiter: str, reading: FileReading, score: HeaderScore
) -> list[Row]:
    """The rows, if spaces give a better header than the delimiter does."""
    if isinstance(roles := reading.columns, tuple):
        score = lambda cells: 2 * (len(cells) == len(roles))  # noqa: E731
    start = text[: limits.LINE_LENGTH]
    in_most_lines = delimiter in start and start.count(delimiter) >= start.count("\n") / 2
    enough = 2 if in_most_lines else math.inf
    delimited_score = _best_score(delimited.csv_rows(start, delimiter, file), score, enough=enough)
    if delimited_score >= enough:
        return []
    rows = aligned.aligned_rows(text, score)
    better = _best_score(iter(rows), score) > max(1, delimited_score)
    return rows if better or delimiter not in start else []


def _best_score(
    rows: Iterator[Row], score: HeaderScore, best: float = 0.0, enough: float = math.inf
) -> float:
    try:
        for row in islice(rows, TITLE_ROWS):
            if len(row.cells) > best:  # No row has more names than cells.
                best = max(best, score(row.cells))
            if best >= enough:
                break
    except InputError:
        pass  # Quotes that suit another delimiter.
    return best
