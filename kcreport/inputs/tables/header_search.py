"""Where in a file's rows the header stands, and which rows belong to its table."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from kcreport.inputs.tables.cells import Row, Sheet, has_digit
from kcreport.inputs.tables.formats import aligned
from kcreport.inputs.tables.headings import heading
from kcreport.inputs.tables.numbers import has_uncertainty, is_number
from kcreport.model.problems import Place, refusal
from kcreport.model.reading import FileReading

# How many of a row's cells are names of columns.
HeaderScore = Callable[[Sequence[str]], float]
TITLE_ROWS = 50
SEPARATOR_LINE = re.compile(r'\s*"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)


def _is_title(row: Row) -> bool:
    return sum(map(bool, row.cells)) == 1 and not has_digit("".join(row.cells))


def tables_in(
    file: str,
    delimiter: str,
    rows: list[Row],
    reading: FileReading,
    score: HeaderScore,
    names: tuple[str, ...],
) -> Iterator[Sheet]:
    """The tables in the rows. There is one, unless a later title announces uncertainties."""
    if not rows:
        raise refusal(Place(file, 1), "the file is empty.", "Fill it in, or remove it.")
    if isinstance(reading.columns, tuple):
        body = [
            row
            for row in rows
            if not SEPARATOR_LINE.match("".join(row.cells) + "\n") and row.cells[0] != "sep="
        ]
        header = Row(rows[0].line, list(reading.columns))
        yield Sheet(file, delimiter, titles=[], header=header, rows=body, names=names)
        return
    at = _header_row(rows[:TITLE_ROWS], score)
    heads = [
        i
        for i in range(at + 2, len(rows) - 1)
        if rows[i + 1].cells[:1] == rows[at].cells[:1]
        and _is_title(rows[i])
        and score(rows[i + 1].cells) >= 1
    ]
    if not any("uncert" in "".join(rows[i].cells).lower() for i in heads):
        heads = []
    headers = [at, *(i + 1 for i in heads)]
    for start, row, end in zip([0, *heads], headers, [*heads, len(rows)], strict=True):
        titles, body = rows[start:row], rows[row + 1 : end]
        yield _under_header(Sheet(file, delimiter, titles, rows[row], body, names=names))


def _header_row(rows: Sequence[Row], score: HeaderScore) -> int:
    """The row with the most names of columns. One name, such as the unit U/L, may be chance."""
    if score(rows[0].cells) >= max(2, *(len(row.cells) for row in rows)):
        return 0  # No row has more names than cells.
    scores = [score(row.cells) for row in rows]
    best = scores.index(max(scores))
    if scores[best] >= 2:
        return best
    filled = [sum(map(bool, row.cells)) for row in rows]
    numbers = [any(is_number(c) or has_uncertainty(c) for c in row.cells) for row in rows]
    if filled[best] <= 2:  # 'Values' or 'Laboratory, AAA' above a wider header
        below = (i for i in range(best, len(rows)) if scores[i] and filled[i] > 2)
        if (wider := next(below, None)) and not any(numbers[best + 1 : wider + 1]):
            return wider
    names_labs = (own := heading(rows[best].cells[0], None)) and own.role == "lab"
    if not scores[best] or (numbers[best] and not names_labs):
        first = best if scores[best] else numbers.index(True) if any(numbers) else 0
        above = (i for i in reversed(range(first)) if filled[i] >= filled[first] and not numbers[i])
        return next(above, best)
    return best


def _under_header(sheet: Sheet) -> Sheet:
    header = sheet.header
    if sheet.delimiter == aligned.SPACES:
        aligned.refuse_uneven(sheet)
    has_groups = len(set(header.cells) - {""}) < sum(map(bool, header.cells))
    for row in sheet.titles:
        # Over groups of columns, numbers are labels, and have blanks between them.
        is_labels = has_groups and not any(
            all(map(has_digit, pair)) for pair in pairwise(row.cells)
        )
        if (
            len(row.cells) >= len(header.cells) > 2
            and sum(map(has_digit, row.cells)) > 1
            and not is_labels
        ):
            raise refusal(
                Place(sheet.file, row.line),
                f"this looks like a result, but the header is below it, on line {header.line}.",
                "Move the header to the top, or start this line with # if it is a title.",
            )
    return replace(sheet, rows=[row for row in sheet.rows if row.cells != header.cells])
