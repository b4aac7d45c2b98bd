"""An HTML table as an editable one, whose caption and headings repeat on each page."""

import re
from collections.abc import Callable
from typing import Any

from kcreport.report.documents.word.elements import TEXT_WIDTH, element, paragraph
from kcreport.report.documents.word.styles import TABLE_SIZE
from kcreport.report.tables.html import SHORT_TABLE

_EM = 20 * TABLE_SIZE
_CAPTION_LETTER = 85  # the mean width of one, in twentieths of a point
Inline = Callable[[Any, frozenset[str]], list[Any]]


def _rule(side: str, eighths: int) -> Any:
    return element(f"w:{side}", val="single", sz=eighths, color="000000")


def _span(cell: Any) -> int:
    return min(63, int(span)) if (span := cell.get("colspan", "")).isdecimal() and int(span) else 1


def _widths(table: Any, rows: list[Any]) -> list[int]:
    """The column widths from the HTML or, for a table in the prose, from its longest cells."""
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


def _row(cells: list[Any], repeats: bool) -> Any:
    heading = element("w:tblHeader") if repeats else None
    return element("w:tr", element("w:trPr", element("w:cantSplit"), heading), *cells)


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
        made.append(_row(cells, repeats=number < headings))
    return frame(widths, made)


def repeat_caption(table: Any) -> None:
    """Make the caption above a long table its first row, since Word repeats only rows."""
    # A figure's caption is not held to what follows.
    above = table.xpath("preceding-sibling::*[1][w:pPr[w:pStyle/@w:val='Caption'][w:keepNext]]")
    rows, widths = table.tr_lst, [int(w) for w in table.xpath("w:tblGrid/w:gridCol/@w:w")]
    if not above or len(rows) <= SHORT_TABLE:
        return
    if len(above[0].text) * _CAPTION_LETTER > 3 * sum(widths):
        return  # The table is so narrow that its caption would take over three lines.
    properties = element(
        "w:tcPr",
        element("w:tcW", w=sum(widths), type="dxa"),
        element("w:gridSpan", val=len(widths)),
        element("w:tcBorders", element("w:top", val="nil"), _rule("bottom", 6)),
    )
    rows[0].addprevious(_row([element("w:tc", properties, above[0])], repeats=True))
