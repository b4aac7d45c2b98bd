"""A row's laboratory, loop and point."""

from functools import partial

from kcreport.inputs.tables import labs
from kcreport.inputs.tables.cells import ERROR_VALUE, Row
from kcreport.inputs.tables.headers import point_named
from kcreport.inputs.tables.headings import InputColumn
from kcreport.inputs.tables.layout import Group
from kcreport.inputs.tables.numbers import FOOTNOTE
from kcreport.inputs.tables.rows.context import CellReader, Context
from kcreport.model.names import quoted, suggestion
from kcreport.model.reading import FileReading


class RowNames:
    """Finds the protocol's ids for a row. One may be empty after a fault, or if it is optional."""

    def __init__(self, context: Context, cells: CellReader, reading: FileReading) -> None:
        self.context, self.cells = context, cells
        self._points: dict[tuple[str, ...], str | None] = {}
        self._with_mark = partial(labs.with_mark, sheet=cells.sheet, reading=reading)

    def lab(self, row: Row, group: Group) -> labs.Named:
        column, text = group.columns.get("lab"), group.lab or group.cell(row, "lab")
        if group.lab:
            row, column = self._as_cell(text, "lab")
        if column is None:
            return labs.Named("")
        index = self.context.ids["lab"]
        # L1 with a raised 2 would otherwise be found as L12.
        if (text in index.ids or not FOOTNOTE.search(text[-10:])) and (found := index.find(text)):
            return labs.Named(found)
        name, excluded = self.cells.read(row, column, self._with_mark) or labs.Named(text)
        if self.cells.faulty:
            return labs.Named("")
        if excluded and self.cells.is_news("no weight", name):
            self.context.complaints.warn(self.cells.place(row), f"its mark gives {name} no weight.")
        return labs.Named(self._id(row, column, name), excluded)

    def loop(self, row: Row, column: InputColumn | None) -> str:
        loop = self._id(row, column, row.cells[column.index]) if column else ""
        return loop or (
            "" if self.context.kind == "assigned" else self.context.protocol.loop_ids[0]
        )

    def point(self, row: Row, group: Group) -> str:
        own, points = group.columns.get("point"), self.context.ids["point"]
        if not group.point:
            point = self._id(row, own, row.cells[own.index]) if own else ""
            return point or ("" if self.context.kind == "claims" else points.ids[0])
        if (parts := group.point_parts(row)) not in self._points:
            found = point_named(points, parts)
            # A column with one entry may only say what the whole table is about.
            if not found and own and len(set(self.cells.sheet.column(own.index)) - {""}) == 1:
                found = point_named(points, group.point)
            self._points[parts] = found
        text = " ".join(parts)
        return self._points[parts] or self._id(*self._as_cell(text, "point"), text) or points.ids[0]

    def _as_cell(self, label: str, role: str) -> tuple[Row, InputColumn]:
        """A row and a column that hold a label, so that it can be checked like a cell."""
        return Row(self.cells.sheet.header.line, [label]), InputColumn(0, "", role)

    def _may_be_blank(self, role: str) -> bool:
        if self.context.kind == "assigned" and role != "point":
            return True
        return role != "lab" and (
            self.context.kind == "claims" or len(self.context.ids[role].ids) < 2
        )

    def _id(self, row: Row, column: InputColumn, text: str) -> str:
        index = self.context.ids[column.role]
        if found := text and index.find(text):
            return found
        kind = "laboratory" if column.role == "lab" else column.role
        if not text:
            if not self._may_be_blank(column.role):
                self.cells.fault(row, column, f"the {kind} is empty.", "Fill it in on every row.")
        elif ERROR_VALUE.fullmatch(text):
            self.cells.read(row, column, str)
        elif self.cells.is_news("unknown", column.title, text):
            remedy = suggestion(text, index.ids) + " Ids and aliases are set in the protocol."
            self.cells.fault(row, column, f"unknown {kind} {quoted(text)}.", remedy)
        else:
            self.cells.faulty = True
        return ""
