"""A comparison from one table of results, with no protocol."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from kcreport.inputs import limits
from kcreport.inputs.comparison import with_loop_word
from kcreport.inputs.files import checksum, display, read_bytes
from kcreport.inputs.protocol.cross_check import check_encoding
from kcreport.inputs.protocol.reading import refuse_oversize
from kcreport.inputs.tables import budgets, labs, reshaping
from kcreport.inputs.tables.cells import ERROR_VALUE, Sheet, has_digit
from kcreport.inputs.tables.headers import Headings
from kcreport.inputs.tables.headings import InputColumn, squashed, without_k
from kcreport.inputs.tables.layout import artefact_column
from kcreport.inputs.tables.numbers import has_uncertainty
from kcreport.inputs.tables.sheets import read_sheets
from kcreport.inputs.tables.submissions import SubmissionReader
from kcreport.inputs.tables.whole import check_results
from kcreport.model.comparison import Comparison, KeyLines
from kcreport.model.names import CONTROL_CHARACTERS, fold, quoted, tidy
from kcreport.model.problems import Complaints, Place
from kcreport.model.protocol import Point, Protocol
from kcreport.model.reading import TableReading

Table = tuple[Sheet, Headings]


def read_bare_table(path: Path, reading: TableReading) -> Comparison:
    complaints, keys = Complaints(), KeyLines(display(path))
    check_encoding(reading, keys.place(), complaints)
    complaints.raise_if_any()
    data = read_bytes(path)
    tables = list(_tables(path, data, reading, complaints))
    protocol = _implied_protocol(path, tables, reading, complaints)
    refuse_oversize(protocol, keys)
    reader = SubmissionReader(protocol, complaints, lenient_dates=True)
    for sheet, own in tables:
        reader.read_sheet(sheet, Headings(reader.context.ids["point"], own.named), reading)
        if not reading.given:
            _warn_of_does(sheet, own, complaints)
    results = reader.completed()
    check_results(protocol, results, complaints)
    if reading.given and len(protocol.loops) > 1:
        cause = "given degrees of equivalence have no loops."
        complaints.add(
            keys.place(), cause, "Make each loop a point, with --column point=point+loop."
        )
    complaints.raise_if_any()
    measured = {result.lab for result in results}
    participants = {
        lab: entry.model_copy(update={"submitted": lab in measured})
        for lab, entry in protocol.participants.items()
    }
    units = {point: Point(unit=unit) for point, unit in reader.context.units.items()}
    protocol = protocol.model_copy(update={"points": units, "participants": participants})
    return Comparison(
        name=_name(path),
        path=path,
        protocol=with_loop_word(protocol, results),
        keys=keys,
        results=tuple(results),
        checksums={path.name: checksum(data)},
        warnings=tuple(complaints.warnings),
        conversions=tuple(complaints.conversions),
        has_protocol=False,
    )


def _name(path: Path) -> str:
    return CONTROL_CHARACTERS.sub("", path.stem)[:100] or "results"


def _tables(
    path: Path, data: bytes, reading: TableReading, complaints: Complaints
) -> Iterator[Table]:
    headings = Headings(None, reading.columns)
    for sheet in read_sheets(path, data, reading, headings.score, complaints):
        if not sheet.delimiter and budgets.is_budget(sheet):
            complaints.warn(Place(sheet.file), "skipped, since a budget needs a protocol.")
            continue
        reshaping.require_named_columns(sheet, headings)
        sheet = reshaping.with_units_row(sheet, headings)
        sheet, own = reshaping.with_joined_columns(sheet, headings)
        yield reshaping.with_missing_columns(sheet, own, None, complaints), own


def _implied_protocol(
    path: Path, tables: Sequence[Table], reading: TableReading, complaints: Complaints
) -> Protocol:
    keys: dict[str, object] = {
        "id": _name(path),
        "participants": _names(tables, "lab", complaints) or ["none"],
        "loops": _names(tables, "loop", complaints),
        "points": _names(tables, "point", complaints) or _wide_points(tables) or ["result"],
        "submissions": [path.name],
    }
    if reading.given:
        keys["degrees_of_equivalence"] = {}
    return Protocol.model_validate(keys)


def _warn_of_does(sheet: Sheet, headings: Headings, complaints: Complaints) -> None:
    for column in headings.columns(sheet):
        symbol = re.split(r"[/(\[]|_(?!i\b)", column.title)[0]
        if column.role == "value" and squashed(symbol) in ("d", "di", "doe"):
            complaints.warn(
                Place(sheet.file, sheet.header.line, column.title),
                "these look like degrees of equivalence, but a reference value is taken off them "
                "again. Add --given to keep them as they are.",
            )


def _columns(sheet: Sheet, headings: Headings) -> list[InputColumn]:
    """Artefacts are loops if a laboratory measured several. Else they only name each one's item."""
    columns = headings.columns(sheet)
    lab = next((column for column in columns if column.role == "lab"), None)
    if lab and (artefact := artefact_column(sheet, columns)):
        cells = (row.cells for row in sheet.rows if len(row.cells) > max(lab.index, artefact.index))
        measured = {(row[lab.index], row[artefact.index]) for row in cells}
        if len(measured) > len({name for name, _ in measured}):
            return [*columns, artefact]
    return columns


def _names(tables: Sequence[Table], role: str, complaints: Complaints) -> list[str]:
    """The ids in a column, each in its first spelling."""
    names: dict[str, str] = {}
    for sheet, headings in tables:
        for column in (c for c in _columns(sheet, headings) if c.role == role):
            rows = (
                row for row in sheet.rows if column.index < len(row.cells) and any(row.cells[1:])
            )
            lines: dict[str, int] = {}
            for row in rows:
                lines.setdefault(row.cells[column.index], row.line)
            for text, line in islice(lines.items(), limits.POINTS + 2):
                if len(text) > 100 or CONTROL_CHARACTERS.search(text):
                    complaints.add(
                        Place(sheet.file, line, column.title),
                        f"{quoted(text)} is over 100 characters or holds a control character.",
                        "Use a short, plain name.",
                    )
                elif not (ERROR_VALUE.fullmatch(text) or (role == "lab" and labs.is_summary(text))):
                    name = labs.bare_name(text) if role == "lab" else tidy(text)
                    names.setdefault(fold(name), name)
    complaints.raise_if_any()
    return [name for name in names.values() if name]


def _wide_points(tables: Sequence[Table]) -> list[str]:
    """With no protocol to name them, points are the columns of values with uncertainties.

    Those may be in their cells, or under the same heading in a second table.
    """
    points, apart = [], any(reshaping.holds_uncertainties(*table) for table in tables)
    for sheet, headings in tables:
        columns = headings.columns(sheet)
        if not any(column.role == "value" for column in columns):
            known, is_value = {c.index for c in columns}, has_digit if apart else has_uncertainty
            points += [
                CONTROL_CHARACTERS.sub("", without_k(title))[:100]
                for index, title in enumerate(sheet.header.cells)
                if title and index not in known and any(map(is_value, sheet.column(index)))
            ]
    return list(dict.fromkeys(points))
