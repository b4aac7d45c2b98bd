"""Each row's columns, put together as results."""

import re
from collections.abc import Iterator, Sequence
from functools import partial

from kcreport.inputs.tables.cells import Carried, Row, Sheet
from kcreport.inputs.tables.headers import TICKS, TRUTH
from kcreport.inputs.tables.headings import UNCERTAINTIES, InputColumn
from kcreport.inputs.tables.layout import Group, Layout
from kcreport.inputs.tables.numbers import is_infinite, not_measured
from kcreport.inputs.tables.rows.amounts import RowAmounts
from kcreport.inputs.tables.rows.context import CellReader, Columns, Context
from kcreport.inputs.tables.rows.dates import RowDates
from kcreport.inputs.tables.rows.names import RowNames
from kcreport.inputs.tables.rows.shape import RowShape
from kcreport.model.comparison import Condition, Result
from kcreport.model.fields import Invalid
from kcreport.model.names import fold, quoted
from kcreport.model.reading import FileReading


class RowReader:
    """Reads a table's rows as results. u is NaN if the uncertainty must come from elsewhere."""

    def __init__(
        self, context: Context, sheet: Sheet, layout: Layout, reading: FileReading
    ) -> None:
        self.context, self.sheet, self.layout = context, sheet, layout
        self.cells = CellReader(sheet, context.complaints)
        self.names = RowNames(context, self.cells, reading)
        self.amounts = RowAmounts(context, self.cells, layout, reading)
        self.dates = RowDates(self.cells, layout, reading, context.lenient_dates)
        self.has_uncertainties = self.amounts.has_uncertainties
        # Where ticks say yes, a blank says no.
        flags = layout.with_role("included")
        self.ticked = any(fold(cell) in TICKS for c in flags for cell in set(sheet.column(c.index)))

    def results(self) -> Iterator[Result]:
        shape = RowShape(self.sheet, self.layout, self.context.ids["lab"], self.context.complaints)
        for row in shape.sound_rows():
            for group in self.layout.groups:
                for columns, replicates in self._in_group(row, group):
                    self.cells.faulty = False
                    if self._is_measured(row, columns):
                        result = self._result(row, group, columns, replicates)
                        if not self.cells.faulty:
                            yield result

    def _in_group(self, row: Row, group: Group) -> list[tuple[Columns, list[InputColumn]]]:
        """The columns of each result. Replicates are one result if they share an uncertainty."""
        if len(group.values) < 2:
            return [(group.columns, [])]
        filled = [c for c in group.values if (x := row.cells[c.index]) and not not_measured(x)]
        if not self.has_uncertainties:
            return [(group.columns | {"value": column}, []) for column in filled]
        return [(group.columns | {"value": (filled or group.values)[0]}, filled[1:])]

    def _is_measured(self, row: Row, columns: Columns) -> bool:
        """True if the columns hold a result. An uncertainty beside an empty value is a fault."""
        main = columns.get("value")
        if main and isinstance(row.cells[main.index], Carried):
            own = (row.cells[c.index] for c in columns.values() if c.role != "comment")
            if all(isinstance(cell, Carried) or not cell for cell in own):
                return False  # The result above is merged over this row too.
        if main and (text := row.cells[main.index]):
            return not not_measured(text)
        filled = [
            cell
            for column in filter(
                None, map(columns.get, (*UNCERTAINTIES, "u_a", "u_b", "sd", "variance"))
            )
            if (cell := row.cells[column.index])
            and not not_measured(cell)
            and (main is None or column.labels == main.labels)
        ]
        if main and filled:
            cause = f"the value is empty, but the uncertainty is {quoted(filled[0])}."
            self.cells.fault(row, main, cause, "Give the value, or write '-' for not measured.")
        return bool(filled) and not main

    def _result(
        self, row: Row, group: Group, columns: Columns, replicates: Sequence[InputColumn]
    ) -> Result:
        lab, marked = self.names.lab(row, group)
        loop, point = self.names.loop(row, columns.get("loop")), self.names.point(row, group)
        amounts = self.amounts.read(row, columns, point, replicates)
        included = self._is_included(row, columns) and not marked
        dof = self.cells.read(row, columns.get("dof"), self._dof) or amounts.dof
        conditions = tuple(self._conditions(row, columns))
        when, titles = self.dates.when(row, columns), self.sheet.header.cells
        unread = [(titles[i], row.cells[i]) for i in self.layout.unread if i < len(row.cells)]
        return Result(
            lab=lab,
            loop=loop,
            point=point,
            value=amounts.value,
            u=amounts.u,
            place=self.cells.place(row),
            k=amounts.k,
            time=when.time,
            start=when.start,
            end=when.end,
            u_b=amounts.u_b,
            u_lab=amounts.u_lab,
            U=amounts.U,
            limit=amounts.limit,
            sigma_pt=amounts.sigma_pt,
            u_is_share=amounts.u_is_share,
            dof=dof,
            included=included,
            conditions=conditions,
            u_rounding=_rounding(row, columns) if self.context.protocol.budgets else 0.0,
            unread_date=when.unread,
            unread_cells=tuple(unread),
        )

    def _is_included(self, row: Row, columns: Columns) -> bool:
        included = self.cells.read(row, columns.get("included"), _truth)
        excluded = self.cells.read(row, columns.get("excluded"), _truth)
        return (not self.ticked if included is None else included) and not excluded

    def _dof(self, text: str) -> float | None:
        return None if is_infinite(text) else self.amounts.numbers.positive(text)

    def _conditions(self, row: Row, columns: Columns) -> Iterator[Condition]:
        numbers = self.amounts.numbers
        for name in self.context.influences:
            value = self.cells.read(row, columns.get(f"influence {name}"), numbers.number)
            size = partial(numbers.positive, or_zero=True)
            u = self.cells.read(row, columns.get(f"u of {name}"), size)
            if value is not None:
                yield Condition(name, value, u or 0.0)


def _rounding(row: Row, columns: Columns) -> float:
    """Half the last digit of the uncertainty as written, as a share of it."""
    for column in filter(None, map(columns.get, (*UNCERTAINTIES, "u_b", "value"))):
        written = re.search(r"\d[\d., ]*", re.split(r"[(±]|\+/?-", row.cells[column.index])[-1])
        if written and (digits := int(re.sub(r"\D", "", written[0])[:30])):
            return 0.5 / digits
    return 0.0


def _truth(text: str) -> bool:
    if fold(text) not in (*TRUTH, *TICKS):
        raise Invalid("is neither true nor false", "Write true or false.")
    return TRUTH.get(fold(text), True)
