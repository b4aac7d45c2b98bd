"""A table as aligned text for a terminal. No number is ever cut or wrapped."""

from itertools import groupby

from markupsafe import Markup

from kcreport.model.rounding import Number
from kcreport.report.tables.model import Band, Cell, Table, plain


def _parts(cell: Cell) -> tuple[str, str]:
    """The text of a cell in two parts: what stands before the decimal point, and the rest."""
    if not isinstance(cell, Number):
        return "", plain(cell if isinstance(cell, str) else "").replace("\n", " ")
    whole = cell.digits.partition(".")[0]
    return whole, str(cell)[len(whole) :]


def _lines(heading: str) -> list[str]:
    """The lines of a heading. Only a <br> in kcreport's own markup starts a new line."""
    parts = heading.split("<br>") if isinstance(heading, Markup) else [heading]
    return [plain(part) for part in parts]


def _column(headings: list[str], cells: list[Cell]) -> list[str]:
    parts = [_parts(cell) for cell in cells]
    before, after = (max(len(part[side]) for part in parts) for side in (0, 1))
    texts = headings + [left.rjust(before) + right.ljust(after) for left, right in parts]
    width = max(map(len, texts))
    return [text.rjust(width) if before else text.ljust(width) for text in texts]


def as_text(table: Table) -> str:
    body = [row for row in table.rows if not isinstance(row, Band)]
    headings = [_lines(column.heading) for column in table.columns]
    depth = max(map(len, headings))
    spanned = max(len(_lines(column.span)) if column.span else 0 for column in table.columns)
    blocks = []
    for span, group in groupby(enumerate(table.columns), key=lambda entry: entry[1].span):
        columns = [
            _column(_padded(headings[index], depth), [row[index] for row in body])
            for index, _ in group
        ]
        block = _padded(_lines(span), spanned) + [
            "  ".join(row) for row in zip(*columns, strict=True)
        ]
        blocks.append([line.rjust(max(map(len, block))) for line in block])
    lines = ["   ".join(parts).rstrip() for parts in zip(*blocks, strict=True)]
    head, rest = lines[: spanned + depth], iter(lines[spanned + depth :])
    rule = "-" * max(map(len, head))
    rows = [f"{row.text}:" if isinstance(row, Band) else next(rest) for row in table.rows]
    return "\n".join([plain(table.caption), *head, rule, *rows, *map(plain, table.notes)])


def _padded(lines: list[str], count: int) -> list[str]:
    return (lines + [""] * count)[:count]
