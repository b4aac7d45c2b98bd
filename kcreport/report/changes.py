"""What has changed from one version to the next. A result counts if a printed digit has moved."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from kcreport.model.changes import Change, ChangeKind, Revision, Version
from kcreport.model.results import Deviation
from kcreport.model.rounding import Number, fixed
from kcreport.report.tables.cells import rounding_of

Row = Mapping[str, Any]
Key = tuple[str, str, str]  # point, loop and laboratory

_INPUTS = ("value", "u", "u_b", "date", "dof", "included")
# Names, prose and layout change no figure. A correction shows as a changed input.
_SETTINGS: dict[str, Any] = {
    **dict.fromkeys(("kind", "pilot", "unit", "analysis", "links", "degrees_of_equivalence"), True),
    "participants": {"__all__": {"signatory", "submitted", "withdrawn"}},
    "loops": {"__all__": {"monitor"}},
    "points": {"__all__": {"unit", "nominal", "period"}},
}


def is_compared(table: str) -> bool:
    own = ("reported", "reference", "scores", "equivalence", "late-results")
    return table in own or bool(linked_to(table))


def linked_to(table: str) -> str:
    """The name of the link if `table` is a table of linked DoEs, and otherwise ""."""
    is_linked = table.startswith("linked-") and not table.startswith("linked-bilateral-")
    return table.removeprefix("linked-") * is_linked


def _same(old: object, new: object) -> bool:
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=1e-14)  # A unit may have been converted.
    return old == new


def _flat(content: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(content, dict):
        for key, value in content.items():
            yield from _flat(value, f"{path}.{key}".strip("."))
    elif content not in (None, "", []):
        is_list = isinstance(content, list)
        yield path, json.dumps(content, ensure_ascii=False) if is_list else content


def _settings(old: Version, new: Version) -> Iterator[Change]:
    before, after = (v.protocol.model_dump(mode="json", include=_SETTINGS) for v in (old, new))
    for section in ("participants", "loops", "points"):  # New ones show as new inputs.
        for name in before[section].keys() ^ after[section].keys():
            before[section].pop(name, None)
            after[section].pop(name, None)
    before, after = dict(_flat(before)), dict(_flat(after))
    for key in before | after:
        if before.get(key) != after.get(key):
            yield Change(kind="setting", field=key, old=before.get(key), new=after.get(key))


def _by_key(rows: Sequence[Row]) -> dict[Key, list[Row]]:
    found: dict[Key, list[Row]] = {}
    for row in rows:
        lab = row.get("lab") or row.get("item_of") or ""
        found.setdefault((row["point"], row.get("loop") or "", lab), []).append(row)
    return found


def _paired(old: Sequence[Row], new: Sequence[Row]) -> Iterator[tuple[Row, Row]]:
    """Pairs of old and new rows, matched by date and value, then by either, then in order."""
    before, after = list(old), list(new)
    for columns in (("date", "value"), ("date",), ("value",), ()):
        for row in list(before):
            alike = (own for own in after if all(_same(own.get(c), row.get(c)) for c in columns))
            if (match := next(alike, None)) is not None:
                before.remove(row)
                after.remove(match)
                yield row, match
    yield from [*((row, {}) for row in before), *(({}, row) for row in after)]


def suffix(revision: Revision, point: str, rows: Sequence[Row]) -> str:
    """The column suffix: '_rel' if both versions have relative DoEs in one unit, else ''."""
    alike = revision.old.relative.get(point) == revision.new.relative.get(point)
    return "_rel" * (alike and all(row.get("D_rel") is not None for row in rows if row))


def printed(
    revision: Revision, table: str, point: str, rows: Sequence[Row], row: Row
) -> dict[str, Number | None]:
    """The numbers of `row` by column, rounded as in a report. `rows` is the old and new row."""
    if not row:
        return {}
    if table == "scores":
        return {name: fixed(row[name], 2) for name in ("z", "z_prime", "zeta")}
    end = suffix(revision, point, rows)
    columns = ("value", "U") if table == "reference" else (f"D{end}", f"U{end}")
    name = "reference" if table == "reference" else "linked-doe" if linked_to(table) else "doe"
    rounding, (value, U) = rounding_of(revision.new.protocol, name), map(row.get, columns)
    if value is None:
        return {}
    return dict(zip(columns, rounding.pair(value, U or 0.0), strict=True))


def verdict(table: str, row: Row) -> str | None:
    if table == "scores":
        return (row["signal"] or "no signal") if row.get("z") is not None else None
    if table == "reference" or row.get("En") is None:
        return None
    return "fails" if Deviation("", "", row["En"], 1.0, 1.0).discrepant else "passes"


def _in_rows(revision: Revision, table: str, key: Key, old: Row, new: Row) -> Iterator[Change]:
    point, loop, lab = key
    change = partial(Change, point=point, loop=loop, lab=lab, table=table, rows=(old, new))
    if table == "reported":
        # An earlier release may lack a column.
        for name in (c for c in _INPUTS if c in old and c in new) if old and new else ("value",):
            if not (old and new and _same(old[name], new[name])):
                yield change(kind="input", field=name, old=old.get(name), new=new.get(name))
        return
    where = {"late-results": " (late)"}.get(table, linked_to(table) and f" ({linked_to(table)})")
    kind: ChangeKind = "reference" if table == "reference" else "doe"
    before, after = (printed(revision, table, point, (old, new), row) for row in (old, new))
    scale = 1e-9 * (1.0 if table == "scores" else new.get("U") or 0.0)
    if old.get("limit") != new.get("limit"):
        yield change(kind="input", field="limit", old=old.get("limit"), new=new.get("limit"))
    for name in before | after:
        was, now = old.get(name), new.get(name)
        # A figure that rests on a half must not change by its last bit.
        moved = was is None or now is None or abs(was - now) > scale
        if moved and str(before.get(name)) != str(after.get(name)):
            yield change(kind=kind, field=name + where, old=was, new=now)
    was, now = verdict(table, old), verdict(table, new)
    if was and now and was != now:
        field = "signal" if table == "scores" else "En"
        yield change(kind="verdict", field=field + where, old=was, new=now)


def _files(old: Version, new: Version) -> Iterator[Change]:
    """The changed input files, such as a parent's, which explain changes that no input does."""
    for name in old.checksums.keys() & new.checksums.keys():
        was, now = old.checksums[name][:12], new.checksums[name][:12]
        if was != now and name not in (f"{new.name}.yaml", f"{new.name}.yml"):
            yield Change(kind="input", field=f"file {name}", old=was, new=now)


def revision_of(old: Version, new: Version) -> Revision:
    """The changes from `old` to `new`, without the numbers of any withdrawn laboratory."""
    revision, changes = Revision(old, new, ()), list(_settings(old, new))
    is_test = new.protocol.kind == "proficiency-test"
    for table in filter(is_compared, {**new.tables, **old.tables}):
        if table == "reported" and not (table in old.tables and table in new.tables):
            continue  # An anonymised analysis may withhold them.
        if table == "equivalence" and "scores" in new.tables and is_test:
            continue  # Its report has the scores in their place.
        before, after = (_by_key(version.tables.get(table, ())) for version in (old, new))
        for key in (key for key in after | before if key[2] not in revision.withdrawn):
            for rows in _paired(before.get(key, ()), after.get(key, ())):
                changes += _in_rows(revision, table, key, *rows)
    if changes and not any(change.kind in ("input", "setting") for change in changes):
        changes += sorted(_files(old, new), key=lambda change: change.field)
    order = ("setting", "input", "reference", "doe", "verdict")
    return replace(revision, changes=sorted(changes, key=lambda change: order.index(change.kind)))
