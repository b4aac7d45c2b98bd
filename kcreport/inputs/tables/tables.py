"""A file as tables that are ready to be read row by row, with or without a protocol."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from kcreport.inputs.tables import budgets, reshaping
from kcreport.inputs.tables.cells import Across, Row, Sheet
from kcreport.inputs.tables.header_rows import with_whole_header
from kcreport.inputs.tables.headers import Headings
from kcreport.inputs.tables.layout import Layout, artefact_column, read_layout
from kcreport.inputs.tables.missing import without_missing_codes
from kcreport.inputs.tables.rows.context import Context
from kcreport.inputs.tables.sheet_names import with_sheet_names
from kcreport.inputs.tables.sheets import read_sheets
from kcreport.model.frozen import frozen
from kcreport.model.problems import Complaints, Place
from kcreport.model.reading import FileReading


@frozen()
class Table:
    """A sheet with its layout. `apart` is True if it has only another table's uncertainties."""

    sheet: Sheet
    layout: Layout
    reading: FileReading
    apart: bool
    has_faulty_header: bool


def read_tables(
    path: Path,
    data: bytes,
    reading: FileReading,
    context: Context | None,
    complaints: Complaints,
    has_budget: bool = False,
) -> list[Table]:
    """The tables of one file. `context` is None if there is no protocol."""
    ids = context.ids if context else None
    headings = Headings(ids, reading.columns)
    found = read_sheets(path, data, reading, headings.score, complaints, context)
    sheets = [
        with_whole_header(sheet, headings, complaints)
        for sheet in _without_budgets(found, context, has_budget, complaints)
    ]
    may_be_apart = not context or context.kind == "results"
    apart = [may_be_apart and reshaping.holds_uncertainties(sheet, headings) for sheet in sheets]
    headings = replace(headings, apart=any(apart))
    tabs = {sheet.tab for sheet, is_apart in zip(sheets, apart, strict=True) if not is_apart}
    shaped = []
    for sheet in sheets:
        sheet, own = reshaping.with_named_columns(sheet, headings)
        if not context or context.kind != "assigned":
            sheet = reshaping.with_missing_columns(sheet, own, len(tabs) > 1, complaints)
        shaped.append((sheet, own))
    loops = len(context.protocol.loops) > 1 if context else any(_has_loops(*s) for s in shaped)
    tables = []
    for (sheet, own), is_apart in zip(shaped, apart, strict=True):
        role, settings = _kind_of_uncertainty(sheet, reading) if is_apart else ("value", reading)
        before, influences = len(complaints.problems), context.influences if context else ()
        layout = read_layout(sheet, own, complaints, influences, loops, role)
        faulty = len(complaints.problems) > before
        sheet = without_missing_codes(_merged_across(sheet, layout), layout, reading, complaints)
        tables.append(Table(sheet, layout, settings, is_apart, faulty))
    layouts = with_sheet_names([(t.sheet, t.layout) for t in tables], tabs, headings, complaints)
    return [replace(table, layout=layout) for table, layout in zip(tables, layouts, strict=True)]


def _without_budgets(
    sheets: Sequence[Sheet], context: Context | None, has_budget: bool, complaints: Complaints
) -> Iterator[Sheet]:
    for sheet in sheets:
        if sheet.delimiter or not budgets.is_budget(sheet):
            yield sheet
        elif not context:
            complaints.warn(Place(sheet.file), "skipped, since a budget needs a protocol.")
        elif budgets.is_filled_in(sheet) and not has_budget:
            text = "this budget is not read. Name its file under budgets in the protocol."
            complaints.warn(Place(sheet.file), text)


def _has_loops(sheet: Sheet, headings: Headings) -> bool:
    """True if a laboratory measured several artefacts. Only then are the artefacts loops."""
    columns = headings.columns(sheet)
    lab = next((column for column in columns if column.role == "lab"), None)
    if not lab or not (artefact := artefact_column(sheet, columns)):
        return False
    cells = (row.cells for row in sheet.rows if len(row.cells) > max(lab.index, artefact.index))
    measured = {(row[lab.index], row[artefact.index]) for row in cells}
    return len(measured) > len({name for name, _ in measured})


def _kind_of_uncertainty(sheet: Sheet, reading: FileReading) -> tuple[str, FileReading]:
    """The role and reading options that the title of a table of uncertainties implies."""
    title = " ".join((sheet.title, *sheet.names)).lower()
    role = "u" if "standard unc" in title.replace("_", " ") else "uncertainty"
    if stated := re.search(r"\bk ?= ?(\d+(?:\.\d+)?)", title):
        reading = reading.model_copy(update={"k": float(stated[1]), "uncertainty": "expanded"})
    return "U" if "expanded" in title else role, reading


def _merged_across(sheet: Sheet, layout: Layout) -> Sheet:
    """Copies a cell that is merged over the same role in several groups into each of them."""
    by_index = {column.index: column for column in layout.columns}
    alike = {
        index
        for index, column in by_index.items()
        if (left := by_index.get(index - 1)) and left.role == column.role
        if left.labels != column.labels
    }
    if sheet.delimiter or not alike:
        return sheet

    def filled(cells: list[str]) -> list[str]:
        own = list(cells)
        for index in sorted(alike):
            if isinstance(cell := cells[index], Across) and own[index - 1]:
                own[index] = cell.text
        return own

    return replace(sheet, rows=[Row(line, filled(cells)) for line, cells in sheet.rows])
