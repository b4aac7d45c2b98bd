"""The content of a table, independent of how it is shown.

Text is a plain `str`, which every renderer keeps as text, or `Markup` of our own with italics and
subscripts, into which users' text is escaped.
"""

from collections.abc import Sequence
from dataclasses import replace

from markupsafe import Markup

from kcreport.model.frozen import frozen
from kcreport.model.rounding import Number

Cell = Number | str | float | None


@frozen()
class Column:
    """A column. Neighbours with the same `span` share it as a heading and are never separated."""

    heading: str
    span: str = ""


@frozen()
class Band:
    """A heading between rows."""

    text: str


Row = Sequence[Cell] | Band


@frozen()
class Table:
    """A table. If it is too wide, it is split into blocks that repeat the first `stub` columns."""

    name: str
    caption: str
    columns: Sequence[Column]
    rows: Sequence[Row]
    notes: Sequence[str] = ()
    stub: int = 1


def plain(text: str) -> str:
    if not isinstance(text, Markup):
        return text
    source = str(text).replace("<sub>n<", "<sub >n<").replace("<sub>", "_").replace("<br>", " ")
    return Markup(source).striptags()


def without_empty_columns(table: Table) -> Table:
    rows = [row for row in table.rows if not isinstance(row, Band)]
    keep = [i for i in range(len(table.columns)) if any(row[i] not in (None, "") for row in rows)]
    return replace(
        table,
        columns=[table.columns[i] for i in keep],
        rows=[row if isinstance(row, Band) else [row[i] for i in keep] for row in table.rows],
        stub=max(1, sum(i < table.stub for i in keep)),
    )
