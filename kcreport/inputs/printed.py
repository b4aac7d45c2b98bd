"""The tables of a printed report or a draft, for `verify`."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

from pydantic import ValidationError

from kcreport.inputs.dates import DateReader
from kcreport.inputs.files import display, matching, read_bytes, read_unicode
from kcreport.inputs.numbers import NumberReader, not_measured
from kcreport.inputs.sheets import Sheet, read_sheets
from kcreport.inputs.submissions import TRUTH, id_indexes
from kcreport.inputs.validation import problems_of
from kcreport.inputs.yaml_tree import parse_yaml
from kcreport.model.comparison import Comparison
from kcreport.model.fields import Invalid
from kcreport.model.names import listed, shown, suggestion
from kcreport.model.printed import PrintedCell, PrintedColumn, PrintedNumber, TablePlan, VerifyPlan
from kcreport.model.problems import Complaints, InputError, Place, refusal
from kcreport.model.protocol import FileReading
from kcreport.model.records import TEXT_COLUMNS, Records

PLAN_FILE = "verify.yaml"
_KEYS = ("point", "loop", "lab", "lab_i", "lab_j")
_SYNONYMS = {"kcrv": "value", "crv": "value", "doe": "D", "en": "En", "laboratory": "lab"}


def read_printed(
    comparison: Comparison,
    source: Path | None,
    results: Mapping[str, Records],
    within: float | None,
) -> tuple[dict[str, list[PrintedCell]], list[str]]:
    """The cells by file name, and warnings. `within` is for tables that no plan describes."""
    source = source or comparison.folder / "published"
    folder = source if source.is_dir() else source.parent
    place = Place(display(source))
    files = [source] if source.is_file() else []
    files += [file for suffix in ("csv", "xlsx") for file in matching(source, f"*.{suffix}", place)]
    if not files:
        raise refusal(
            place,
            "there are no printed tables here.",
            "Put them there as CSV, or name their folder with --tables.",
        )
    complaints = Complaints()
    plans = [
        p for p in (folder / PLAN_FILE, comparison.folder / "published" / PLAN_FILE) if p.is_file()
    ]
    plan = _read_plan(plans[0], complaints) if plans else VerifyPlan()
    tables: dict[str, list[PrintedCell]] = {}
    for file in files:
        with complaints.collecting():
            table = plan.tables.get(file.name)
            names = {*_KEYS, *_SYNONYMS, *((*table.keys, *table.columns) if table else ())}
            names |= {column for records in results.values() for column in records.columns}
            for sheet in read_sheets(
                file,
                read_bytes(file),
                FileReading(),
                partial(_known_cells, names),
                complaints,
            ):
                own = table or _inferred(file.stem, sheet, results, within, complaints)
                _check(own, sheet, results, strict=table is not None)
                reader = _TableReader(comparison, sheet, own, plan, file.name, complaints)
                tables.setdefault(file.name, []).extend(reader.cells())
    for name in plan.tables if plans and plans[0].parent == source else ():
        if name not in tables and not (source / name).exists():
            complaints.add(
                Place(display(plans[0])), f"the table '{name}' is missing.", "Restore it."
            )
    complaints.raise_if_any()
    return tables, complaints.warnings


def _known_cells(names: set[str], cells: Sequence[str]) -> int:
    return len(names.intersection(cells))


def _read_plan(path: Path, complaints: Complaints) -> VerifyPlan:
    tree, keys = parse_yaml(read_unicode(path, read_bytes(path)), display(path), complaints)
    try:
        return VerifyPlan.model_validate(tree)
    except ValidationError as error:
        raise InputError(problems_of(error, VerifyPlan, keys)) from error


def _inferred(
    name: str,
    sheet: Sheet,
    results: Mapping[str, Records],
    within: float | None,
    complaints: Complaints,
) -> TablePlan:
    """For a table with the columns of one of kcreport's own."""
    meanings = {title: _SYNONYMS.get(title.lower(), title) for title in sheet.header.cells if title}
    meanings = {title: m.lower() if m.lower() in _KEYS else m for title, m in meanings.items()}
    keys = {title: meaning for title, meaning in meanings.items() if meaning in _KEYS}
    usual = ["reference", "equivalence", "bilateral", "drift"]
    usual += [
        table for table in results if table.startswith("linked" if "linked" in name else "link-")
    ]
    usual = usual[::-1] if "link" in name else usual
    labs = set(keys.values()) - {"point", "loop"}
    candidates = [
        table
        for table in ([name] if name in results else usual)
        if labs == set(results[table].columns) & set(_KEYS[2:])
    ]
    table = max(
        candidates, key=lambda t: len(set(meanings.values()) & set(results[t].columns)), default=""
    )
    if table == "reported" and "date" in meanings:
        keys["date"] = "date"
    known = results[table].columns if table else ()
    tolerance = {} if within is None else {"within": within, "reason": "set with --within"}
    columns = {
        title: PrintedColumn.model_validate({"result": f"{table}.{meaning}", **tolerance})
        for title, meaning in meanings.items()
        if meaning in known and title not in keys and meaning not in TEXT_COLUMNS
    }
    place = Place(sheet.file, sheet.header.line)
    if not columns:
        raise refusal(
            place,
            f"the columns {shown(', '.join(meanings))} match no table of results.",
            f"Name them as in results/ (point, lab, D, U, ...), or describe them in {PLAN_FILE}.",
        )
    if rest := [t for t in meanings if t not in keys and t not in columns and t not in known]:
        complaints.warn(place, f"not checked: column {listed(rest)}.")
    return TablePlan(keys=keys, columns=columns)


def _check(plan: TablePlan, sheet: Sheet, results: Mapping[str, Records], strict: bool) -> None:
    place, titles = Place(sheet.file, sheet.header.line), sheet.header.cells
    if missing := [title for title in (*plan.keys, *plan.columns) if title not in titles]:
        raise refusal(place, f"no column {listed(missing)}.", f"Mend the table or {PLAN_FILE}.")
    planned = {"", *plan.keys, *plan.columns, *plan.not_computed}
    if strict and (extra := [title for title in titles if title not in planned]):
        cause = f"{PLAN_FILE} says nothing of column {listed(extra)}."
        raise refusal(place, cause, "List it under columns or not_computed.")
    for column in plan.columns.values():
        table, _, name = column.result.rpartition(".")
        if table not in results or name not in results[table].columns:
            known = [f"{t}.{c}" for t, records in results.items() for c in records.columns]
            cause = f"{PLAN_FILE} names the unknown result '{column.result}'."
            raise refusal(place, cause, suggestion(column.result, known))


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
                        place, f"{shown(text)} or its row {error.args[0]}.", error.args[1]
                    )
                    continue
                yield PrintedCell(
                    place, name, keys | column.where, column, printed, corrected, reason
                )
