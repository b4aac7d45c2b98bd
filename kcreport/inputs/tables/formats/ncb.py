"""The files that the NIST Consensus Builder saves."""

from kcreport.inputs import limits
from kcreport.inputs.tables.cells import Row, Sheet
from kcreport.model.problems import Place, refusal

_COLUMNS = {"lablabels": "lab", "mean": "value", "se": "u", "df": "dof"}
_KEYS = {*_COLUMNS, "units"}


def _refuse_oversize(place: Place, key: str, listed: str) -> None:
    """Refuses too long a list before it is split. The limit is that of the file's one point."""
    if listed.count(",") >= limits.RESULTS_AT_A_POINT:
        cause = f"'{key}' is over the limit of {limits.RESULTS_AT_A_POINT} results at one point."
        raise refusal(place, cause, "Average the repeats, or check that it is the right file.")
    if len(listed) > limits.LINE_LENGTH:
        cause = f"the line is over the limit of {limits.LINE_LENGTH} characters."
        raise refusal(place, cause, "Check that it is the right file.")


def read_ncb(file: str, text: str) -> Sheet:
    """The results in the file. Its choice of method is ignored, as kcreport sets the method."""
    entries = {}
    for number, entry in enumerate(text.split("\n"), 1):
        key, _, value = entry.partition("=")
        if (key := key.strip()) in _KEYS:
            entries[key] = number, value.strip()
    for key, (number, listed) in entries.items():
        _refuse_oversize(Place(file, number), key, listed)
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
