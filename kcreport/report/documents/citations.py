"""Computed values that prose cites by name, such as [@equivalence.D point=pf1 lab=AAA]."""

import shlex
from collections.abc import Mapping
from typing import Any

from kcreport.model.fields import Invalid
from kcreport.model.names import suggestion
from kcreport.model.protocol import Protocol
from kcreport.model.records import Records
from kcreport.model.rounding import Rounding, fixed, probability, significant
from kcreport.report.tables.cells import rounding_of

_FORM = "Write [@table:name], [@figure:name] or [@reference.value point=... loop=...]."
# By the start of its name, the report's table that prints a table of results.
_PRINTED_IN = {
    "equivalence": "doe",
    "late-results": "doe",
    "loop-equivalence": "doe",
    "dated-reference": "reference",
    "linking-labs-": "link",
    "reference-linked-": "linked-reference",
    "linked-bilateral-": "linked-bilateral",
    "linked-": "linked-doe",
    "link-": "link",
}


def cited_value(citation: str, results: Mapping[str, Records], protocol: Protocol) -> str:
    """The value that a citation names, rounded as in the tables."""
    try:
        name, *conditions = shlex.split(citation)
        wanted = dict(condition.split("=", 1) for condition in conditions)
    except ValueError as error:
        raise Invalid("cannot be understood", _FORM) from error
    table, _, column = name.rpartition(".")
    if table not in results:
        raise Invalid("names no table of results", f"{suggestion(table or name, results)} {_FORM}")
    records = results[table]
    printed_in = next((own for start, own in _PRINTED_IN.items() if table.startswith(start)), table)
    rounding = rounding_of(protocol, printed_in)
    for key in (column, *wanted):
        if key not in records.columns:
            raise Invalid(f"names the unknown column '{key}'", suggestion(key, records.columns))
    rows = records.dicts()
    for key, value in wanted.items():
        choices = dict.fromkeys(str(row[key]) for row in rows)
        rows = [row for row in rows if str(row[key]) == value]
        if not rows:
            raise Invalid(f"has the unknown {key} '{value}'", suggestion(value, choices))
    if len(rows) != 1:
        raise Invalid(f"fits {len(rows)} rows", "Pick one with point=..., lab=... or loop=....")
    row = rows[0]
    if (found := row[column]) is None:
        raise Invalid("names a cell that does not apply", "Cite another, or change the analysis.")
    if not isinstance(found, float):
        return str(found).lower() if isinstance(found, bool) else str(found)
    if U := _expanded_uncertainty(row, column):
        return str(rounding.pair(found, U)[0])
    if column[0] in "uU" or column in ("s", "tau"):
        return str(rounding.uncertainty(found))
    if column == "p" or column.startswith("p_"):
        return str(probability(found))
    if column in ("En", "z", "z_prime", "zeta", "chi2", "chi2_critical", "birge", "date", "epoch"):
        return str(fixed(found, 2))
    u = row.get(f"u_{column}")
    return str(Rounding().pair(found, u)[0] if u else significant(found, 6))


def _expanded_uncertainty(row: Mapping[str, Any], column: str) -> float | None:
    """The U of a value or a DoE: U_rel for D_rel, U_value for a late result's value, etc."""
    symbol, mark, suffix = column.partition("_")
    if symbol not in ("value", "D", "d", "low", "high"):
        return None
    U: float | None = row.get(f"U_{column}", row.get(f"U{mark}{suffix}"))
    return U
