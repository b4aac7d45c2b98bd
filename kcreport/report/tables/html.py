"""A table as HTML blocks that each fit the page.

WeasyPrint drops whatever passes the margin without a word, and its automatic layout is slow. So
widths are worked out here, in ems of a Times-like face whose digits are half an em wide.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby

from markupsafe import Markup, escape

from kcreport.model.rounding import MINUS, Number
from kcreport.report.tables.model import Band, Cell, Table, plain

PAGE_EMS = 56.0
PADDING_STEPS = 120  # the stylesheet has a class for each quarter em
_GUTTER = 0.9
_LONGEST_WORD = 14.0
SHORT_TABLE = 10  # rows that stay on one page
_WIDTHS = (
    dict.fromkeys(" \u00a0.,:;'|", 0.25)
    | dict.fromkeys("ijltfrI()-/", 0.34)
    | dict.fromkeys("0123456789*†–", 0.5)
    | dict.fromkeys("acesz", 0.45)
    | dict.fromkeys("bdghknopquvxyµ", 0.52)
    | dict.fromkeys("MW@%—", 0.98)
    | dict.fromkeys("mw", 0.8)
)


@lru_cache(maxsize=8192)
def _ems(text: str) -> float:
    return sum(_WIDTHS.get(c, 0.72 if ord(c) < 0x2E80 else 1.0) for c in text)


def _extent(text: str, weight: float = 1.0) -> tuple[float, float]:
    """The width that a text needs if it is wrapped, and if it is not."""
    lines = text.split("<br>") if isinstance(text, Markup) else [text]
    texts = [plain(line.replace("\u00a0", ".")) for line in lines]  # as wide, and no break
    words = [word for line in texts for word in re.split("[ \n]", line)]
    return weight * min(_LONGEST_WORD, max(map(_ems, words))), weight * max(map(_ems, texts))


def _unbroken(heading: str) -> Markup:
    """The heading, with a no-break space between a number and its unit, as in 50 Hz."""
    return Markup(re.sub(r"(?<=\d) (?=[^\W\d]{1,3}\b)", "\u00a0", escape(heading)))


def _tail(number: Number) -> float:
    """The width of all that follows the last whole digit."""
    fraction = 0.25 + 0.5 * number.decimals if number.decimals else 0.0
    power = 2.0 + 0.4 * len(str(number.exponent)) if number.exponent else 0.0
    return fraction + power + 0.5 * len(number.mark)


@dataclass
class _Sized:
    index: int
    least: float
    wish: float
    head: float
    tail: float


def _size(table: Table, index: int) -> _Sized:
    cells = [row[index] for row in table.rows if not isinstance(row, Band)]
    numbers = [cell for cell in cells if isinstance(cell, Number)]
    head = max((_ems(n.digits.partition(".")[0]) for n in numbers), default=0.0)
    tail = max(map(_tail, numbers), default=0.0)
    texts = [_extent(cell) for cell in set(cells) - set(numbers) if isinstance(cell, str)]
    heading, whole_heading = _extent(_unbroken(table.columns[index].heading), 1.08)
    least = max(head + tail, heading, *(low for low, _ in texts))
    wish = max(least, min(whole_heading, 6.0 if numbers else 14.0), *(high for _, high in texts))
    # Short texts are never wrapped.
    least = wish if not numbers and wish <= 10 else least
    return _Sized(index, least + _GUTTER, wish + _GUTTER, head, tail)


def _blocks(table: Table) -> list[list[_Sized]]:
    sized = [_size(table, index) for index in range(len(table.columns))]
    stub, units = sized[: table.stub], []
    for _, group in groupby(
        sized[table.stub :], key=lambda s: table.columns[s.index].span or s.index
    ):
        unit = list(group)
        low, high = _extent(table.columns[unit[0].index].span, 1.08)
        lack = max(low, min(high, 7.5)) + _GUTTER - sum(column.least for column in unit)
        for column in unit:
            column.least += max(0.0, lack) / len(unit)
            column.wish = max(column.wish, column.least)
        units.append(unit)
    room = PAGE_EMS - sum(column.least for column in stub)
    blocks = _packed(units, room, len(units))
    # Blocks of equal size read better than full ones and a straggler.
    even = _packed(units, room, math.ceil(len(units) / len(blocks)))
    return [stub + block for block in (even if len(even) == len(blocks) else blocks)]


def _packed(units: Sequence[list[_Sized]], room: float, most: int) -> list[list[_Sized]]:
    blocks: list[list[_Sized]] = [[]]
    count = 0
    for unit in units:
        if count and (count == most or sum(column.least for column in blocks[-1] + unit) > room):
            blocks.append([])
            count = 0
        blocks[-1] += unit
        count += 1
    return blocks


def _widths(block: Sequence[_Sized]) -> list[float]:
    least, wish = sum(c.least for c in block), sum(c.wish for c in block)
    if wish <= PAGE_EMS:
        spare = min(PAGE_EMS - wish, 3.0 * len(block)) / len(block)
        return [column.wish + spare for column in block]
    if least >= PAGE_EMS:
        return [column.least * PAGE_EMS / least for column in block]
    share = (PAGE_EMS - least) / (wish - least)
    return [column.least + share * (column.wish - column.least) for column in block]


def _cell(cell: Cell, column: _Sized, width: float) -> str:
    if isinstance(cell, Number):
        margin = int(2 * max(0.0, width - column.head - column.tail))
        step = min(PADDING_STEPS, margin + int(4 * (column.tail - _tail(cell)) + 0.5))
        power = str(cell.exponent).replace("-", MINUS)
        text = cell.digits.replace("<", "&lt;") + (
            f" × 10<sup>{power}</sup>" if cell.exponent else ""
        )
        return f'<td class="n p{step}{" b" if cell.strong else ""}">{text}{cell.mark}</td>'
    if not cell:
        return "<td></td>"
    return f'<td class="c">{escape(cell)}</td>' if column.head else f"<td>{escape(cell)}</td>"


def _head(table: Table, block: Sequence[_Sized]) -> str:
    rows = ""
    spans = [table.columns[column.index].span for column in block]
    if any(spans):
        cells = [
            f'<th colspan="{len(list(group))}"{" class=span" if span else ""}>{escape(span)}</th>'
            for span, group in groupby(spans)
        ]
        rows = f"<tr>{''.join(cells)}</tr>"
    cells = [
        ("<th class=c>" if column.head else "<th>")
        + f"{_unbroken(table.columns[column.index].heading)}</th>"
        for column in block
    ]
    return f"<thead>{rows}<tr>{''.join(cells)}</tr></thead>"


def caption_html(number: str, caption: str, first: bool = True) -> Markup:
    """A table's caption as HTML. Its span holds the text that the PDF repeats on later pages."""
    continued = f"Table {number} (continued)."
    # On the caption, since WeasyPrint shares no style below an element with an id.
    anchor = Markup(' id="table-{}"').format(number) if first else ""
    label = f"Table {number}." if first else continued
    shape = Markup('<p class="caption"{}><b>{}</b> {}<span data-continued="{} {}"></span></p>')
    return shape.format(anchor, label, caption, continued, plain(caption))


def table_html(table: Table, number: str) -> Markup:
    blocks, parts = _blocks(table), []
    for position, block in enumerate(blocks):
        widths = _widths(block)
        rows, marks = [], set[str]()
        for row in table.rows:
            if isinstance(row, Band):
                cells = f'<th colspan="{len(block)}">{escape(row.text)}</th>'
                rows.append(f'<tr class="band">{cells}</tr>')
            elif len(blocks) == 1 or any(
                row[c.index] not in (None, "–") for c in block[table.stub :]
            ):
                cells = "".join(
                    _cell(row[c.index], c, w) for c, w in zip(block, widths, strict=True)
                )
                rows.append(f"<tr>{cells}</tr>")
                marks.update(*(n.mark for c in block if isinstance(n := row[c.index], Number)))
        columns = "".join(f'<col style="width:{width:.2f}em">' for width in widths)
        # The last block may be pages away, so each block explains its own marks.
        shown = (n for n in table.notes if position == len(blocks) - 1 or marks & set(n))
        notes = " ".join(map(escape, shown))
        parts.append(
            f'<div class="table{" short" if len(rows) <= SHORT_TABLE else ""}">'
            f"{caption_html(number, table.caption, first=not position)}"
            f'<div class="scroll"><table style="width:{sum(widths):.2f}em">'
            f"<colgroup>{columns}</colgroup>{_head(table, block)}<tbody>\n"
            + "\n".join(rows)
            + "</tbody></table></div>"
            + (f'<p class="notes">{notes}</p>' if notes else "")
            + "</div>\n"
        )
    return Markup("".join(parts))
