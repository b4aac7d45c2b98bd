"""The files that the NIST Consensus Builder saves."""

from kcreport.inputs.tables.cells import Row, Sheet
from kcreport.model.problems import Place, refusal

_COLUMNS = {"lablabels": "lab", "mean": "value", "se": "u", "df": "dof"}


def read_ncb(file: str, text: str) -> Sheet:
    """Only the data are taken; the method is kcreport's to set."""
    entries = {}
    for number, entry in enumerate(text.split("\n"), 1):
        key, _, value = entry.partition("=")
        entries[key.strip()] = number, value.strip()
    line, values = entries.get("mean", (1, ""))
    count, columns = len(values.split(",")), {}
    for key, role in _COLUMNS.items():
        at, listed = entries.get(key, (line, ""))
        if not listed and role in ("lab", "dof"):
            continue
        columns[role] = [cell.strip() for cell in listed.split(",")]
        if not listed or len(columns[role]) != count:
            cause = f"'{key}' does not have one entry for each of the {count} values."
            raise refusal(Place(file, at), cause, "Give one for each laboratory.")
    if unit := entries.get("units", (0, ""))[1]:
        columns["unit"] = [unit] * count
    rows = [Row(line, list(cells)) for cells in zip(*columns.values(), strict=True)]
    return Sheet(file, ",", [], Row(line, list(columns)), rows)
