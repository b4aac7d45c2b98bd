"""An HTML table as an editable one, whose headings repeat on each page."""

import re
from collections.abc import Callable
from typing import Any

from kcreport.report.documents.word.elements import TEXT_WIDTH, element, paragraph
from kcreport.report.documents.word.styles import TABLE_SIZE
from kcreport.report.tables.html import SHORT_TABLE

_EM = 20 * TABLE_SIZE
Inline = Callable[[Any, frozenset[str]], list[Any]]


def _rule(side: str, eighths: int) -> Any:
    return element(f"w:{side}", val="single", sz=eighths, color="000000")


def _span(cell: Any) -> int:
    return min(63, int(span)) if (span := cell.get("colspan", "")).isdecimal() and int(span) else 1


def _widths(table: Any, rows: list[Any]) -> list[int]:
    """As the HTML has them; those of a table in the prose go by its longest cells."""
    ems = [re.search(r"(\d+\.\d+)em", column.get("style", "")) for column in table.iter("col")]
    widths = [float(em[1]) * _EM for em in ems if em]
    for index in range(len(widths), max(sum(map(_span, row)) for row in rows)):
        longest = max(
            (len(row[index].text_content()) for row in rows if index < len(row)), default=0
        )
        widths.append((3 + 0.5 * min(longest, 60)) * _EM)
    return [int(width * min(1.0, TEXT_WIDTH / sum(widths))) for width in widths]


def frame(widths: list[int], rows: list[Any], ruled: bool = True) -> Any:
    margins = (element(f"w:{side}", w=0, type="dxa") for side in ("left", "right"))
    properties = element(
        "w:tblPr",
        element("w:tblW", w=sum(widths), type="dxa"),
        element("w:jc", val="center"),
        element("w:tblBorders", _rule("top", 6), _rule("bottom", 6)) if ruled else None,
        element("w:tblLayout", type="fixed"),
        element("w:tblCellMar", *margins),
    )
    grid = element("w:tblGrid", *(element("w:gridCol", w=width) for width in widths))
    return element("w:tbl", properties, grid, *rows)


def _cell(cell: Any, width: int, inline: Inline, last_heading: bool, held: bool) -> Any:
    classes, style = cell.get("class", "").split(), cell.get("style", "")
    in_head = cell.getparent().getparent().tag == "thead"
    alignment = "center" if {"c", "span"} & set(classes) or "center" in style else "left"
    if "n" in classes or "right" in style:
        alignment = "right"
    # The right padding, in quarter ems, lines up the decimal points.
    step = next((int(c[1:]) for c in classes if re.fullmatch(r"p\d{1,3}", c)), 1)
    shape = (
        element("w:keepNext") if held else None,
        # A number may reach into its neighbour's margin, so that a wider face does not break it.
        element("w:ind", left=-400 if "n" in classes else 50, right=int(step * _EM / 4)),
        element("w:jc", val=alignment),
    )
    properties = element(
        "w:tcPr",
        element("w:tcW", w=width, type="dxa"),
        element("w:gridSpan", val=_span(cell)) if _span(cell) > 1 else None,
        element("w:tcBorders", _rule("bottom", 4)) if last_heading or "span" in classes else None,
        element("w:vAlign", val="bottom") if in_head else None,
    )
    content = inline(cell, frozenset({"b"} & set(classes)))
    name = "TableHeading" if cell.tag == "th" else "TableText"
    return element("w:tc", properties, paragraph(name, *content, properties=shape))


def word_table(table: Any, inline: Inline) -> Any:
    rows = [row for row in table.iter("tr") if len(row)]
    if not rows:
        return None
    widths, headings = _widths(table, rows), sum(row.getparent().tag == "thead" for row in rows)
    made = []
    for number, row in enumerate(rows):
        held = number < len(rows) - 1 and (len(rows) <= SHORT_TABLE or number <= headings)
        cells, column = [], 0
        for cell in row:
            width = sum(widths[column : column + _span(cell)])
            cells.append(_cell(cell, width, inline, number == headings - 1, held))
            column += _span(cell)
        repeats = element("w:tblHeader") if number < headings else None
        made.append(element("w:tr", element("w:trPr", element("w:cantSplit"), repeats), *cells))
    return frame(widths, made)
