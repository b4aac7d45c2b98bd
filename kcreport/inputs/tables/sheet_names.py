"""Whether the sheets of a workbook, or a file's name, name the points."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

from kcreport.inputs.tables.cells import Sheet, has_digit
from kcreport.inputs.tables.headers import Headings
from kcreport.inputs.tables.labs import bare_name, is_summary
from kcreport.inputs.tables.layout import Layout
from kcreport.inputs.tables.offers import column_offer
from kcreport.inputs.tables.reshaping import SHEET
from kcreport.model.names import fold, listed, quoted
from kcreport.model.problems import Complaints, Place

# Names that say when or in which order, and not what was measured.
_OF_REPEATS = re.compile(
    r"(?i)((sheet|tabelle|feuil|hoja|run|set|round|rep\w*|trial|series|visit|day|measurements?|"
    r"results?|data|first|second|third|initial|final|before|after|pilot|participants)(?![a-z])|"
    r"(19|20)\d\d-\d\d|(199|20[0-4])\d$|[\W_]|(?<=[a-z _])\d{1,4}(?!\d))+"
)


def with_sheet_names(
    tables: Sequence[tuple[Sheet, Layout]],
    tabs: Collection[str],
    headings: Headings,
    complaints: Complaints,
) -> list[Layout]:
    """The layouts, with the sheet or file name added to the points where it names them.

    `tabs` are the sheets that hold values. With no protocol, they are points if the same
    laboratories would otherwise be averaged.
    """
    if any(SHEET in fold(text).split("+") for text in headings.named.values()):
        return [layout for _, layout in tables]
    labels = [_known_name(sheet, layout, headings) for sheet, layout in tables]
    if len(tabs) > 1 and not all(labels):
        repeated, labs = _in_several_sheets([table for table in tables if table[0].tab in tabs])
        differ = len(repeated) >= min(2, len(labs)) > 0 and not all(
            map(_OF_REPEATS.fullmatch, tabs)
        )
        place = Place(tables[0][0].file.rpartition(" [")[0])
        names = listed(map(quoted, sorted(tabs)), 6)
        if differ and (any(labels) or not headings.points):
            labels = [sheet.tab if sheet.tab in tabs else "" for sheet, _ in tables]
            offer = column_offer("they hold repeats", comment=SHEET)
            complaints.warn(place, f"the sheets {names} are taken as points. {offer}")
        elif repeated or (len(labs) > len(tabs) and not _name_points(tables, headings)):
            text = f"the sheets {names} are read as one table"
            text += f", so the results of {listed(repeated, 6)} are repeats" if repeated else ""
            complaints.warn(place, f"{text}. If they are different points, add a column point.")
    pairs = zip(tables, labels, strict=True)
    return [layout.under(label) if label else layout for (_, layout), label in pairs]


def _name_points(tables: Sequence[tuple[Sheet, Layout]], headings: Headings) -> bool:
    return bool(headings.points) or all(g.has("point") for _, own in tables for g in own.groups)


def _known_name(sheet: Sheet, layout: Layout, headings: Headings) -> str:
    """The name of the sheet or file, if the protocol's points need it."""
    parts = {group.point_parts(row) for group in layout.groups[:50] for row in sheet.rows[:50]}
    if not headings.points or any(map(headings.point_named, parts)):
        return ""
    for name in sheet.names:
        if not headings.is_lab(name) and any(headings.point_named((name, *own)) for own in parts):
            return name
    return ""


def _in_several_sheets(tables: Sequence[tuple[Sheet, Layout]]) -> tuple[list[str], set[str]]:
    """The laboratories with the same point and loop in several sheets, and all laboratories."""
    results = {
        (sheet.tab, bare_name(lab), group.cell(row, "loop"), group.point_parts(row))
        for sheet, layout in tables
        for row in sheet.rows
        for group in layout.groups
        if (lab := group.lab or group.cell(row, "lab")) and not is_summary(lab)
        if any(has_digit(row.cells[column.index]) for column in group.values)
    }
    counts = Counter((fold(lab), *rest) for _, lab, *rest in results)
    repeated = {lab for _, lab, *rest in results if counts[fold(lab), *rest] > 1}
    return sorted(repeated), {lab for _, lab, *_ in results}
