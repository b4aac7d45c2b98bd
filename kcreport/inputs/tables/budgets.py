"""Uncertainty budgets: a row for each component."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

from kcreport.inputs import limits
from kcreport.inputs.tables.cells import Row, Sheet
from kcreport.inputs.tables.headings import squashed
from kcreport.inputs.tables.numbers import NumberReader, is_infinite, not_measured
from kcreport.inputs.tables.sheets import read_sheets
from kcreport.model.budgets import COLUMNS, NEEDED_COLUMNS, Budget, Component
from kcreport.model.fields import Invalid
from kcreport.model.frozen import frozen
from kcreport.model.names import CONTROL_CHARACTERS, Index, listed, quoted, suggestion, tidy
from kcreport.model.problems import Complaints, InputError, Place, refusal
from kcreport.model.reading import FileReading

_ROLES = {role: role for role in COLUMNS} | {
    "laboratory": "lab",
    "component": "source",
    "sourceofuncertainty": "source",
    "standarduncertainty": "u",
    "sensitivitycoefficient": "sensitivity",
    "degreesoffreedom": "dof",
}


def _roles(titles: Sequence[str]) -> list[str | None]:
    """The role of each heading, or None. A capital U has none: it is an expanded uncertainty."""
    return [None if title.strip() == "U" else _ROLES.get(squashed(title[:60])) for title in titles]


def is_budget(sheet: Sheet) -> bool:
    return {"source", "sensitivity"} <= set(_roles(sheet.header.cells))


def is_filled_in(sheet: Sheet) -> bool:
    return any(sheet.column(_roles(sheet.header.cells).index("source")))


@frozen()
class _ComponentCells:
    """One row's cells, by role."""

    cells: Mapping[str, str]
    place: Place
    numbers: NumberReader

    def fault(self, role: str, cause: str, remedy: str) -> InputError:
        return refusal(
            replace(self.place, column=role), f"{quoted(self.cells[role])} {cause}.", remedy
        )

    def id(self, role: str, index: Index) -> str:
        if (found := index.find(self.cells[role])) is None:
            raise self.fault(
                role, "is not in the protocol", suggestion(self.cells[role], index.ids)
            )
        return found

    def number(self, role: str, least: float) -> Decimal:
        try:
            found = self.numbers.decimal(self.cells[role])
        except Invalid as error:
            raise self.fault(role, error.cause, error.remedy) from error
        if not least <= found < 1e50 or found.adjusted() < -100:
            raise self.fault(role, "is out of range", "Check its sign and its exponent.")
        return found

    def text(self, role: str) -> str:
        return CONTROL_CHARACTERS.sub(" ", tidy(self.cells[role]))[:300]

    def component(self) -> Component:
        kind, dof = self.cells["type"].upper().removeprefix("TYPE").strip(), self.cells["dof"]
        if kind not in ("A", "B"):
            raise self.fault("type", "is no type of evaluation", "Write A or B. Leave out totals.")
        finite = dof and not (not_measured(dof) or is_infinite(dof))
        return Component(
            source=self.text("source"),
            type=kind,
            u=self.number("u", 0),
            sensitivity=self.number("sensitivity", -1e50),
            distribution=self.text("distribution"),
            unit=self.text("unit"),
            dof=float(self.number("dof", 0.01)) if finite else None,
        )


class BudgetReader:
    """Reads budgets. A component with no point belongs to each of the laboratory's budgets."""

    def __init__(self, ids: Mapping[str, Index], complaints: Complaints) -> None:
        self.ids, self.complaints = ids, complaints
        self._rows: dict[tuple[str, str], dict[str, tuple[Component, Place]]] = {}
        self._count = 0

    def read(self, path: Path, data: bytes, reading: FileReading, with_results: bool) -> None:
        """Reads one file. If it also holds results (`with_results`), it need not have a budget."""

        def score(cells: Sequence[str]) -> int:
            return len(set(_roles(cells)) - {None})

        reading = reading.model_copy(update={"sheet": None, "columns": None})
        sheets = read_sheets(
            path, data, reading, score, Complaints() if with_results else self.complaints
        )
        for sheet in [s for s in sheets if is_budget(s)] or ([] if with_results else sheets):
            self._read_sheet(sheet, reading)

    def _read_sheet(self, sheet: Sheet, reading: FileReading) -> None:
        roles, header = _roles(sheet.header.cells), Place(sheet.file, sheet.header.line)
        missing = [role for role in NEEDED_COLUMNS if role not in roles and role != "point"]
        twice = [role for role in COLUMNS if roles.count(role) > 1]
        if missing or twice:
            cause = f"a budget needs one column for {listed(missing or twice)}."
            raise refusal(
                header, cause, f"Its header is {', '.join(NEEDED_COLUMNS)}, with u at k = 1."
            )
        if unused := [
            t for t, role in zip(sheet.header.cells, roles, strict=True) if t and not role
        ]:
            self.complaints.warn(header, f"not used: column {listed(map(quoted, unused), 8)}.")
        self._count += len(sheet.rows)
        if self._count > limits.BUDGET_ROWS:
            cause = f"the budgets are over the limit of {limits.BUDGET_ROWS} rows."
            raise refusal(header, cause, "Leave the point blank for components common to all.")
        numeric = [index for index, role in enumerate(roles) if role in ("u", "sensitivity")]
        numbers = NumberReader(
            lambda: (cell for index in numeric for cell in sheet.column(index)),
            reading.decimal,
            comma_separated=sheet.delimiter == ",",
        )
        for row in sheet.rows:
            with self.complaints.collecting():
                self._read_row(sheet, row, roles, numbers)

    def _read_row(
        self, sheet: Sheet, row: Row, roles: list[str | None], numbers: NumberReader
    ) -> None:
        cells = dict.fromkeys(COLUMNS, "")
        cells |= {role: cell for role, cell in zip(roles, row.cells, strict=False) if role}
        place = Place(sheet.file, row.line)
        if any(row.cells[len(roles) :]):
            cause = "the row has more cells than the header."
            raise refusal(place, cause, "Put text or numbers that hold a comma in quotes.")
        if not (cells["source"] or cells["u"]):
            return

        own = _ComponentCells(cells, place, numbers)
        component = own.component()
        lab = own.id("lab", self.ids["lab"])
        point = own.id("point", self.ids["point"]) if cells["point"] else ""
        budget, key = self._rows.setdefault((lab, point), {}), component.source + component.type
        if key in budget:
            raise own.fault(
                "source", f"is in this budget already, in {budget[key][1]}", "Keep one."
            )
        budget[key] = component, place

    def budgets(self, measured: set[tuple[str, str]]) -> Iterator[Budget]:
        """The budgets. Common components apply only to the (lab, point) pairs in `measured`."""
        for lab in self.ids["lab"].ids:
            common = self._rows.get((lab, ""), {})
            for point in self.ids["point"].ids:
                own = self._rows.get((lab, point), {})
                if rows := list(((common if (lab, point) in measured else {}) | own).values()):
                    yield Budget(lab, point, tuple(row[0] for row in rows), rows[-1][1])
