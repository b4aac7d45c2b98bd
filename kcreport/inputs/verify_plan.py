"""What each printed column is compared with: from verify.yaml, or from its name."""

from collections.abc import Mapping
from pathlib import Path

from pydantic import ValidationError

from kcreport.inputs.files import display, read_bytes, read_unicode
from kcreport.inputs.protocol.validation import problems_of
from kcreport.inputs.protocol.yaml_tree import parse_yaml
from kcreport.inputs.tables.cells import Sheet
from kcreport.model.names import listed, quoted, suggestion
from kcreport.model.printed import PrintedColumn, TablePlan, VerifyPlan
from kcreport.model.problems import Complaints, InputError, Place, refusal
from kcreport.model.records import Records

PLAN_FILE = "verify.yaml"
KEY_COLUMNS = ("point", "loop", "lab", "lab_i", "lab_j")
SYNONYMS = {"kcrv": "value", "crv": "value", "doe": "D", "en": "En", "laboratory": "lab"}


def read_plan(path: Path, complaints: Complaints) -> VerifyPlan:
    tree, keys = parse_yaml(read_unicode(path, read_bytes(path)), display(path), complaints)
    try:
        return VerifyPlan.model_validate(tree)
    except ValidationError as error:
        raise InputError(problems_of(error, VerifyPlan, keys)) from error


def _meaning(title: str) -> str:
    return SYNONYMS.get(title.lower(), title.lower() if title.lower() in KEY_COLUMNS else title)


def _likeliest_table(name: str, columns: set[str], results: Mapping[str, Records]) -> str:
    """The result table with the same laboratory columns and most others in common, or ""."""
    linked = [t for t in results if t.startswith("linked" if "linked" in name else "link-")]
    usual = ["reference", "equivalence", "bilateral", "drift", *linked]
    tables = usual[::-1] if "link" in name else usual
    of_labs = set(KEY_COLUMNS[2:])
    fitting = [
        table
        for table in ([name] if name in results else tables)
        if of_labs & columns == of_labs & set(results[table].columns)
    ]
    return max(fitting, key=lambda table: len(columns & set(results[table].columns)), default="")


def inferred_plan(
    name: str,
    sheet: Sheet,
    results: Mapping[str, Records],
    within: float | None,
    complaints: Complaints,
) -> TablePlan:
    """A plan inferred from the headings, for a table with the columns of a table of results."""
    meanings = {title: _meaning(title) for title in sheet.header.cells if title}
    keys = {title: meaning for title, meaning in meanings.items() if meaning in KEY_COLUMNS}
    table = _likeliest_table(name, set(meanings.values()), results)
    if table == "reported" and "date" in meanings:
        keys["date"] = "date"
    known = set(results[table].columns) - results[table].text_columns if table else ()
    tolerance = {} if within is None else {"within": within, "reason": "set with --within"}
    columns = {
        title: PrintedColumn.model_validate({"result": f"{table}.{meaning}", **tolerance})
        for title, meaning in meanings.items()
        if meaning in known and title not in keys
    }
    place = Place(sheet.file, sheet.header.line)
    if not columns:
        raise refusal(
            place,
            f"the columns {quoted(', '.join(meanings))} match no table of results.",
            f"Name them as in results/ (point, lab, D, U, ...), or describe them in {PLAN_FILE}.",
        )
    if rest := [t for t in meanings if t not in keys and t not in columns and t not in known]:
        complaints.warn(place, f"not checked: column {listed(rest)}.")
    return TablePlan(keys=keys, columns=columns)


def check_plan(plan: TablePlan, sheet: Sheet, results: Mapping[str, Records], strict: bool) -> None:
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
