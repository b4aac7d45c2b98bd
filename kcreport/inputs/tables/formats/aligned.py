"""Text whose columns are set apart by spaces."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise

from kcreport.inputs import limits
from kcreport.inputs.tables.cells import Row, Sheet
from kcreport.inputs.tables.headings import heading
from kcreport.inputs.tables.numbers import has_uncertainty, is_number
from kcreport.model.names import quoted
from kcreport.model.problems import Place, refusal

SPACES = " "
_RULE = re.compile(r"[-=_*+\s]+")
# Names and headings may have single spaces in them if the columns have wider gaps.
_GAPS = (re.compile(r"[ \t]{2,}|\t"), re.compile(r"[ \t]+"))


def _numbers(cells: Sequence[str]) -> int:
    return sum(is_number(cell) or has_uncertainty(cell) for cell in cells)


def aligned_rows(text: str, score: Callable[[Sequence[str]], float]) -> list[Row]:
    """The rows, or [] if the text is no such table. Prose is not split, so it is no header."""
    lines = [
        (number, line.strip())
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip() and not line.lstrip().startswith("#") and not _RULE.fullmatch(line)
    ]
    if any(len(line) > limits.LINE_LENGTH for _, line in lines):
        return []
    best, chosen = (0, 0.0), None
    for gap in _GAPS:
        sample = [gap.split(line) for _, line in lines[:200]]
        widths = Counter(len(cells) for cells in sample if len(cells) > 1 and _numbers(cells))
        for width, _ in widths.most_common(1):
            fitting = [cells for cells in sample if len(cells) == width]
            if (fit := (len(fitting), max(map(score, fitting)))) > best:
                best, chosen = fit, (gap, width)
    if not chosen:
        return []
    gap, width = chosen
    rows = [Row(number, gap.split(line)) for number, line in lines]
    header, first = _header_and_first_result(rows, width)
    for index, (number, line) in enumerate(lines):
        is_prose = index < header or (index > first and _is_sentence(line.split()))
        if len(rows[index].cells) != width and is_prose:
            rows[index] = Row(number, [line])
    return rows


def refuse_uneven(sheet: Sheet) -> None:
    """Refuses rows that do not fit the header: an empty cell between spaces shifts the rest."""
    file, header = sheet.file, sheet.header
    for line, cells in sheet.titles[-1:]:
        columns = (heading(text, None) for text in _GAPS[0].split(cells[0]))
        if len(cells) == 1 and any(column and column.unit for column in columns):
            cause = "this line belongs to the header, but nothing shows its columns."
            raise refusal(Place(file, line), cause, "Write the header on one line.")
    for index, row in enumerate(sheet.rows):
        # Right under the header, even one word may be a unit.
        if len(row.cells) != len(header.cells) and (len(row.cells) > 1 or not index):
            raise refusal(
                Place(file, row.line),
                f"the row {quoted(' '.join(row.cells))} has {len(row.cells)} cells and the header "
                f"{len(header.cells)}.",
                "Write '-' for an empty cell, and leave two spaces between the columns.",
            )


def _header_and_first_result(rows: Sequence[Row], width: int) -> tuple[int, int]:
    fitting = [index for index, row in enumerate(rows[:200]) if len(row.cells) == width]
    for header, first in pairwise(fitting):
        if not _numbers(rows[header].cells) and _numbers(rows[first].cells):
            return header, first
    return fitting[0], fitting[min(1, len(fitting) - 1)]


def _is_sentence(words: Sequence[str]) -> bool:
    return not _numbers(words) or (
        _numbers(words) == 1 and len(words) > 3 and not _numbers(words[-1:])
    )
