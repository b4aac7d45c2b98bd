"""A comparison from one table of results, with no protocol."""

from functools import partial
from pathlib import Path

from kcreport.inputs import limits
from kcreport.inputs.comparison import check_results, with_loop_word
from kcreport.inputs.files import checksum, display, read_bytes
from kcreport.inputs.protocol.reading import check_encoding, refuse_oversize
from kcreport.inputs.tables.headers import (
    Column,
    artefact_column,
    columns_of,
    header_score,
    without_k,
)
from kcreport.inputs.tables.numbers import has_uncertainty
from kcreport.inputs.tables.sheets import Sheet, read_sheets
from kcreport.inputs.tables.submissions import SubmissionReader
from kcreport.model.comparison import Comparison, KeyLines
from kcreport.model.names import CONTROL_CHARACTERS, fold, shown, tidy
from kcreport.model.problems import Complaints, Place
from kcreport.model.protocol import FileReading, Point, Protocol

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")


def read_bare_table(path: Path, reading: FileReading) -> Comparison:
    complaints = Complaints()
    keys = KeyLines(display(path))
    check_encoding(reading, keys.place(), complaints)
    complaints.raise_if_any()
    data = read_bytes(path)
    sheets = read_sheets(path, data, reading, partial(header_score, points=None), complaints)
    name = CONTROL_CHARACTERS.sub("", path.stem)[:100] or "results"
    points = _names(sheets, "point", complaints) or _wide_points(sheets)
    protocol = Protocol.model_validate(
        {
            "id": name,
            "participants": _names(sheets, "lab", complaints) or ["none"],
            "loops": _names(sheets, "loop", complaints),
            "points": points or ["result"],
            "submissions": [path.name],
        }
    )
    refuse_oversize(protocol, keys)
    reader = SubmissionReader(protocol, complaints)
    results = [result for sheet in sheets for result in reader.read_sheet(sheet, reading)]
    check_results(protocol, results, complaints)
    complaints.raise_if_any()
    measured = {result.lab for result in results}
    participants = {
        lab: entry.model_copy(update={"submitted": lab in measured})
        for lab, entry in protocol.participants.items()
    }
    units = {point: Point(unit=unit) for point, unit in reader.units.items()}
    protocol = protocol.model_copy(update={"points": units, "participants": participants})
    return Comparison(
        name,
        path,
        with_loop_word(protocol, results),
        keys,
        tuple(results),
        checksums={path.name: checksum(data)},
        warnings=tuple(complaints.warnings),
        has_protocol=False,
    )


def _columns(sheet: Sheet) -> list[Column]:
    """Artefacts are loops if a laboratory measured several. Else they only name each one's item."""
    columns = columns_of(sheet, None)
    labs = next((column for column in columns if column.role == "lab"), None)
    if labs and (artefact := artefact_column(sheet, columns)):
        cells = (
            row.cells for row in sheet.rows if len(row.cells) > max(labs.index, artefact.index)
        )
        measured = {(row[labs.index], row[artefact.index]) for row in cells}
        if len(measured) > len({lab for lab, _ in measured}):
            return [*columns, artefact]
    return columns


def _names(sheets: list[Sheet], role: str, complaints: Complaints) -> list[str]:
    """The ids in a column, each in its first spelling."""
    names: dict[str, str] = {}
    for sheet in sheets:
        for column in (c for c in _columns(sheet) if c.role == role):
            for row in sheet.rows:
                text = "".join(row.cells[column.index : column.index + 1])
                if not text or not any(row.cells[1:]) or len(names) > limits.POINTS:
                    continue
                if len(text) > 100 or CONTROL_CHARACTERS.search(text):
                    complaints.add(
                        Place(sheet.file, row.line, column.title),
                        f"{shown(text)} is over 100 characters or holds a control character.",
                        "Use a short, plain name.",
                    )
                elif tidy(text):
                    names.setdefault(fold(text), tidy(text))
    complaints.raise_if_any()
    return list(names.values())


def _wide_points(sheets: list[Sheet]) -> list[str]:
    """With no protocol to name them, points are the columns of values with uncertainties."""
    points = []
    for sheet in sheets:
        columns = columns_of(sheet, None)
        if not any(column.role == "value" for column in columns):
            known = {column.index for column in columns}
            points += [
                CONTROL_CHARACTERS.sub("", without_k(title))[:100]
                for index, title in enumerate(sheet.header.cells)
                if title and index not in known and any(map(has_uncertainty, sheet.column(index)))
            ]
    return list(dict.fromkeys(points))
