"""A row's laboratory, loop and point."""

from functools import partial

from kcreport.inputs.tables import labs
from kcreport.inputs.tables.cells import ERROR_VALUE, Row
from kcreport.inputs.tables.headings import InputColumn
from kcreport.inputs.tables.numbers import FOOTNOTE
from kcreport.inputs.tables.rows.context import CellReader, Columns, Context
from kcreport.model.names import quoted, suggestion
from kcreport.model.reading import FileReading


class RowNames:
    """Each is an id of the protocol; empty after a fault, or if it may be left out."""

    def __init__(self, context: Context, cells: CellReader, reading: FileReading) -> None:
        self.context, self.cells = context, cells
        self._with_mark = partial(labs.with_mark, sheet=cells.sheet, reading=reading)

    def lab(self, row: Row, column: InputColumn | None) -> labs.Named:
        if column is None:
            return labs.Named("")
        text = row.cells[column.index]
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

    def point(self, row: Row, columns: Columns) -> str:
        """In the wide layout, the columns name it."""
        for column in columns.values():
            if column.point:
                return column.point
        own = columns.get("point")
        point = self._id(row, own, row.cells[own.index]) if own else ""
        return point or ("" if self.context.kind == "claims" else self.context.ids["point"].ids[0])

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
