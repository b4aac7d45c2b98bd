"""How a table was read, for the pilot to check."""

import math
from collections.abc import Mapping, Sequence

from kcreport.inputs.tables.cells import Typed
from kcreport.inputs.tables.headings import NUMERIC, InputColumn
from kcreport.inputs.tables.tables import Table
from kcreport.model.comparison import ColumnSummary, Result, TableSummary
from kcreport.model.names import listed


def summary(table: Table, results: Sequence[Result], units: Mapping[str, str]) -> TableSummary:
    """Describes how a table was read. `units` has the unit of each point."""
    sheet, known = table.sheet, {column.index: column for column in table.layout.columns}
    of_points = listed(filter(None, (units.get(result.point) for result in results)), 3)
    labels = {c.index: (g.lab, *g.point) for g in table.layout.groups for c in g.values}
    columns = []
    for index, title in enumerate(sheet.header.cells):
        if column := known.get(index):
            role = f"relative {column.role}" if column.relative else column.role
            role = "replicate" if column.replicate and role == "value" else role
            unit = _unit(table, column) or (of_points if column.role == "value" else "")
            own = tuple(filter(None, labels.get(index, column.labels)))
            columns.append(ColumnSummary(title, role, unit, own))
        elif title:
            columns.append(ColumnSummary(title, ""))
    bare = [(r.lab, r.loop, r.point) for r in results if math.isnan(r.u)]
    count = len(results) - len(bare) + len(set(bare))
    return TableSummary(sheet.file, sheet.lines, tuple(columns), count, len(bare))


def _unit(table: Table, column: InputColumn) -> str:
    """The unit of a column as the file states it, in the heading or in the cells."""
    if column.unit or column.role not in NUMERIC:
        return column.unit
    stated = [cell.unit for cell in table.sheet.column(column.index) if isinstance(cell, Typed)]
    for own in table.layout.with_role("unit") if column.role == "value" else ():
        stated += table.sheet.column(own.index) if set(own.labels) <= set(column.labels) else ()
    return listed(filter(None, stated), 3)
