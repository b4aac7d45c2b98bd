"""The check of a report's printed cells against recomputed results."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from kcreport.model.printed import CheckedCell, PrintedCell, PrintedNumber, Tolerance
from kcreport.model.records import Records

# A spreadsheet keeps fifteen digits, and a printed half may have been rounded either way.
_FLOAT_NOISE = 1e-12


class _Lookup:
    def __init__(self, results: Mapping[str, Records]) -> None:
        self.results = results
        self.indexes: dict[tuple[str, ...], dict[tuple[Any, ...], list[tuple[Any, ...]]]] = {}

    def value(self, cell: PrintedCell) -> float | None:
        """The recomputed value of a cell, or None unless its keys select exactly one number."""
        table, _, column = cell.plan.result.rpartition(".")
        records = self.results[table]
        keys = {name: key for name, key in cell.keys.items() if name in records.columns}
        if "lab_i" in keys and keys["lab_i"] == keys.get("lab_j"):
            return 0.0  # A laboratory differs from itself by exactly nothing.
        loop = keys.pop("loop", None)
        if (table, *keys) not in self.indexes:
            positions = [records.columns.index(name) for name in keys]
            index = self.indexes[table, *keys] = {}
            for row in records.rows:
                index.setdefault(tuple(row[at] for at in positions), []).append(row)
        rows = self.indexes[table, *keys].get(tuple(keys.values()), [])
        if loop:  # A result that belongs to no single loop answers for any.
            rows = [row for row in rows if row[records.columns.index("loop")] in (loop, None)]
        value = rows[0][records.columns.index(column)] if len(rows) == 1 else None
        if not isinstance(value, int | float):
            return None
        return float(not value if cell.plan.negated else value)


def _agrees(computed: float, printed: PrintedNumber, tolerance: Tolerance) -> bool:
    return abs(computed - printed.value) <= tolerance.of(printed) + _FLOAT_NOISE * abs(computed)


def audit(cells: Iterable[PrintedCell], results: Mapping[str, Records]) -> Iterator[CheckedCell]:
    """A verdict on each cell. An erratum explains a cell only if its corrected value agrees."""
    lookup = _Lookup(results)
    for cell in cells:
        computed = lookup.value(cell)
        if computed is not None and _agrees(computed, cell.printed, cell.plan):
            yield CheckedCell(cell, computed, "agreeing")
        elif computed is not None and cell.right and _agrees(computed, cell.right, cell.plan):
            yield CheckedCell(cell, computed, "explained")
        else:
            yield CheckedCell(cell, computed, "unexplained")
