"""A comparison as read from its folder."""

import calendar
import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from kcreport.model.budgets import Budget
from kcreport.model.fields import Stated
from kcreport.model.ids import KeyPath, sections
from kcreport.model.problems import Place, Problem
from kcreport.model.protocol import Protocol
from kcreport.model.settings import Settings


def decimal_year(day: datetime.date) -> float:
    return day.year + (day.timetuple().tm_yday - 1) / (365 + calendar.isleap(day.year))


def calendar_day(year: float) -> datetime.date:
    whole = int(year)
    days = round((year - whole) * (365 + calendar.isleap(whole)))
    return datetime.date(whole, 1, 1) + datetime.timedelta(days)


class Condition(NamedTuple):
    """An influence quantity during a measurement."""

    name: str
    value: float
    u: float


@dataclass(frozen=True, slots=True)
class Result:
    """One submitted row. `u` is a standard uncertainty, or 0 if none was given.

    Times are decimal years.
    """

    lab: str
    loop: str
    point: str
    value: float
    u: float
    place: Place
    k: float = 1.0
    time: float | None = None
    start: float | None = None
    end: float | None = None
    u_b: float | None = None
    u_lab: float | None = None
    dof: float | None = None
    included: bool = True
    conditions: tuple[Condition, ...] = ()
    U: float | None = field(default=None, compare=False)  # if an expanded one was given
    limit: str = ""  # such as <0.5, in place of a value
    sigma_pt: float | None = None  # Only an assigned value has one.
    u_is_share: bool = False  # Only a claim can be relative, since it has no value.
    u_rounding: float = field(default=0.0, compare=False)  # half its last digit, as a share of it
    # Why it has no time. That is an error only if the analysis needs one.
    unread_date: Problem | None = None
    unread_cells: tuple[tuple[str, str], ...] = field(default=(), compare=False)  # heading, text


class ColumnSummary(NamedTuple):
    """How a column was read. `role` is empty if unused. `labels` name its point or laboratory."""

    heading: str
    role: str
    unit: str = ""
    labels: tuple[str, ...] = ()


class TableSummary(NamedTuple):
    """How a table was read. `lines` are the first and last of its header."""

    file: str
    lines: tuple[int, int]
    columns: tuple[ColumnSummary, ...]
    results: int
    replicates: int  # the values with no uncertainty, of which the results are the means


@dataclass(frozen=True)
class KeyLines:
    """The line of every key in a YAML file."""

    file: str
    lines: Mapping[KeyPath, int] = field(default_factory=dict)

    def place(self, *path: str | int) -> Place:
        """The place of the key, or else of the nearest section around it that is in the file."""
        for length in range(len(path), -1, -1):
            if path[:length] in self.lines:
                return Place(self.file, self.lines[path[:length]])
        return Place(self.file)


@dataclass(frozen=True)
class Comparison:
    """A protocol with its submissions. `protocol.analysis` has the variant applied."""

    name: str
    path: Path
    protocol: Protocol
    keys: KeyLines
    results: tuple[Result, ...]
    late_results: tuple[Result, ...] = ()
    limits: tuple[Result, ...] = ()  # They are listed, and take no part in the analysis.
    checksums: Mapping[str, str] = field(default_factory=dict)
    variant: str | None = None
    warnings: tuple[str, ...] = ()
    has_protocol: bool = True
    anonymous: bool = False
    conversions: tuple[str, ...] = ()  # those of the warnings that changed a number
    budgets: tuple[Budget, ...] = ()
    tables: tuple[TableSummary, ...] = ()
    # By file. An empty laboratory or loop stands for every one.
    assigned: Mapping[str, tuple[Result, ...]] = field(default_factory=dict)
    agreed: Settings | None = None  # the protocol's own analysis, if another has taken its place

    @property
    def folder(self) -> Path:
        return self.path.parent

    @property
    def settings(self) -> Settings:
        return self.protocol.analysis

    @cached_property
    def by_point(self) -> dict[str, list[Result]]:
        """The results by point, in the protocol's order, whatever the order of files and rows."""
        loops = {loop: i for i, loop in enumerate(self.protocol.loop_ids)}
        labs = {lab: i for i, lab in enumerate(self.protocol.participants)}
        grouped: dict[str, list[Result]] = {point: [] for point in self.protocol.points}
        for result in sorted(self.results, key=lambda r: (loops[r.loop], labs[r.lab], r.time or 0)):
            grouped[result.point].append(result)
        return grouped

    @cached_property
    def awaited(self) -> list[str]:
        """Laboratories whose submission has not come yet."""
        present = {result.lab for result in (*self.results, *self.limits)}
        participants = self.protocol.participants.items()
        return [lab for lab, entry in participants if entry.takes_part and lab not in present]

    @cached_property
    def incomplete(self) -> list[Result]:
        """The results that have no uncertainty, or are limits."""
        return [result for result in (*self.results, *self.limits) if not result.u]

    @property
    def hides_dates(self) -> bool:
        """True if raw values and covariances are withheld. Under drift they reveal the dates."""
        return self.hides_monitors or (self.anonymous and self.settings.has_curve)

    @property
    def hides_monitors(self) -> bool:
        """True if a standard's dates and size are withheld, as they reveal its monitor or owner."""
        return self.anonymous and (self.protocol.has_monitors or bool(self.protocol.report.star))

    def with_settings(self, settings: Settings) -> "Comparison":
        protocol = self.protocol.model_copy(update={"analysis": settings})
        changed = replace(self, protocol=protocol, agreed=self.agreed or self.settings)
        # Cautions try settings at every point.
        vars(changed).update(by_point=self.by_point, incomplete=self.incomplete)
        return changed

    def overridden(self, overrides: Mapping[str, Any]) -> "Comparison":
        """A copy with these keys of the analysis section changed, as a variant changes them."""
        return self.with_settings(self.settings.overridden(overrides))

    def place_of_stated(self, stated: Stated) -> Place:
        found = (path for section, path in sections(self.protocol) if section is stated)
        path = next(found, ("analysis", "reference"))
        return self.place_of_setting(*path[1:]) if path[0] == "analysis" else self.keys.place(*path)

    def place_of_setting(self, *path: str | int) -> Place:
        if self.variant and ("variants", self.variant, path[0]) in self.keys.lines:
            return self.keys.place("variants", self.variant, *path)
        return self.keys.place("analysis", *path)
