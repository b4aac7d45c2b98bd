"""A column of results, declared once with its name, its type and the way to its cell."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import Any, Literal, NamedTuple

from kcreport.model.estimates import COVERAGE_FACTOR
from kcreport.model.records import LazyRows, Records

# A row comes from an item, such as a DoE, and from where that belongs, such as its point.
Source = tuple[Any, Any]


class ResultColumn(NamedTuple):
    """A column of results. `getter` is a function of (place, item), or a path of attributes.

    A path starts at the item, or with `at.` at the place. Where it meets None, the cell is empty.
    """

    name: str
    type: Literal["string", "number", "boolean"]
    getter: str | Callable[[Any, Any], Any]
    factor: float = 1.0

    def cells(self, sources: Sequence[Source]) -> list[Any]:
        if isinstance(self.getter, str):
            cells = [source[not self.getter.startswith("at.")] for source in sources]
            for get in map(attrgetter, self.getter.removeprefix("at.").split(".")):
                cells = [None if cell is None else get(cell) for cell in cells]
        else:
            cells = [self.getter(*source) for source in sources]
        if self.type == "string":
            return [cell or None for cell in cells]
        return cells if self.factor == 1 else [cell and self.factor * cell for cell in cells]


def text(name: str, getter: str | Callable[[Any, Any], Any] = "") -> ResultColumn:
    return ResultColumn(name, "string", getter or name)


def flag(name: str, getter: str | Callable[[Any, Any], Any] = "") -> ResultColumn:
    return ResultColumn(name, "boolean", getter or name)


def number(name: str, getter: str | Callable[[Any, Any], Any] = "") -> ResultColumn:
    return ResultColumn(name, "number", getter or name)


def doubled(name: str, getter: str | Callable[[Any, Any], Any]) -> ResultColumn:
    """A column of expanded uncertainties (k = 2), from a getter of standard uncertainties."""
    return ResultColumn(name, "number", getter, COVERAGE_FACTOR)


def relative(name: str, attribute: str) -> ResultColumn:
    """An attribute of the item divided by its `divisor`, where it has both."""

    def cell(_: Any, item: Any) -> float | None:
        size = getattr(item, attribute)
        return size / item.divisor if item.divisor and size is not None else None

    return number(name, cell)


def numbers(names: str, of: str = "", suffix: str = "") -> list[ResultColumn]:
    """Columns that have the names of attributes of the item, or of its attribute `of`."""
    return [number(name + suffix, f"{of}.{name}".lstrip(".")) for name in names.split()]


def records(columns: Sequence[ResultColumn], sources: Iterable[Source]) -> Records:
    sources = list(sources)
    rows = list(zip(*(column.cells(sources) for column in columns), strict=True))
    texts = frozenset(column.name for column in columns if column.type == "string")
    return Records(tuple(column.name for column in columns), rows, texts)


class ResultTable:
    """A table of results. `items` gives the rows of one point. New columns go at the end."""

    def __init__(self, items: Callable[[Any], Iterable[Any]], *columns: ResultColumn) -> None:
        self.items, self.columns = items, (text("point", "at.point"), *columns)

    def records(self, places: Sequence[Any]) -> Records:
        return records(self.columns, ((at, item) for at in places for item in self.items(at)))


class PairTable(ResultTable):
    """A table of pairs. Rows are made as they are written, since millions would fill memory."""

    def __init__(self) -> None:
        super().__init__(self._cells, text("lab_i"), text("lab_j"), *numbers("D U"))

    @staticmethod
    def _cells(at: Any, with_relative: bool = False) -> list[Sequence[Any]]:
        first, second, D, U = at.result.pairs.columns()
        blank = [None] * len(D)
        # U of a pair grows with the time between its two results.
        cells = [[at.point] * len(D), first, second, D, blank if at.hides_dates else U]
        if with_relative:
            shares = at.result.pairs.relative
            D_rel, U_rel = shares.columns()[2:] if shares else (blank, blank)
            cells += [D_rel, blank if at.hides_dates else U_rel]
        return cells

    def records(self, places: Sequence[Any]) -> Records:
        """The pairs. D_rel and U_rel are added only if a point has them, as files can be huge."""
        places, empty = [at for at in places if at.result], super().records(())
        wanted = any(at.result.pairs.divisors is not None for at in places)
        rows = LazyRows(lambda: (self._cells(at, wanted) for at in places))
        return replace(empty, columns=empty.columns + ("D_rel", "U_rel") * wanted, rows=rows)
