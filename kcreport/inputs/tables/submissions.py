"""A comparison's files as results."""

import fnmatch
import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Self

from kcreport.inputs import limits
from kcreport.inputs.tables import budgets, completion, reshaping
from kcreport.inputs.tables.cells import Sheet, has_digit
from kcreport.inputs.tables.headers import Headings
from kcreport.inputs.tables.headings import UNCERTAINTIES
from kcreport.inputs.tables.layout import Layout, option, read_layout
from kcreport.inputs.tables.rows.context import Context, Kind
from kcreport.inputs.tables.rows.reader import RowReader
from kcreport.inputs.tables.sheets import read_sheets
from kcreport.inputs.tables.whole import told_apart
from kcreport.model.comparison import Result
from kcreport.model.names import Index, listed, quoted
from kcreport.model.problems import Complaints, Place, refusal
from kcreport.model.protocol import Protocol
from kcreport.model.reading import FileReading


def reading_for(protocol: Protocol, name: str) -> FileReading:
    settings = protocol.reading.model_dump(exclude={"files"})
    for pattern, exception in protocol.reading.files.items():
        if any(fnmatch.fnmatchcase(n.lower(), pattern.lower()) for n in (name, Path(name).name)):
            settings |= exception.model_dump(exclude_none=True)
    return FileReading.model_validate(settings)


def id_indexes(protocol: Protocol) -> dict[str, Index]:
    labs, loops, points = protocol.participants, protocol.loops, protocol.points
    return {
        "lab": Index({i: filter(None, (*p.aliases, p.name)) for i, p in labs.items()}),
        "loop": Index({i: filter(None, (f"loop {i}", p.standard)) for i, p in loops.items()}),
        "point": Index({i: filter(None, (*p.aliases, p.label)) for i, p in points.items()}),
    }


class SubmissionReader:
    """Reads a comparison's files one by one. `completed` then gives their results."""

    def __init__(
        self,
        protocol: Protocol,
        complaints: Complaints,
        kind: Kind = "results",
        lenient_dates: bool = False,
    ) -> None:
        self.context = Context(
            protocol=protocol,
            kind=kind,
            ids=id_indexes(protocol),
            # Where the protocol names no unit, the first submission that names one sets it.
            units={point: protocol.unit_at(point) for point in protocol.points},
            influences=protocol.influences,
            complaints=complaints,
            lenient_dates=lenient_dates,
        )
        self.complaints = complaints
        self._results: list[Result] = []
        self._uncertainties: list[Result] = []
        self._counts: Counter[str] = Counter()
        self._pairs = 0

    def read(self, path: Path, data: bytes, name: str, has_budget: bool = False) -> Self:
        """`has_budget` says that the protocol names it among the budgets too."""
        reading, ids = reading_for(self.context.protocol, name), self.context.ids
        headings = Headings(ids["point"], reading.columns)
        with self.complaints.collecting():
            for sheet in read_sheets(
                path, data, reading, headings.score, self.complaints, self._choose
            ):
                if sheet.delimiter == "" and budgets.is_budget(sheet):
                    if budgets.is_filled_in(sheet) and not has_budget:
                        text = (
                            "this budget is not read. Name its file under budgets in the protocol."
                        )
                        self.complaints.warn(Place(sheet.file), text)
                    continue
                sheet, own = reshaping.with_joined_columns(
                    reshaping.with_units_row(sheet, headings), headings
                )
                if self.context.kind != "assigned":
                    sheet = reshaping.with_missing_columns(sheet, own, ids, self.complaints)
                self.read_sheet(sheet, own, reading)
        return self

    def _choose(self, kind: str, names: Sequence[str]) -> str | None:
        if kind == "only point":
            return points[0] if len(points := self.context.ids["point"].ids) == 1 else None
        return next(filter(None, map(self.context.ids[kind].find, names)), None)

    def read_sheet(self, sheet: Sheet, headings: Headings, reading: FileReading) -> None:
        context, before = self.context, len(self.complaints.problems)
        layout = read_layout(
            sheet, headings, self.complaints, context.influences, len(context.protocol.loops) > 1
        )
        apart = context.kind == "results" and reshaping.holds_uncertainties(sheet, headings)
        if apart:
            layout, reading = _as_uncertainties(sheet, layout, reading)
        if not self._has_needed_columns(sheet, layout, apart):
            return
        reader = RowReader(context, sheet, layout, reading)
        if not reader.has_uncertainties and len(self.complaints.problems) > before:
            return  # A misspelt heading is the likely cause, and has been named.
        if reader.has_uncertainties and not apart:
            _refuse_too_many(sheet, layout)
        for result in reader.results():
            (self._uncertainties if apart else self._results).append(result)
            if not apart and reader.has_uncertainties:
                self._count(result)

    def _count(self, result: Result) -> None:
        """As each is read, so that a refusal comes early."""
        self._counts[result.point] += 1
        self._pairs += 2 * (most := self._counts[result.point]) - 1
        _require_within_limits(most, self._pairs, result.point, result.place)

    def completed(self) -> list[Result]:
        """The results of all files read since the last call."""
        whole = [result for result in self._results if not math.isnan(result.u)]
        bare = [result for result in self._results if math.isnan(result.u)]
        if self._uncertainties:
            added = list(completion.joined(bare, self._uncertainties, self.complaints))
        else:
            told_apart(bare, self.complaints)
            added = list(completion.from_replicates(bare, self.complaints))
        with self.complaints.collecting():
            for result in added:
                self._count(result)
        self._results, self._uncertainties, self._counts, self._pairs = [], [], Counter(), 0
        return whole + added

    def _has_needed_columns(self, sheet: Sheet, layout: Layout, apart: bool) -> bool:
        protocol, kind = self.context.protocol, self.context.kind
        roles = set.intersection(*map(set, layout.groups))
        needed = {
            "lab": "lab" in roles or kind == "assigned",
            "value": "value" in roles or kind == "claims" or apart,
            "point": "point" in roles
            or len(protocol.points) == 1
            or kind == "claims"
            or any(column.point for column in layout.columns),
            "loop": "loop" in roles or len(protocol.loops) < 2 or kind != "results",
            "u": kind != "claims" or bool(roles & {*UNCERTAINTIES, "u_a", "value"}),
        }
        if missing := [name for name, present in needed.items() if not present]:
            header = sheet.header
            cause = (
                f"no column for {listed(missing)} in the header {quoted(', '.join(header.cells))}."
            )
            self.complaints.add(
                Place(sheet.file, header.line), cause, _column_remedy(sheet, layout, missing)
            )
        return not missing


def _require_within_limits(most: int, pairs: int, point: str, place: Place) -> None:
    if most > limits.RESULTS_AT_A_POINT or pairs > limits.PAIRS:
        raise refusal(
            place,
            f"the results are over the limit of {limits.RESULTS_AT_A_POINT} at one point, or of "
            f"{limits.PAIRS} pairs in all" + (f", at point '{point}'" if point else "") + ".",
            "Average the repeats, or split the points over several protocols.",
        )


def _refuse_too_many(sheet: Sheet, layout: Layout) -> None:
    """From the text alone, which is far quicker than reading each row."""
    columns, counts, pairs = layout.groups[0], Counter[str](), 0
    if len(sheet.rows) <= limits.RESULTS_AT_A_POINT or not {"value", "point"} <= set(columns):
        return
    value, point = columns["value"].index, columns["point"].index
    for line, cells in sheet.rows:
        if len(cells) > max(value, point) and has_digit(cells[value]):
            counts[name := cells[point]] += 1
            pairs += 2 * counts[name] - 1
            _require_within_limits(counts[name], pairs, name, Place(sheet.file, line))


def _as_uncertainties(
    sheet: Sheet, layout: Layout, reading: FileReading
) -> tuple[Layout, FileReading]:
    """The points' columns hold uncertainties, of the kind that the title names."""
    title = " ".join((sheet.title, *sheet.names)).lower()
    role = "u" if "standard unc" in title.replace("_", " ") else "uncertainty"
    role = "U" if "expanded" in title else role
    if stated := re.search(r"\bk ?= ?(\d+(?:\.\d+)?)", title):
        reading = reading.model_copy(update={"k": float(stated[1]), "uncertainty": "expanded"})
    columns = [replace(c, role=role) if c.role == "value" else c for c in layout.columns]
    return Layout.of(columns, layout.unread), reading


def _column_remedy(sheet: Sheet, layout: Layout, missing: Sequence[str]) -> str:
    """The options that would work, as far as the cells tell."""
    titles = sheet.header.cells
    if sum(map(has_digit, titles)) > 1:
        numeric = iter(["value", "u", "dof"])
        roles = [next(numeric, "comment") if has_digit(cell) else "lab" for cell in titles]
        return (
            "If the file has no header, name its columns in order, as in --columns "
            f"{','.join(roles)} (in a protocol, reading: {{columns: [{', '.join(roles)}]}})."
        )
    known = {column.index for column in layout.columns}
    free = {
        i: any(map(has_digit, sheet.column(i)))
        for i, title in enumerate(titles)
        if title and i not in known
    }
    options = []
    for role in missing:
        suitable = [i for i, numeric in free.items() if numeric == (role in ("value", "u"))]
        if suitable:
            options.append(option(role, titles[suitable[0]]))
            del free[suitable[0]]
    usual = "The usual header is lab, loop, date, point, value, U, k."
    if options:
        return f"{usual} If that is what the column holds, add {listed(options)}."
    return f"{usual} Name another heading with {option(missing[0], 'HEADING')}."
