"""A table as text, whatever file it came from."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple, Protocol, Self

from kcreport.model.frozen import frozen
from kcreport.model.names import Index

ERROR_VALUE = re.compile(
    r"#(NAME\?|REF!|VALUE!|DIV/0!|N/A|NUM!|NULL!|SPILL!|CALC!|¿\w+\?|\w+[?!])|Err:\d{3}"
)


class Typed(str):
    """A workbook's numeric cell, written with a point. It can be read in one way only.

    `unit` is the one that the cell's format displays.
    """

    unit = ""

    def __new__(cls, text: str, unit: str = "") -> Self:
        cell = super().__new__(cls, text)
        if unit:
            cell.unit = unit
        return cell


class Carried(str):
    """The text of a merged cell, in a row below its first."""


class CarriedNumber(Carried, Typed):
    pass


class Across(str):
    """An empty cell in a merged range that begins further left. `text` is the range's text."""

    text: str

    def __new__(cls, text: str) -> Self:
        cell = super().__new__(cls, "")
        cell.text = text
        return cell


class Row(NamedTuple):
    line: int
    cells: list[str]


class Tab(NamedTuple):
    """One sheet of a workbook, with the numbers of its hidden rows."""

    rows: list[Row]
    hidden: frozenset[int] = frozenset()


class Known(Protocol):
    """What a protocol says of the names in a file: its ids, and each point's unit."""

    @property
    def ids(self) -> dict[str, Index]: ...

    @property
    def units(self) -> dict[str, str]: ...


@frozen()
class Sheet:
    """A table as text, with its header and the title rows above it.

    `delimiter` is empty for a workbook. `names` are those of its tab and its file. `labels` has
    each column's further headings, and `lines` the first and last line of the header.
    """

    file: str
    delimiter: str
    titles: list[Row]
    header: Row
    rows: list[Row]
    names: tuple[str, ...] = ()
    labels: tuple[tuple[str, ...], ...] = ()
    lines: tuple[int, int] = (0, 0)

    @property
    def tab(self) -> str:
        return self.names[0] if len(self.names) > 1 else ""

    def labels_of(self, index: int) -> tuple[str, ...]:
        return self.labels[index] if index < len(self.labels) else ()

    def column(self, index: int) -> Iterator[str]:
        return (row.cells[index] for row in self.rows if index < len(row.cells))

    @property
    def title(self) -> str:
        return " ".join(cell for row in self.titles for cell in row.cells if cell)

    def with_column(self, heading: str, cells: Iterator[str]) -> "Sheet":
        """A copy with a new first column. There it does not hide a row of the wrong length."""
        rows = [Row(row.line, [next(cells), *row.cells]) for row in self.rows]
        header = Row(self.header.line, [heading, *self.header.cells])
        return replace(self, header=header, rows=rows, labels=((), *self.labels))


def has_digit(text: str) -> bool:
    """True if the text begins like a number."""
    return bool(re.match(r'["\s+−-]*[.,]?\d', text))
