"""The tables of a printed report or a draft, for `verify`."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

from kcreport.inputs.files import display, matching, read_bytes
from kcreport.inputs.tables.cells import Sheet
from kcreport.inputs.tables.dates import DateReader
from kcreport.inputs.tables.headers import TRUTH
from kcreport.inputs.tables.numbers import NumberReader, not_measured
from kcreport.inputs.tables.sheets import read_sheets
from kcreport.inputs.tables.submissions import id_indexes
from kcreport.inputs.verify_plan import (
    KEY_COLUMNS,
    PLAN_FILE,
    SYNONYMS,
    check_plan,
    inferred_plan,
    read_plan,
)
from kcreport.model.comparison import Comparison
from kcreport.model.fields import Invalid
from kcreport.model.names import quoted
from kcreport.model.printed import PrintedCell, PrintedNumber, TablePlan, VerifyPlan
from kcreport.model.problems import Complaints, Place, refusal
from kcreport.model.reading import FileReading
from kcreport.model.records import Records


def read_printed(
    comparison: Comparison,
    source: Path | None,
    results: Mapping[str, Records],
    within: float | None,
) -> tuple[dict[str, list[PrintedCell]], list[str]]:
    """The printed cells by file name, and warnings. `within` applies to tables with no plan."""
    source = source or comparison.folder / "published"
    complaints, place = Complaints(), Place(display(source))
    files = _printed_files(source)
    folders = (source if source.is_dir() else source.parent, comparison.folder / "published")
    plan_file = next((f / PLAN_FILE for f in folders if (f / PLAN_FILE).is_file()), None)
    plan = read_plan(plan_file, complaints) if plan_file else VerifyPlan()
    tables: dict[str, list[PrintedCell]] = {}
    known = {*KEY_COLUMNS, *SYNONYMS, *(c for records in results.values() for c in records.columns)}
    for file in files:
        with complaints.collecting():
            table = plan.tables.get(file.name)
            score = partial(
                _known_cells, known.union(table.keys, table.columns) if table else known
            )
            for sheet in read_sheets(file, read_bytes(file), FileReading(), score, complaints):
                own = table or inferred_plan(file.stem, sheet, results, within, complaints)
                check_plan(own, sheet, results, strict=table is not None)
                reader = _TableReader(comparison, sheet, own, plan, file.name, complaints)
                tables.setdefault(file.name, []).extend(reader.cells())
    if plan_file and plan_file.parent == source:
        for name in (n for n in plan.tables if n not in tables and not (source / n).exists()):
            complaints.add(
                Place(display(plan_file)), f"the table '{name}' is missing.", "Restore it."
            )
    complaints.raise_if_any()
    if not any(tables.values()):
        raise refusal(place, "the printed tables have no numbers.", "Fill them in.")
    return tables, complaints.warnings


def _printed_files(source: Path) -> list[Path]:
    if source.is_file():
        return [source]
    place = Place(display(source))
    if files := [file for end in ("csv", "xlsx") for file in matching(source, f"*.{end}", place)]:
        return files
    remedy = "Put them there as CSV, or name their folder with --tables."
    raise refusal(place, "there are no printed tables here.", remedy)


def _known_cells(names: set[str], cells: Sequence[str]) -> int:
    return len(names.intersection(cells))


class _TableReader:
    def __init__(
        self,
        comparison: Comparison,
        sheet: Sheet,
        table: TablePlan,
        plan: VerifyPlan,
        name: str,
        complaints: Complaints,
    ) -> None:
        self.sheet, self.table, self.complaints = sheet, table, complaints
        self.ids = id_indexes(comparison.protocol)
        self.dates = DateReader()
        self.numbers = NumberReader(
            lambda: (cell for row in sheet.rows for cell in row.cells),
            comma_separated=sheet.delimiter == ",",
        )
        self.errata = {
            (column, row, printed): (right, erratum.reason)
            for erratum in plan.errata
            if erratum.table == name
            for column, rows in erratum.cells.items()
            for row, (printed, right) in rows.items()
        }

    def number(self, text: str, reader: NumberReader) -> PrintedNumber:
        if text.lower() in ("yes", "no", "true", "false"):
            return PrintedNumber(text, float(TRUTH[text.lower()]), 0.0)
        number = reader.decimal(re.sub(r"[*†]+$", "", text) if text[-1] in "*†" else text)
        return PrintedNumber(text, float(number), 10.0 ** min(60, int(number.as_tuple().exponent)))

    def key(self, name: str, text: str) -> str | float:
        if name == "date":
            return self.dates.year(text)
        index = self.ids.get(name.partition("_")[0])
        return (index and index.find(text)) or text

    def cells(self) -> Iterator[PrintedCell]:
        titles = self.sheet.header.cells
        for line, cells in self.sheet.rows:
            if len(cells) < len(titles) or any(cells[len(titles) :]):
                cause = f"the row has {len(cells)} cells and the header {len(titles)}."
                self.complaints.add(
                    Place(self.sheet.file, line), cause, "Give one cell per column."
                )
                continue
            row = dict(zip(titles, cells, strict=False))
            name = " ".join(row[title] for title in self.table.keys)
            for title, column in self.table.columns.items():
                place, text = Place(self.sheet.file, line, title), row[title]
                if not text or not_measured(text):
                    continue
                right, reason = self.errata.get((title, name, text), ("", ""))
                try:
                    keys = {k: self.key(k, row[t]) for t, k in self.table.keys.items() if row[t]}
                    printed = self.number(text, self.numbers)
                    corrected = self.number(right, NumberReader(decimal="point")) if right else None
                except Invalid as error:
                    self.complaints.add(
                        place, f"{quoted(text)} or its row {error.cause}.", error.remedy
                    )
                    continue
                yield PrintedCell(
                    place=place,
                    row=name,
                    keys=keys | column.where,
                    plan=column,
                    printed=printed,
                    right=corrected,
                    erratum=reason,
                )
