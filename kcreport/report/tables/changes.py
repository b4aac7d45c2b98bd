"""The changes since an earlier version, for the terminal and for the report."""

from collections.abc import Collection, Iterator

from kcreport.model.changes import Change, Revision
from kcreport.model.rounding import as_written, fixed
from kcreport.report.changes import linked_to, printed, suffix, verdict
from kcreport.report.tables.cells import EN, D, loop_heading
from kcreport.report.tables.layouts import listing
from kcreport.report.tables.model import Band, Cell, Column, Row, Table, without_empty_columns
from kcreport.report.tables.organisation import day
from kcreport.report.views import relative_unit
from kcreport.report.wording import caption, phrase, symbols


def _place(revision: Revision, change: Change) -> list[Cell]:
    versions = (revision.new.protocol, revision.old.protocol)
    protocol = next(own for own in versions if change.point in own.points)
    label = protocol.full_label(change.point) if len(protocol.points) > 1 else ""
    return [label, change.loop * (len(protocol.loops) > 1), change.lab]


def _unit(revision: Revision, change: Change) -> str:
    version = revision.new if change.rows[1] else revision.old
    if suffix(revision, change.point, change.rows):
        return relative_unit(version.protocol, version.relative[change.point])
    return version.protocol.unit_at(change.point)


def _headings(revision: Revision) -> list[str]:
    return ["Point", loop_heading(revision.new.protocol), "Laboratory"]


def _input(field: str, figure: float | str | bool | None) -> Cell:
    if figure is None or isinstance(figure, str):
        return figure or "–"
    if isinstance(figure, bool):
        return "Yes" if figure else "No"
    if field == "date":
        return day(figure)
    return as_written(float(f"{figure:.6g}") if field in ("u", "u_b") else figure)


def settings(revision: Revision) -> list[Table]:
    """The table of changed settings and files, which is for the pilot only."""
    rows: list[Row] = [
        [change.field, *("–" if x is None else str(x) for x in (change.old, change.new))]
        for change in revision.of_kind("setting", "input")
        if not change.point
    ]
    return listing("changed-settings", "Changed settings and files", ["Key", "Old", "New"], rows)


def inputs(revision: Revision) -> list[Table]:
    protocol, rows = revision.new.protocol, list[Row]()
    for change in (change for change in revision.of_kind("input") if change.point):
        dated = change.rows[1] or change.rows[0]
        rows.append(
            [
                *_place(revision, change),
                day(dated.get("date")),
                phrase(protocol, "changes", change.field),
                *(_input(change.field, figure) for figure in (change.old, change.new)),
                _unit(revision, change) * (change.field in ("value", "u", "u_b")),
            ]
        )
    headings = [*_headings(revision), "Date", "Figure", "Before", "Now", "Unit"]
    return listing("changed-inputs", caption(protocol, "changed-inputs"), headings, rows)


def points_of_withdrawn(revision: Revision) -> set[str]:
    """The points where the others' earlier figures could reveal a withdrawn result."""
    return {row["point"] for row in revision.withdrawn_since}


def _figures(revision: Revision, change: Change, side: int) -> Iterator[Cell]:
    row = change.rows[side]
    figures = printed(revision, change.table, change.point, change.rows, row)
    if change.table == "scores":
        yield from (figures.get(name) for name in ("z", "z_prime", "zeta"))
        return
    yield from figures.values() or ("–", None)
    yield fixed(row.get("En"), 2)


def _results(
    revision: Revision,
    name: str,
    tables: Collection[str],
    first: list[str],
    hidden: Collection[str],
) -> list[Table]:
    """The table of changed results. The earlier figures are left out at the `hidden` points."""
    protocol, rows, last = revision.new.protocol, list[Row](), "equivalence"
    moved = {id(c.rows): c for c in revision.of_kind("reference", "doe", "verdict")}
    for change in sorted(moved.values(), key=lambda change: change.table != "equivalence"):
        if change.table not in tables:
            continue
        if change.table != last and name == "changed-does":
            key = "linked" if linked_to(change.table) else change.table
            rows.append(Band(phrase(protocol, "changes", key, parent=_parent(revision, change))))
        last = change.table
        was, now = (verdict(change.table, row) for row in change.rows)
        rows.append(
            [
                *_place(revision, change),
                _unit(revision, change) * (change.table != "scores"),
                *([None] * 3 if change.point in hidden else _figures(revision, change, 0)),
                *_figures(revision, change, 1),
                phrase(protocol, "changes", now) if was and now and was != now else "",
            ]
        )
    columns = [Column(heading) for heading in (*_headings(revision), "Unit")]
    columns += [Column(heading, span) for span in ("Before", "Now") for heading in first]
    table = Table(name, caption(protocol, name), [*columns, Column("Conclusion")], rows, stub=3)
    return [without_empty_columns(table)] if rows else []


def _parent(revision: Revision, change: Change) -> str:
    name = linked_to(change.table)
    return revision.new.parents.get(name, name)


def results(revision: Revision, hidden: Collection[str] = ()) -> list[Table]:
    does = {change.table for change in revision.changes} - {"reference", "scores"}
    scores: list[str] = [symbols(text) for text in ("z", "z′", "ζ")]
    return [
        *_results(
            revision, "changed-reference", ["reference"], ["Value", symbols("U"), ""], hidden
        ),
        *_results(revision, "changed-scores", ["scores"], scores, hidden),
        *_results(revision, "changed-does", does, [D, symbols("U"), EN], hidden),
    ]
