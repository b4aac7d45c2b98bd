"""A row's value and uncertainty, in its point's unit."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import NamedTuple

from kcreport.inputs.tables.cells import Row, Typed
from kcreport.inputs.tables.headings import UNCERTAINTIES, InputColumn
from kcreport.inputs.tables.layout import Layout
from kcreport.inputs.tables.numbers import Measured, NumberReader, has_uncertainty, not_measured
from kcreport.inputs.tables.rows.context import CellReader, Columns, Context
from kcreport.inputs.tables.rows.conversion import Converter, terms
from kcreport.inputs.tables.rows.uncertainties import Convention, agree, with_components
from kcreport.model import units
from kcreport.model.fields import Invalid
from kcreport.model.names import quoted, same_unit, tidy
from kcreport.model.problems import Place
from kcreport.model.reading import FileReading

# Reads an uncertainty's cell, and gives it as an absolute one in the point's unit.
Size = Callable[[InputColumn, str], float]
_LIMIT = re.compile(r"[<>≤≥]=? ?[-−+]?[\w.,][\w.,/%()+− -]{0,30}")
_UNIT_IN_TITLE = re.compile(r"[(\[]([^\s()\[\]]{1,12})[)\]]|\b(?:in|[Uu]nits?:?) ([^\s,;.]{1,12})")


class Amounts(NamedTuple):
    """The numbers of one result. `k` is the coverage factor that u came with.

    u is NaN if it must come from elsewhere, and 0 if it is left blank.
    """

    value: float = 0.0
    u: float = 1.0
    k: float = 1.0
    u_b: float | None = None
    u_lab: float | None = None
    dof: float | None = None
    u_is_share: bool = False
    U: float | None = None
    limit: str = ""
    sigma_pt: float | None = None


def _shown_unit(cell: str) -> str:
    return cell.unit if isinstance(cell, Typed) else ""


class RowAmounts:
    def __init__(
        self, context: Context, cells: CellReader, layout: Layout, reading: FileReading
    ) -> None:
        sheet = cells.sheet
        self.cells, self.points, self.kind = cells, context.protocol.points, context.kind
        self.context = context
        self.convention = Convention.of(sheet, reading)
        self.converter = Converter(
            context.protocol, context.units, reading, sheet.file, context.complaints
        )
        self.numbers = NumberReader(
            lambda: (cell for column in layout.numeric for cell in sheet.column(column.index)),
            reading.decimal,
            reading.parentheses,
            comma_separated=sheet.delimiter == ",",
        )
        self._in_title = _UNIT_IN_TITLE.search(sheet.title[:1000])
        self._units: dict[int, list[str]] = {}
        values = (cell for c in layout.with_role("value") for cell in sheet.column(c.index))
        self.has_uncertainties = (
            bool(layout.with_role(*UNCERTAINTIES, "sd", "variance"))
            or {"u_a", "u_b"} <= {column.role for column in layout.columns}
            or any(map(has_uncertainty, values))
        )

    def read(
        self, row: Row, columns: Columns, point: str, replicates: Sequence[InputColumn] = ()
    ) -> Amounts:
        """A result's numbers, meaningless after a fault. `replicates` are more value columns."""
        columns = self._as_claimed(row, columns, point) if self.kind == "claims" else columns
        if (unit := self._unit(row, columns, point)) is None:
            return Amounts()
        main = columns.get("value")
        if main and self.context.lenient and _LIMIT.fullmatch(text := row.cells[main.index]):
            own = not unit or same_unit(unit, self.converter.known.get(point) or unit)
            return Amounts(u=0.0, limit=tidy(text if own else f"{text} {unit}"))
        found = main and self.cells.read(row, main, partial(self._value, main, unit, point))
        inline = found if isinstance(found, Measured) else None
        value = found.value if isinstance(found, Measured) else found or 0.0
        if not self.has_uncertainties:
            return Amounts(value, math.nan)
        if replicates:
            further = (self._replicate(row, columns | {"value": c}, point) for c in replicates)
            value = math.fsum([self._replicate(row, columns, point), *further]) / (
                len(replicates) + 1
            )
        size = partial(
            self._size, unit, point, None if self.kind == "claims" and not main else value
        )
        self.converter.gave_shares.clear()
        if "sd" in columns or "variance" in columns:
            return self._from_scatter(row, columns, value, size)
        amounts = self._with_uncertainty(row, columns, value, inline, size)
        if self.kind == "assigned" and (column := columns.get("sigma_pt")):
            return amounts._replace(sigma_pt=self.cells.read(row, column, partial(size, column)))
        return amounts

    def _missing(self, row: Row, column: InputColumn, remedy: str) -> None:
        """Records a blank uncertainty. For results, one later message lists all, with remedies."""
        if self.kind != "results":
            self.cells.fault(row, column, "the uncertainty is missing.", remedy)
        elif not self.context.lenient:
            self.cells.faulty = True
            self.context.missing.append(self.cells.place(row, column))

    def _as_claimed(self, row: Row, columns: Columns, point: str) -> Columns:
        """The columns of a claim. It has no value, so a unit such as % goes to its uncertainty."""
        unit = row.cells[column.index] if (column := columns.get("unit")) else ""
        known = self.converter.known
        if not any(units.is_share(unit, known[each]) for each in ([point] if point else known)):
            return columns
        own = {role: c for role, c in columns.items() if role != "unit"}
        return own | {
            role: replace(c, unit=unit) for role, c in own.items() if role in UNCERTAINTIES
        }

    def _replicate(self, row: Row, columns: Columns, point: str) -> float:
        column, unit = columns["value"], self._unit(row, columns, point) or ""
        found = self.cells.read(row, column, partial(self._value, column, unit, point))
        if isinstance(found, Measured):
            cause = "a replicate has an uncertainty of its own."
            self.cells.fault_once(row, column, cause, "Give each such result a row.")
            return 0.0
        return found or 0.0

    def _from_scatter(self, row: Row, columns: Columns, value: float, size: Size) -> Amounts:
        """The amounts with u from a variance, or as sd/√n, which is all Type A (GUM 4.2.3)."""
        column = columns.get("sd") or columns["variance"]
        if column.role == "variance":
            found = self.cells.read(row, column, partial(self._root, column, size))
            amounts = found and Amounts(value, found)
        else:
            sd = self.cells.read(row, column, partial(size, column))
            n = self.cells.read(row, columns["n"], self._count)
            amounts = sd and n and Amounts(value, sd / math.sqrt(n), u_b=0.0, dof=n - 1)
        if not amounts and not self.cells.faulty:
            needed = "sd and n" if column.role == "sd" else "variance"
            self._missing(row, column, f"Give its {needed}.")
        return amounts or Amounts(value, 0.0)

    def _root(self, column: InputColumn, size: Size, text: str) -> float:
        square = _shown_unit(text) or column.unit
        unit = re.fullmatch(r"(?:\((.+)\)|([^\W\d²]+))\^?[²2]", square)
        if square and not unit:
            cause = f"is in {quoted(square)}, which is not the square of a unit"
            raise Invalid(cause, "Write the unit as in mg² or (mg/kg)².")
        own = replace(column, unit=unit[1] or unit[2] if unit else "")
        return size(own, Typed(repr(math.sqrt(self.numbers.positive(text)))))

    def _count(self, text: str) -> float:
        if (n := self.numbers.number(text)) < 2 or not n.is_integer():
            raise Invalid("is no number of replicates", "Give a whole number of at least 2.")
        return n

    def _unit(self, row: Row, columns: Columns, point: str) -> str | None:
        """The unit of the row's value, or None if it does not suit the point."""
        if not (stated := self._stated_units(row, columns)):
            return self._if_left_blank(row, columns, point)
        if self.cells.faulty:
            return None
        points, factors = [point] if point else self.points, set()
        for column, unit in stated:
            try:
                factor = partial(self.converter.factor, column, unit)
                factors |= {(each, factor(each, "value" not in columns)) for each in points}
                if len(factors) > len(points):
                    cause = f"the header says {quoted(unit)}, and the row {quoted(stated[0][1])}"
                    raise Invalid(cause, "Keep one.")
            except Invalid as error:
                where = self.cells.sheet.header if unit == column.unit else row
                self.cells.fault_once(where, column, f"{error.cause}.", error.remedy)
                return None
        return stated[0][1]

    def _stated_units(self, row: Row, columns: Columns) -> list[tuple[InputColumn, str]]:
        stated = []
        if column := columns.get("unit"):
            stated.append((column, row.cells[column.index]))
        if column := columns.get("value"):
            stated += [(column, _shown_unit(row.cells[column.index])), (column, column.unit)]
        return [(column, unit) for column, unit in stated if unit and not not_measured(unit)]

    def _if_left_blank(self, row: Row, columns: Columns, point: str) -> str | None:
        """Returns "" for a blank unit, or None if it is in doubt as other rows use another unit."""
        main = columns.get("value")
        if main and self._in_title and self.cells.is_news("title", self.converter.known.get(point)):
            self._warn_of_title(
                self._in_title[1] or self._in_title[2], self.converter.known.get(point, "")
            )
        if not main or not (others := self._units_in_rows(main, columns.get("unit"))):
            return ""
        if row.cells[main.index][-1:].isalpha():
            return ""
        known = self.converter.known.get(point)
        for unit, target in product(others, [known] if known else others):
            if units.factor(unit, target) not in (1, None):
                cause = (
                    f"the unit is blank, but other rows are in {quoted(unit)} and not '{target}'."
                )
                column = columns.get("unit", main)
                self.cells.fault(row, column, cause, "Give the unit on every row.")
                return None
        return ""

    def _warn_of_title(self, unit: str, target: str) -> None:
        """Warns of another unit in the title. It may be the nominal's, so nothing is converted."""
        if target and units.factor(unit, target) not in (1, None):
            self.cells.complaints.warn(
                Place(self.cells.sheet.file),
                f"the title names the unit {quoted(unit)}, but the values are taken to be in "
                f"'{target}'. If that is wrong, put the unit in the heading of the values.",
            )

    def _units_in_rows(self, main: InputColumn, column: InputColumn | None) -> list[str]:
        if main.index not in self._units:
            sheet = self.cells.sheet
            found = list(sheet.column(column.index)) if column else []
            for cell in sheet.column(main.index):
                written = cell[-1:].isalpha() and re.fullmatch(r"[-−+\d., ]+(\w+)", cell[:50])
                found.append(written[1] if written else _shown_unit(cell))
            self._units[main.index] = list(dict.fromkeys(filter(None, found)))[:20]
        return self._units[main.index]

    def _value(self, column: InputColumn, unit: str, point: str, text: str) -> Measured | float:
        if not unit and (usual := self.numbers.usual(text)) is not None:
            return usual
        if _LIMIT.fullmatch(text):
            raise Invalid(
                "is a limit, and not a number",
                "Write '-' to leave it out. In a proficiency test with scores, or under "
                "--estimator algorithm-a, it is listed and not scored.",
            )
        if parts := terms(text, self.numbers):
            return self.converter.with_units(column, parts, point)
        measured, factor = self.numbers.measured(text), self.converter.factor(column, unit, point)
        if measured is None and factor == 1:
            return self.numbers.number(text)
        if measured is None:
            return float(self.numbers.decimal(text) * factor)
        if measured.uncertainty <= 0:
            raise Invalid("has an uncertainty that is not positive", "Give one above zero.")
        scale = float(factor)
        return Measured(measured.value * scale, measured.uncertainty * scale, measured.concise)

    def _size(
        self, value_unit: str, point: str, value: float | None, column: InputColumn, text: str
    ) -> float:
        parts = terms(text.removeprefix("±"), self.numbers)
        if len(parts) == 1 and parts[0][0] > 0:
            number, unit = float(parts[0][0]), parts[0][1]
        else:
            number = self.numbers.positive(text, or_zero=column.role in ("u_a", "u_b"))
            unit = _shown_unit(text) or column.unit
            if column.unit and not same_unit(unit, column.unit):
                raise Invalid(f"is shown in {quoted(unit)}, unlike its heading", "Keep one unit.")
        factors = {
            self.converter.of_uncertainty(column, unit, value_unit, each, value)
            for each in ([point] if point else self.points)
        }
        if len(self.converter.gave_shares) > 1:
            raise Invalid("is relative in part", "Give each point a row with one uncertainty.")
        if len(factors) > 1:
            raise Invalid("holds for points in different units", "Give each point a row.")
        return number * factors.pop()

    def _with_uncertainty(
        self, row: Row, columns: Columns, value: float, inline: Measured | None, size: Size
    ) -> Amounts:
        cells = self.cells
        k = cells.read(row, columns.get("k"), self.numbers.positive)
        totals = [(columns["value"], inline.uncertainty)] if inline else []
        for column in filter(None, map(columns.get, UNCERTAINTIES)):
            if number := cells.read(row, column, partial(size, column)):
                totals.append((column, number))
        parts = {
            column.role: cells.read(row, column, partial(size, column))
            for column in filter(None, map(columns.get, ("u_a", "u_b", "u_lab")))
        }
        if cells.faulty:
            totals = []  # Their factors would only add to a fault that has been told.
        # Whichever column is in hand when something does not fit.
        blamed = next(filter(None, map(columns.get, (*UNCERTAINTIES, "u_a", "value"))))
        try:
            u, factor, expanded = None, 1.0, None
            for blamed, number in totals:
                # Beside a column U, the row's k is that column's.
                own_k = None if blamed.role != "U" and "U" in columns else k
                own = self.convention.factor(blamed, own_k, inline)
                expanded = number if own != 1 or blamed.role == "U" else expanded
                if u is None:
                    u, factor = number / own, own
                elif not agree(u, number / own):
                    raise Invalid("contradicts the row's other uncertainty", "Keep the right one.")
            total = blamed
            for role, part in parts.items():
                blamed = columns[role]
                if part:
                    parts[role] = part / self.convention.of_part(blamed, k or total.k, bool(u))
            blamed = total
            u, u_b = with_components(u, parts.get("u_a"), parts.get("u_b"))
        except Invalid as error:
            cause = f"{quoted(row.cells[blamed.index])} {error.cause}."
            news = cells.is_news(blamed.title, error.cause)
            cells.fault(row, blamed, cause, error.remedy, tell=news)
            return Amounts()
        if u is None and not cells.faulty:
            self._missing(row, blamed, "Give one for each value.")
        is_share = any(self.converter.gave_shares)
        return Amounts(value, u or 0.0, factor, u_b, parts.get("u_lab"), None, is_share, expanded)
