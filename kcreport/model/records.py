"""A flat table of results."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

_TEXT = "point loop lab lab_i lab_j estimator unit model rule reason left_out suggested source"
TEXT_COLUMNS = frozenset(f"{_TEXT} parent_point parent_loop method excluded_in item_of".split())
TRUTH_COLUMNS = frozenset({"in_reference", "signatory", "included"})


@dataclass(frozen=True)
class LazyRows:
    """Made anew for each pass, since millions of pairs would fill the memory."""

    make: Callable[[], Iterator[tuple[Any, ...]]]

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        return self.make()


@dataclass(frozen=True)
class Records:
    """None is a cell that does not apply."""

    columns: tuple[str, ...]
    rows: list[tuple[Any, ...]] | LazyRows

    def batches(self) -> Iterator["Records"]:
        rows = iter(self.rows)
        while batch := list(islice(rows, 10_000)):
            yield Records(self.columns, batch)

    def dicts(self) -> list[dict[str, Any]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]
