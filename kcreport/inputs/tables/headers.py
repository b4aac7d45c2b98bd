"""What the columns of a submission mean."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product

from kcreport.inputs.tables.sheets import Sheet
from kcreport.model.fields import COMPLEX_REMEDY
from kcreport.model.names import Index, fold, listed, nearest, shown, tidy
from kcreport.model.problems import Complaints, Place

_SPELLINGS = {
    "lab": "lab, labs, laboratory, laboratories, laboratory name, lab name, lab id, lab code, "
    "participant, institute, nmi, nmi/di",
    "loop": "loop, petal",
    "point": "point, test point, measurement point, point id, measurand",
    "date": "date, mean date, measurement date, date of measurement, "
    "approximate measurement date, year, decimal year",
    "start": "start, start date, from",
    "end": "end, end date, to",
    "value": "value, values, measured value, measured values, reported value, result, x, d, doe",
    "u": "standard uncertainty, combined standard uncertainty, std unc, std uncertainty",
    "U": "expanded uncertainty, expanded unc, exp unc, u exp, u expanded, cmc",
    "uncertainty": "uncertainty, uncertainties, unc, measurement uncertainty, uc",
    "k": "k, coverage factor, k factor, coverage factor k",
    "u_a": "u_a, type a, type a uncertainty",
    "u_b": "u_b, type b, type b uncertainty",
    "u_lab": "u_lab",
    "dof": "dof, degrees of freedom, effective degrees of freedom, df, nu, nu eff, ν, ν eff",
    "unit": "unit, units",
    "included": "included, include",
    "excluded": "excluded, exclude",
    "comment": "comment, comments, note, notes, remark, remarks, label, description, conditions",
}
UNCERTAINTIES = ("u", "U", "uncertainty")
UNCERTAINTY_ROLES = (*UNCERTAINTIES, "k", "u_a", "u_b", "u_lab", "dof")
NUMERIC = ("value", *UNCERTAINTY_ROLES)
_K = re.compile(r"[,;]?\s*\bk ?= ?(\d+(?:[.,]\d+)?)[,;]?", re.IGNORECASE)
_NOTE = re.compile(r"(.+?) ?(?:\((.*)\)|\[(.*)\]|/ (.+)| in (.+))")
_SYMBOLS = {"", "x", "xi", "x_i", "d", "y", "value", "u", "k"}
_OF_POINT = re.compile(r"([uU])[ _(]+(.+?)\)?|(.+?)[ _]+\(?([uU])\)?")


def _squashed(text: str) -> str:
    return re.sub(r"[\s_.:-]", "", fold(text))


_ROLES = {
    _squashed(spelling): role
    for role, spellings in _SPELLINGS.items()
    for spelling in spellings.split(", ")
}


@dataclass(frozen=True)
class Column:
    """`point` is set in the wide layout, where each point has its own columns."""

    index: int
    title: str
    role: str
    unit: str = ""
    k: float | None = None
    point: str | None = None


@dataclass(frozen=True)
class Layout:
    """`groups` has, for each result in a row, its columns by role."""

    groups: list[dict[str, Column]]
    columns: list[Column]

    def with_role(self, *roles: str) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    @property
    def numeric(self) -> list[Column]:
        return [
            c
            for c in self.columns
            if c.role in NUMERIC or c.role.startswith(("influence ", "u of "))
        ]


def _role(name: str) -> str | None:
    if name in ("u", "U"):
        return name
    if name in ("uc", "u_c"):
        return "u"
    return _ROLES.get(_squashed(name)) or _ROLES.get(_squashed(re.sub(r",? [uUx]$", "", name)))


def _meaning(name: str, points: Index | None) -> tuple[str | None, str | None]:
    role = _role(name)
    if points and role != "lab":
        if not role and (point := points.find(name)):
            return "value", point
        match = _OF_POINT.fullmatch(name)
        if match and (point := points.find(match[2] or match[3])):
            return match[1] or match[4], point
    return role, None


def without_k(title: str) -> str:
    return tidy(re.sub(r"\(\s*\)|\[\s*\]", "", _K.sub("", title)))


def _column(index: int, title: str, points: Index | None) -> Column | None:
    text = tidy(title[:200])
    stated = _K.search(text)
    k = float(stated[1].replace(",", ".")) if stated else None
    name = without_k(text)
    unit = ""
    role, point = _meaning(name, points)
    if not role and (noted := _NOTE.fullmatch(name) or re.fullmatch("([^/]+)/(.+)", name)):
        role, point = _meaning(noted[1], points)
        unit = next(filter(None, noted.groups()[1:]), "").strip()
        if role in UNCERTAINTIES and unit in ("u", "U", "standard", "expanded"):
            role, unit = "u" if unit in ("u", "standard") else "U", ""
        if fold(unit) in _SYMBOLS - {"k"} or role in ("k", "dof") or role not in NUMERIC:
            unit = ""
    if not role:
        return None
    return Column(index, title, role, unit, k, point)


@lru_cache(maxsize=4096)  # The search for the header meets the same cells again and again.
def _is_title(cell: str, points: Index | None) -> bool:
    return _column(0, cell, points) is not None


def header_score(cells: Sequence[str], points: Index | None) -> int:
    return sum(_is_title(cell[:200], points) for cell in cells if cell)


def columns_of(sheet: Sheet, points: Index | None) -> list[Column]:
    """Points are looked for only where there is no column of values."""
    for index in (None, points):
        found = (_column(i, title, index) for i, title in enumerate(sheet.header.cells) if title)
        columns = [column for column in found if column]
        if any(column.role == "value" for column in columns):
            break
    return columns


def artefact_column(sheet: Sheet, columns: Sequence[Column]) -> Column | None:
    """It stands for the column `loop`, if there is none."""
    for index, title in enumerate(sheet.header.cells):
        if fold(title) in ("artefact", "artifact") and not any(c.role == "loop" for c in columns):
            return Column(index, title, "loop")
    return None


def _influence_columns(sheet: Sheet, names: Sequence[str]) -> Iterator[Column]:
    """temperature, and u_temperature or u(temperature); either may name its unit."""
    for index, title in enumerate(sheet.header.cells):
        noted = _NOTE.fullmatch(text := tidy(title[:200]))
        for spelling, name in product([text, noted[1]] if noted else [text], names):
            if _squashed(spelling) == _squashed(name):
                yield Column(index, title, f"influence {name}")
                break
            if spelling[:1] == "u" and _squashed(spelling[1:]).strip("()") == _squashed(name):
                yield Column(index, title, f"u of {name}")
                break


def _refuse_complex_parts(sheet: Sheet, columns: list[Column], complaints: Complaints) -> None:
    known = {column.index for column in columns}
    for index, title in enumerate(sheet.header.cells):
        if index not in known and re.fullmatch(r"(?i)(value[ _])?im(ag(inary)?)?([ _(].*)?", title):
            cause = f"{shown(title)} is part of a complex value, which kcreport does not analyse."
            complaints.add(Place(sheet.file, sheet.header.line, title), cause, COMPLEX_REMEDY)
            complaints.raise_if_any()


def read_layout(
    sheet: Sheet,
    points: Index,
    complaints: Complaints,
    influences: Sequence[str] = (),
    several_loops: bool = False,
) -> Layout:
    columns = _pair_with_points(columns_of(sheet, points))
    conditions = {column.index: column for column in _influence_columns(sheet, influences)}
    columns = [*(c for c in columns if c.index not in conditions), *conditions.values()]
    if several_loops and (artefact := artefact_column(sheet, columns)):
        columns.append(artefact)
    _refuse_complex_parts(sheet, columns, complaints)
    _unknown_columns(sheet, columns, points, complaints)
    _refuse_expanded_parts(sheet, columns, complaints)
    seen: dict[tuple[str, str | None], Column] = {}
    for column in columns:
        first = seen.setdefault((column.role, column.point), column)
        if first is not column and column.role != "comment":
            complaints.add(
                Place(sheet.file, sheet.header.line, column.title),
                f"the columns {shown(first.title)} and {shown(column.title)} mean the same.",
                "Keep one of them.",
            )
    shared = {column.role: column for column in columns if column.point is None}
    wide = dict.fromkeys(column.point for column in columns if column.point)
    groups = [shared | {c.role: c for c in columns if c.point == point} for point in wide]
    return Layout(groups or [shared], columns)


def _refuse_expanded_parts(sheet: Sheet, columns: list[Column], complaints: Complaints) -> None:
    shouted = "".join(sheet.header.cells).isupper()
    for column in (column for column in columns if column.role in ("u_a", "u_b", "u_lab")):
        if column.k not in (None, 1) or (column.title[0] == "U" and not shouted):
            complaints.add(
                Place(sheet.file, sheet.header.line, column.title),
                f"{shown(column.title)} looks like an expanded uncertainty.",
                f"Give it as a standard uncertainty, headed {column.role}.",
            )


def _pair_with_points(columns: list[Column]) -> list[Column]:
    """In 'pf1, U, pf2, U' each U belongs to the point on its left."""
    paired: list[Column] = []
    roles = [column.role for column in columns if column.point is None]
    for column in columns:
        if paired and not column.point and column.role in NUMERIC and roles.count(column.role) > 1:
            column = replace(column, point=paired[-1].point)
        paired.append(column)
    return paired


def _unknown_columns(
    sheet: Sheet, columns: list[Column], points: Index, complaints: Complaints
) -> None:
    known = {column.index for column in columns}
    absent = set(_SPELLINGS) - {column.role for column in columns} - {"comment"}
    spellings = [s for role in sorted(absent) for s in _SPELLINGS[role].split(", ") if len(s) > 2]
    wide = any(column.point for column in columns)
    ignored = []
    for index, title in enumerate(sheet.header.cells):
        if index in known or not title or not any(sheet.column(index)):
            continue
        place = Place(sheet.file, sheet.header.line, title[:60])
        if close := nearest(title, spellings, cutoff=0.8):
            complaints.add(place, f"unknown column {shown(title)}.", f"Did you mean '{close}'?")
        elif wide and any(re.match(r"[-−+]?\d", cell) for cell in sheet.column(index)):
            close = nearest(title, points.ids, cutoff=0)
            remedy = f"Did you mean '{close}'? If it holds no results, head it 'comment'."
            complaints.add(place, f"unknown point {shown(title)}.", remedy)
        else:
            ignored.append(shown(title))
    if ignored:
        place = Place(sheet.file, sheet.header.line)
        complaints.warn(place, f"not used: column {listed(ignored, 8)}.")
