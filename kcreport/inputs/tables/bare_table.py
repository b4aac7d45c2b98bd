"""A comparison from one table of results, with no protocol."""

import re
from collections.abc import Sequence
from pathlib import Path

from kcreport.inputs import limits
from kcreport.inputs.comparison import with_loop_word
from kcreport.inputs.files import checksum, display, read_bytes
from kcreport.inputs.protocol.cross_check import check_encoding
from kcreport.inputs.protocol.reading import refuse_oversize
from kcreport.inputs.tables import labs
from kcreport.inputs.tables.cells import ERROR_VALUE, Row, has_digit
from kcreport.inputs.tables.headings import squashed
from kcreport.inputs.tables.layout import Group
from kcreport.inputs.tables.offers import column_offer, remedy
from kcreport.inputs.tables.submissions import SubmissionReader
from kcreport.inputs.tables.tables import Table, read_tables
from kcreport.inputs.tables.trials import Trials, unpacked_size
from kcreport.model.comparison import Comparison, KeyLines, Result
from kcreport.model.names import CONTROL_CHARACTERS, fold, quoted, tidy
from kcreport.model.problems import Complaints, InputError, Place, Problem
from kcreport.model.protocol import Point, Protocol
from kcreport.model.reading import TableReading


def read_bare_table(path: Path, reading: TableReading, lenient: bool = False) -> Comparison:
    """Reads a table as a comparison. If `lenient`, a result may lack u, or be a limit."""
    complaints = Complaints()
    check_encoding(reading, KeyLines(display(path)).place(), complaints)
    complaints.raise_if_any()
    data = read_bytes(path)

    def tried(other: TableReading) -> tuple[Sequence[Problem], int]:
        found: list[Result] = []
        try:
            _comparison(path, data, other, lenient, found)
        except InputError as error:
            return error.problems, len(found)
        return (), len(found)

    try:
        return _comparison(path, data, reading, lenient, [])
    except InputError as error:
        trials = Trials(tried, unpacked_size(data))
        raise InputError(trials.advised(error.problems, reading)) from error


def _comparison(
    path: Path, data: bytes, reading: TableReading, lenient: bool, results: list[Result]
) -> Comparison:
    """Builds the comparison. Adds what it reads to `results`, even if it refuses the file."""
    complaints, keys = Complaints(), KeyLines(display(path))
    tables = read_tables(path, data, reading, None, complaints)
    protocol = _implied_protocol(path, tables, reading)
    refuse_oversize(protocol, keys)
    reader = SubmissionReader(protocol, complaints, lenient_dates=True, lenient=lenient)
    for table in tables:
        reader.read_table(table)
        if not reading.given:
            _warn_of_does(table, complaints)
    results += reader.results()
    if reading.given and len(protocol.loops) > 1:
        columns = tables[0].layout.with_role("point", "loop")
        offer = column_offer("each loop is to be a point", point="+".join(c.title for c in columns))
        advice = remedy(offer, fallback="Make each loop a point.")
        complaints.add(keys.place(), "given degrees of equivalence have no loops.", advice)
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
        results=tuple(result for result in results if not result.limit),
        limits=tuple(result for result in results if result.limit),
        checksums={path.name: checksum(data)},
        warnings=tuple(complaints.warnings),
        conversions=tuple(complaints.conversions),
        has_protocol=False,
        tables=tuple(reader.summaries),
    )


def _name(path: Path) -> str:
    return CONTROL_CHARACTERS.sub("", path.stem)[:100] or "results"


def _implied_protocol(path: Path, tables: Sequence[Table], reading: TableReading) -> Protocol:
    keys: dict[str, object] = {
        "id": _name(path),
        "participants": _names(tables, "lab") or ["none"],
        "loops": _names(tables, "loop"),
        "points": _names(tables, "point") or ["result"],
        "submissions": [path.name],
    }
    if reading.given:
        keys["degrees_of_equivalence"] = {}
    return Protocol.model_validate(keys)


def _warn_of_does(table: Table, complaints: Complaints) -> None:
    sheet = table.sheet
    for column in {column.title: column for column in table.layout.columns}.values():
        symbol = re.split(r"[/(\[]|_(?!i\b)", column.title)[0]
        if column.role == "value" and squashed(symbol) in ("d", "di", "doe"):
            complaints.warn(
                Place(sheet.file, sheet.header.line, column.title),
                "these look like degrees of equivalence, but a reference value is taken off them "
                "again. Add --given to keep them as they are.",
            )


def _text(row: Row, group: Group, role: str) -> str:
    if role == "lab" and group.lab:
        return group.lab
    if role != "point" or not group.point:
        return group.cell(row, role)
    # A label and a cell make a point only where a value stands under both.
    values = (row.cells[c.index] for c in group.values if c.index < len(row.cells))
    is_point = "point" not in group.columns or any(map(has_digit, values))
    return " ".join(group.point_parts(row)) if is_point else ""


def _texts(table: Table, role: str) -> dict[str, Place]:
    """Each text that names a laboratory, loop or point, with the place where it first occurs."""
    sheet, found = table.sheet, dict[str, Place]()
    for row in (row for row in sheet.rows if any(row.cells[1:])):
        for group in table.layout.groups:
            if (text := _text(row, group, role)) not in found:
                column = group.columns.get(role)
                found[text] = Place(sheet.file, row.line, column.title if column else None)
        if len(found) > limits.POINTS + 2:
            break
    return found


def _names(tables: Sequence[Table], role: str) -> list[str]:
    """The ids of the laboratories, loops or points, each as it is first spelled."""
    names: dict[str, str] = {}
    faults = Complaints()
    for text, place in (item for table in tables for item in _texts(table, role).items()):
        if len(text) > 100 or CONTROL_CHARACTERS.search(text):
            cause = f"{quoted(text)} is over 100 characters or holds a control character."
            faults.add(place, cause, "Use a short, plain name.")
        elif not (ERROR_VALUE.fullmatch(text) or (role == "lab" and labs.is_summary(text))):
            name = labs.bare_name(text) if role == "lab" else tidy(text)
            names.setdefault(fold(name), name)
    faults.raise_if_any()
    return [name for name in names.values() if name]
