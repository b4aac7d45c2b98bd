"""A flat table of results."""

from dataclasses import dataclass
from typing import Any

_TEXT = "point loop lab lab_i lab_j estimator unit model rule reason left_out suggested source"
TEXT_COLUMNS = frozenset(f"{_TEXT} parent_point parent_loop method excluded_in item_of".split())
TRUTH_COLUMNS = frozenset({"in_reference", "signatory", "included"})


@dataclass(frozen=True)
class Records:
    """None is a cell that does not apply."""

    columns: tuple[str, ...]
    rows: list[tuple[Any, ...]]

    def dicts(self) -> list[dict[str, Any]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]
