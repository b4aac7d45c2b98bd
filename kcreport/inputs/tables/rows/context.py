"""What the readers of a row's columns have in common."""

from collections.abc import Callable, Hashable, Sequence
from typing import Literal, TypeVar

from kcreport.inputs.tables.cells import ERROR_VALUE, Row, Sheet
from kcreport.inputs.tables.headings import InputColumn
from kcreport.inputs.tables.numbers import not_measured
from kcreport.model.fields import Invalid
from kcreport.model.frozen import frozen
from kcreport.model.names import Index, quoted
from kcreport.model.problems import Complaints, Place
from kcreport.model.protocol import Protocol

T = TypeVar("T")
Columns = dict[str, InputColumn]  # of one result, by role
# Claims have uncertainties and no values. Assigned values need no laboratory and no loop.
Kind = Literal["results", "claims", "assigned"]


@frozen(kw_only=True)
class Context:
    """The settings and shared state for reading all the tables of a comparison."""

    protocol: Protocol
    kind: Kind
    ids: dict[str, Index]
    units: dict[str, str]
    influences: Sequence[str]
    complaints: Complaints
    lenient_dates: bool
    lenient: bool  # True if a result may have no uncertainty, or be a limit
    missing: list[Place]  # of the uncertainties that are needed and blank


class CellReader:
    """Reads a table's cells and reports faults. `faulty` is True if the current result has one."""

    def __init__(self, sheet: Sheet, complaints: Complaints) -> None:
        self.sheet, self.complaints = sheet, complaints
        self.faulty = False
        self._told: set[Hashable] = set()

    def is_news(self, *what: Hashable) -> bool:
        """True only the first time, so that a message is not repeated for each row."""
        news = what not in self._told
        self._told.add(what)
        return news

    def place(self, row: Row, column: InputColumn | None = None) -> Place:
        return Place(self.sheet.file, row.line, column.title if column else None)

    def fault(
        self, row: Row, column: InputColumn, cause: str, remedy: str, tell: bool = True
    ) -> None:
        self.faulty = True
        if tell:
            self.complaints.add(self.place(row, column), cause, remedy)

    def fault_once(self, row: Row, column: InputColumn, cause: str, remedy: str) -> None:
        self.fault(row, column, cause, remedy, tell=self.is_news(column.title, cause, remedy))

    def read(self, row: Row, column: InputColumn | None, parse: Callable[[str], T]) -> T | None:
        """The parsed cell, or None if it is absent, blank or faulty."""
        if column is None or not (text := row.cells[column.index]) or not_measured(text):
            return None
        try:
            if ERROR_VALUE.fullmatch(text):
                raise Invalid("is a spreadsheet's error value", "Mend the formula, and save again.")
            return parse(text)
        except Invalid as error:
            self.fault_once(row, column, f"{quoted(text)} {error.cause}.", error.remedy)
            return None
