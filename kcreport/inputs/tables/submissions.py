"""Reads the submitted files of a comparison into results."""

import fnmatch
import math
from collections import Counter
from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path
from typing import Self

from kcreport.inputs import limits
from kcreport.inputs.files import display
from kcreport.inputs.tables import completion, guesses
from kcreport.inputs.tables.cells import Sheet, has_digit
from kcreport.inputs.tables.headings import UNCERTAINTIES
from kcreport.inputs.tables.layout import Layout
from kcreport.inputs.tables.rows.context import Context, Kind
from kcreport.inputs.tables.rows.reader import RowReader
from kcreport.inputs.tables.summary import summary
from kcreport.inputs.tables.tables import Table, read_tables
from kcreport.inputs.tables.trials import Trials, unpacked_size
from kcreport.inputs.tables.whole import check_results, told_apart
from kcreport.model.comparison import Result, TableSummary
from kcreport.model.names import Index, listed, quoted
from kcreport.model.problems import Complaints, InputError, Place, Problem, refusal
from kcreport.model.protocol import Protocol
from kcreport.model.reading import ROLES, FileReading, Reading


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
        lenient: bool = False,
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
            lenient=lenient,
            missing=[],
        )
        self.complaints = complaints
        self._results: list[Result] = []
        self._uncertainties: list[Result] = []
        self._counts: Counter[str] = Counter()
        self._pairs = 0
        self._files: list[tuple[Path, bytes, str, bool]] = []
        self._tables: dict[str, Table] = {}
        self.summaries: list[TableSummary] = []

    def read(self, path: Path, data: bytes, name: str, has_budget: bool = False) -> Self:
        """Reads one file. `has_budget` is True if the protocol also lists it under budgets."""
        self._files.append((path, data, name, has_budget))
        reading = reading_for(self.context.protocol, name)
        with self.complaints.collecting():
            for table in read_tables(
                path, data, reading, self.context, self.complaints, has_budget
            ):
                self.read_table(table)
        return self

    def read_table(self, table: Table) -> None:
        sheet, layout = table.sheet, table.layout
        if not self._has_needed_columns(sheet, layout, table.apart):
            return
        reader = RowReader(self.context, sheet, layout, table.reading)
        if not reader.has_uncertainties and table.has_faulty_header:
            return  # A misspelt heading is the likely cause, and has been named.
        if reader.has_uncertainties and not table.apart:
            _refuse_too_many(sheet, layout)
        if layout.with_role("sd"):
            reason = "the results have only sd and n"
            completion.warn_of_type_a(sheet.file, reason, self.complaints)
        if layout.with_role("sigma_pt") and self.context.kind != "assigned":
            text = "not used: column sigma_pt, which is read only from a file of assigned values."
            self.complaints.warn(Place(sheet.file, sheet.header.line), text)
        found = self._uncertainties if table.apart else self._results
        before, self._tables[sheet.file] = len(found), table
        for result in reader.results():
            found.append(result)
            if not table.apart and reader.has_uncertainties:
                self._count(result)
        self.summaries.append(summary(table, found[before:], self.context.units))

    def _count(self, result: Result) -> None:
        """Counts a result against the limits as it is read, so that a refusal comes early."""
        self._counts[result.point] += 1
        self._pairs += 2 * (most := self._counts[result.point]) - 1
        _require_within_limits(most, self._pairs, result.point, result.place)

    def completed(self) -> list[Result]:
        """The results read since the last call. Also tries the options that messages offer."""
        files, self._files = self._files, []
        results = self.results()
        names = {display(path): name for path, _, name, _ in files} if len(files) > 1 else {}
        size = sum(unpacked_size(data) for _, data, _, _ in files)
        trials = Trials[Reading](partial(self._tried, files), size, names)
        problems = self.complaints.problems
        problems[:] = trials.advised(problems, self.context.protocol.reading)
        return results

    def _tried(
        self, files: Sequence[tuple[Path, bytes, str, bool]], reading: Reading
    ) -> tuple[Sequence[Problem], int]:
        protocol = self.context.protocol.model_copy(update={"reading": reading})
        reader = SubmissionReader(
            protocol, Complaints(), self.context.kind, lenient=self.context.lenient
        )
        try:
            for file in files:
                reader.read(*file)
            return reader.complaints.problems, len(reader.results())
        except InputError as error:
            return error.problems, 0

    def results(self) -> list[Result]:
        """The results read since the last call, each with its uncertainty."""
        protocol, complaints = self.context.protocol, self.complaints
        values, limited = completion.apart_from_limits(self._results)
        whole = [result for result in values if not math.isnan(result.u)]
        bare = [result for result in values if math.isnan(result.u)]
        completion.refuse_missing(self.context.missing, complaints)
        self.context.missing.clear()
        points = {file: _heading_of_points(table) for file, table in self._tables.items()}
        if self._uncertainties:
            added = list(completion.joined(bare, self._uncertainties, self.context))
        else:
            told_apart(bare, points, complaints)
            advice = cache(self._for_missing_uncertainty)
            added = list(completion.from_replicates(bare, self.context, advice))
        with complaints.collecting():
            for result in added:
                self._count(result)
        if self.context.kind == "results":
            check_results(protocol, whole + added, points, complaints)
        self._results, self._uncertainties, self._counts, self._pairs = [], [], Counter(), 0
        return whole + added + limited

    def _for_missing_uncertainty(self, file: str, by_hand: str) -> str:
        table = self._tables[file]
        return guesses.for_missing_uncertainty(table.sheet, table.layout, by_hand)

    def _has_needed_columns(self, sheet: Sheet, layout: Layout, apart: bool) -> bool:
        protocol, kind = self.context.protocol, self.context.kind
        roles = {
            role for role in (*ROLES, "uncertainty") if all(g.has(role) for g in layout.groups)
        }
        needed = {
            "lab": "lab" in roles or kind == "assigned",
            "value": "value" in roles or kind == "claims" or apart,
            "point": "point" in roles or len(protocol.points) == 1 or kind == "claims",
            "loop": "loop" in roles or len(protocol.loops) < 2 or kind != "results",
            "u": kind != "claims" or bool(roles & {*UNCERTAINTIES, "u_a", "value"}),
            "n": all(group.has("n") for group in layout.groups if group.has("sd")),
        }
        if missing := [name for name, present in needed.items() if not present]:
            header = sheet.header
            cause = (
                f"no column for {listed(missing)} in the header {quoted(', '.join(header.cells))}."
            )
            self.complaints.add(
                Place(sheet.file, header.line),
                cause,
                guesses.for_missing_columns(sheet, layout, missing),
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
    """Refuses too many results by counting cells, which is far quicker than reading each row."""
    columns, counts, pairs = layout.groups[0].columns, Counter[str](), 0
    if len(sheet.rows) <= limits.RESULTS_AT_A_POINT or not {"value", "point"} <= set(columns):
        return
    value, point = columns["value"].index, columns["point"].index
    for line, cells in sheet.rows:
        if len(cells) > max(value, point) and has_digit(cells[value]):
            counts[name := cells[point]] += 1
            pairs += 2 * counts[name] - 1
            _require_within_limits(counts[name], pairs, name, Place(sheet.file, line))


def _heading_of_points(table: Table) -> str:
    named = table.reading.columns if isinstance(table.reading.columns, dict) else {}
    return named.get("point") or "+".join(c.title for c in table.layout.with_role("point"))
