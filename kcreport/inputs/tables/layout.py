"""Groups the columns that make up each result in a row, and reports the other columns."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, product

from kcreport.inputs.tables.cells import Row, Sheet
from kcreport.inputs.tables.headers import Headings, is_flag, kind_of
from kcreport.inputs.tables.headings import (
    NOTE,
    NUMERIC,
    SPELLINGS,
    InputColumn,
    name_and_unit,
    squashed,
)
from kcreport.inputs.tables.labs import is_summary
from kcreport.inputs.tables.offers import column_offer, remedy
from kcreport.model.fields import COMPLEX_REMEDY
from kcreport.model.frozen import frozen
from kcreport.model.names import fold, listed, nearest, quoted, tidy
from kcreport.model.problems import Complaints, Place
from kcreport.model.reading import ROLES


@frozen()
class Group:
    """The columns of one result in a row, by role.

    `lab` and `point` are what the headings or the sheet say. `values` has every replicate.
    """

    columns: dict[str, InputColumn]
    values: tuple[InputColumn, ...] = ()
    lab: str = ""
    point: tuple[str, ...] = ()

    def cell(self, row: Row, role: str) -> str:
        column = self.columns.get(role)
        return row.cells[column.index] if column and column.index < len(row.cells) else ""

    def point_parts(self, row: Row) -> tuple[str, ...]:
        return (*self.point, cell) if (cell := self.cell(row, "point")) else self.point

    def has(self, role: str) -> bool:
        return role in self.columns or bool({"lab": self.lab, "point": self.point}.get(role))


@frozen()
class Layout:
    groups: list[Group]
    columns: list[InputColumn]
    unread: list[int]

    def with_role(self, *roles: str) -> list[InputColumn]:
        return [column for column in self.columns if column.role in roles]

    @property
    def numeric(self) -> list[InputColumn]:
        return [
            c
            for c in self.columns
            if c.role in NUMERIC or c.role.startswith(("influence ", "u of "))
        ]

    def under(self, label: str) -> "Layout":
        """A copy with a further label in front of each point's name."""
        return replace(self, groups=[replace(g, point=(label, *g.point)) for g in self.groups])


def artefact_column(sheet: Sheet, columns: Sequence[InputColumn]) -> InputColumn | None:
    """The column headed 'artefact', which gives the loops if there is no column `loop`."""
    for index, title in enumerate(sheet.header.cells):
        if fold(title) in ("artefact", "artifact") and not any(c.role == "loop" for c in columns):
            return InputColumn(index, title, "loop")
    return None


def _influence_columns(sheet: Sheet, names: Sequence[str]) -> Iterator[InputColumn]:
    """The columns of influences: temperature, u_temperature or u(temperature), with any unit."""
    for index, title in enumerate(sheet.header.cells):
        noted = NOTE.fullmatch(text := tidy(title[:200]))
        for spelling, name in product([text, noted[1]] if noted else [text], names):
            if squashed(spelling) == squashed(name):
                yield InputColumn(index, title, f"influence {name}")
                break
            if spelling[:1] == "u" and squashed(spelling[1:]).strip("()") == squashed(name):
                yield InputColumn(index, title, f"u of {name}")
                break


def _refuse_complex_parts(sheet: Sheet, columns: list[InputColumn], complaints: Complaints) -> None:
    known = {column.index for column in columns}
    for index, title in enumerate(sheet.header.cells):
        if index not in known and re.fullmatch(r"(?i)(value[ _])?im(ag(inary)?)?([ _(].*)?", title):
            cause = f"{quoted(title)} is part of a complex value, which kcreport does not analyse."
            complaints.add(Place(sheet.file, sheet.header.line, title), cause, COMPLEX_REMEDY)
            complaints.raise_if_any()


def read_layout(
    sheet: Sheet,
    headings: Headings,
    complaints: Complaints,
    influences: Sequence[str] = (),
    several_loops: bool = False,
    values_are: str = "value",
) -> Layout:
    """Groups a sheet's columns. `values_are` is the role of values in a table of uncertainties."""
    conditions = {column.index: column for column in _influence_columns(sheet, influences)}
    columns = _beside_their_values(
        [c for c in headings.columns(sheet) if c.index not in conditions]
    )
    labs = headings.labs_across(columns)
    columns += [replace(c, labels=sheet.labels_of(c.index)) for c in conditions.values()]
    if several_loops and (artefact := artefact_column(sheet, columns)):
        columns.append(artefact)
    _refuse_complex_parts(sheet, columns, complaints)
    unread = _unknown_columns(
        sheet, columns, headings.points.ids if headings.points else [], complaints
    )
    columns = _shared_if_alone(columns, headings)
    _refuse_same_meaning(sheet, columns, complaints)
    _refuse_outside_groups(sheet, columns, complaints)
    columns = [replace(c, role=values_are) if c.role == "value" else c for c in columns]
    place = Place(sheet.file, sheet.header.line)
    if labs and not headings.labs:
        complaints.warn(place, f"the headings {listed(labs, 6)} are taken as laboratories.")
    groups = []
    for group in _groups(columns, values_are, labs):
        if is_summary(group.lab) and not headings.is_lab(group.lab):
            complaints.warn(place, f"skipped {quoted(group.lab)}, which is no laboratory.")
        else:
            groups.append(group)
    return Layout(groups, columns, unread)


def _groups(columns: Sequence[InputColumn], main: str, labs: Sequence[str]) -> Iterator[Group]:
    """The groups of columns. A column joins each with all its labels; the most specific wins."""
    by_labels: dict[frozenset[str], list[InputColumn]] = {}
    for column in columns:
        by_labels.setdefault(frozenset(column.labels), []).append(column)
    wider = {frozenset(part) for labels in by_labels for part in _parts(labels)}
    for labels, own in by_labels.items():
        if labels in wider and not any(column.role == main for column in own):
            continue
        above = [c for part in _parts(labels) for c in by_labels.get(part, ()) if c.role != main]
        yield Group(
            {column.role: column for column in (*above, *own)},
            values=tuple(column for column in own if column.role == "value"),
            lab=next((label for label in own[0].labels if label in labs), ""),
            point=tuple(label for label in own[0].labels if label not in labs),
        )
    if not columns:
        yield Group({})


def _parts(labels: frozenset[str]) -> list[frozenset[str]]:
    """Each smaller set of these labels, the smallest first."""
    sizes = range(len(labels))
    return [frozenset(part) for size in sizes for part in combinations(sorted(labels), size)]


def _beside_their_values(columns: list[InputColumn]) -> list[InputColumn]:
    """Gives columns the labels of the value on their left, as for each U in 'pf1, U, pf2, U'."""
    left: dict[int, InputColumn | None] = {}
    owners: dict[tuple[str, tuple[str, ...]], set[InputColumn | None]] = {}
    value = None
    for column in columns:
        value = column if column.role == "value" else value
        left[column.index] = value
        owners.setdefault((kind_of(column), column.labels), set()).add(value)

    def placed(column: InputColumn) -> InputColumn:
        own, value = owners[kind_of(column), column.labels], left[column.index]
        if not value or len(own) < 2 or None in own or not set(column.labels) < set(value.labels):
            return column
        return replace(column, labels=value.labels)

    return [column if column.role == "comment" else placed(column) for column in columns]


def _shared_if_alone(columns: list[InputColumn], headings: Headings) -> list[InputColumn]:
    """Removes labels that stand over no values, such as Participant over Name and Date."""
    values = {frozenset(column.labels) for column in columns if column.role == "value"}
    covering = values | {part for labels in values for part in _parts(labels)}
    kinds = Counter(map(kind_of, columns))

    def names_nothing(column: InputColumn) -> bool:
        if frozenset(column.labels) in covering or any(map(headings.is_point, column.labels)):
            return False
        return column.role == "comment" or kinds[kind_of(column)] == 1

    return [replace(c, labels=()) if names_nothing(c) else c for c in columns]


def _refuse_same_meaning(sheet: Sheet, columns: list[InputColumn], complaints: Complaints) -> None:
    seen: dict[tuple[str, frozenset[str]], InputColumn] = {}
    # Two columns Rep1 belong to different things. Several columns Readings need not.
    titles = Counter(
        (c.title, c.labels) for c in columns if re.search(r"\d", name_and_unit(c.title)[0])
    )
    replicates = {c for c in columns if c.replicate and titles[c.title, c.labels] < 2}
    for column in columns:
        first = seen.setdefault((column.role, frozenset(column.labels)), column)
        if first is column or column.role == "comment" or column in replicates:
            continue
        both = {column.role: f"{first.title}+{column.title}"}
        offers = [column_offer(f"{quoted(column.title)} is not needed", comment=column.title)]
        if first.title == column.title:
            offers = []
        elif column.role in ("value", "point"):
            when = "they are replicates" if column.role == "value" else "both name the point"
            offers.append(column_offer(when, **both))
        complaints.add(
            Place(sheet.file, sheet.header.line, column.title),
            f"the columns {quoted(first.title)} and {quoted(column.title)} mean the same.",
            remedy(*offers, fallback="Keep one of them, or head the other 'comment'."),
        )


def _refuse_outside_groups(
    sheet: Sheet, columns: list[InputColumn], complaints: Complaints
) -> None:
    """Refuses a column left without a label, a sign that labels do not start their groups."""
    grouped = {c.role for c in columns if set(c.labels) & set(sheet.labels_of(c.index))}
    for column in columns:
        if column.role in grouped and column.role in NUMERIC and not column.labels:
            complaints.add(
                Place(sheet.file, sheet.header.line, column.title),
                f"no name stands over the column {quoted(column.title)}, as over the others.",
                "Put each name over the first column of its group.",
            )


def _unknown_columns(
    sheet: Sheet, columns: list[InputColumn], points: Sequence[str], complaints: Complaints
) -> list[int]:
    known = {column.index for column in columns}
    absent = set(SPELLINGS) - {column.role for column in columns} - {"comment"}
    spellings = {
        s: role for role in sorted(absent) for s in SPELLINGS[role].split(", ") if len(s) > 2
    }
    # Where the protocol's points head the values, any other column of numbers may be one too.
    wide = any(
        c.labels and c.labels[-1] in points and c.labels[-1] not in sheet.labels_of(c.index)
        for c in columns
    )
    roles, ignored = {column.role for column in columns}, []
    flags = "value" in roles and not roles & {"included", "excluded"}
    for index, title in enumerate(sheet.header.cells):
        if index in known or not title or not any(sheet.column(index)):
            continue
        place = Place(sheet.file, sheet.header.line, title[:60])
        aside = column_offer("it is not to be read", comment=title)
        by_hand = "If it is not to be read, head it 'comment'."
        if close := nearest(title, spellings, cutoff=0.8):
            meant = column_offer("it means that", **{spellings[close]: title})
            offers = [meant, aside] if spellings[close] in ROLES else [aside]
            advice = remedy(*offers, lead=f"Did you mean '{close}'?", fallback=by_hand)
            complaints.add(place, f"unknown column {quoted(title)}.", advice)
        elif not wide and flags and is_flag(sheet, index) and len(set(sheet.column(index))) > 1:
            cause = f"the column {quoted(title)} may say which results are in the reference value."
            offers = [
                column_offer("yes means that a result is in it", included=title),
                column_offer("yes means that it is not", excluded=title),
            ]
            fallback = "Head it 'included', 'excluded' or 'comment'."
            complaints.add(place, cause, remedy(*offers, aside, fallback=fallback))
        elif wide and any(re.match(r"[-−+]?\d", cell) for cell in sheet.column(index)):
            close = nearest(title, points, cutoff=0)
            advice = remedy(aside, lead=f"Did you mean '{close}'?", fallback=by_hand)
            complaints.add(place, f"unknown point {quoted(title)}.", advice)
        else:
            ignored.append(index)
    if ignored:
        place = Place(sheet.file, sheet.header.line)
        titles = (quoted(sheet.header.cells[index]) for index in ignored)
        complaints.warn(place, f"not used: column {listed(titles, 8)}.")
    return ignored
