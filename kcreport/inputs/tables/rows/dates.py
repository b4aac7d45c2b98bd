"""A row's date, or its period."""

from typing import NamedTuple

from kcreport.inputs.tables.cells import Row
from kcreport.inputs.tables.dates import DateReader, NotADate
from kcreport.inputs.tables.headings import InputColumn
from kcreport.inputs.tables.layout import Layout
from kcreport.inputs.tables.numbers import not_measured
from kcreport.inputs.tables.rows.context import CellReader, Columns
from kcreport.model.fields import Invalid
from kcreport.model.names import quoted
from kcreport.model.problems import Problem
from kcreport.model.reading import FileReading

_WEEK = 7 / 365


class When(NamedTuple):
    """A result's dates in decimal years. `unread` is an error only if the analysis needs them."""

    time: float | None = None
    start: float | None = None
    end: float | None = None
    unread: Problem | None = None


class RowDates:
    def __init__(
        self, cells: CellReader, layout: Layout, reading: FileReading, lenient: bool
    ) -> None:
        self.cells, self.lenient = cells, lenient
        self.columns = [c for role in ("date", "start", "end") for c in layout.with_role(role)]
        self.dates = DateReader(
            lambda: (cell for column in self.columns for cell in cells.sheet.column(column.index)),
            reading.dates,
        )

    def when(self, row: Row, columns: Columns) -> When:
        times: dict[str, float] = {}
        for column in filter(None, map(columns.get, ("date", "start", "end"))):
            text = row.cells[column.index]
            try:
                if text and not not_measured(text):
                    times[column.role] = self.dates.year(text)
            except Invalid as error:
                return When(unread=self._unread(row, column, error))
        date, start, end = map(times.get, ("date", "start", "end"))
        if start and end:
            self._check_period(row, columns, date, start, end)
            return When(date or (start + end) / 2, start, end)
        if (start or end) and not date and not self.cells.faulty:
            cause, remedy = "only one of start and end is given.", "Give both, or a column date."
            self.cells.fault_once(row, columns["start" if start else "end"], cause, remedy)
        return When(date, start, end)

    def _check_period(
        self, row: Row, columns: Columns, date: float | None, start: float, end: float
    ) -> None:
        if end < start:
            cause = f"{quoted(row.cells[columns['end'].index])} is before the start."
            self.cells.fault_once(row, columns["end"], cause, "Check the two dates.")
        elif date and not start - _WEEK <= date <= end + _WEEK:
            cause = f"{quoted(row.cells[columns['date'].index])} is not between start and end."
            self.cells.fault_once(row, columns["date"], cause, "Check the three dates.")

    def _unread(self, row: Row, column: InputColumn, error: Invalid) -> Problem:
        text, place = row.cells[column.index], self.cells.place(row, column)
        cause = f"{quoted(text)} {error.cause}."
        if not (self.lenient or isinstance(error, NotADate)):
            self.cells.fault_once(row, column, cause, error.remedy)
        elif self.cells.is_news("undated", column.title, text):
            warning = f"{cause} The result counts as undated. {error.remedy}"
            self.cells.complaints.warn(place, warning)
        return Problem(place, cause, error.remedy)
