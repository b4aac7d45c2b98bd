"""A flat table of results."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from kcreport.model.frozen import frozen

_BATCH_ROWS = 1000

# Some of a table's rows, as a sequence of cells for each column.
Batch = Sequence[Sequence[Any]]


@frozen()
class LazyRows:
    """Rows that are computed again for each pass, since millions of pairs would fill the memory."""

    batches: Callable[[], Iterator[Batch]]

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        return (row for batch in self.batches() for row in zip(*batch, strict=True))


@frozen()
class Records:
    """A table of results. A cell that does not apply is None."""

    columns: tuple[str, ...]
    rows: list[tuple[Any, ...]] | LazyRows
    text_columns: frozenset[str] = frozenset()

    def batches(self) -> Iterator[Batch]:
        """The rows in batches. Each batch has at least one row."""
        if isinstance(self.rows, LazyRows):
            yield from (batch for batch in self.rows.batches() if batch[0])
        else:
            for start in range(0, len(self.rows), _BATCH_ROWS):
                yield list(zip(*self.rows[start : start + _BATCH_ROWS], strict=True))

    def dicts(self) -> list[dict[str, Any]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]
