"""Refuses prose that Markdown's parser would silently drop: nested too deeply, or in extra cells.

Deep nesting also makes the PDF and Word writers run out of stack.
"""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from markdown_it import MarkdownIt
from markdown_it.token import Token

from kcreport.inputs import limits
from kcreport.model.problems import InputError, Place, refusal

_CONTAINERS = ("blockquote", "ul", "ol")


def _too_deep(place: Place, what: str, limit: int) -> InputError:
    cause = f"{what} are nested over the limit of {limit} levels."
    return refusal(place, cause, "Use fewer levels, or put the text in a code block.")


def _line_too_deep(tokens: Sequence[Token], line: int, depth: int = 0) -> int | None:
    for token in tokens:
        line += token.type in ("softbreak", "hardbreak")
        depth += token.nesting
        if depth > limits.INLINE_DEPTH:
            return line
        if token.children and (found := _line_too_deep(token.children, line, depth + 1)):
            return found
    return None


def _refuse_surplus_cells(place: Place, row: str, columns: int) -> None:
    cells = re.split(r"(?<!\\)\|", row.lstrip("> \t").removeprefix("|"))
    if "".join(cells[columns:]).strip():
        cause = "this row has more cells than the table's header, so its end would be lost."
        raise refusal(place, cause, "Add a column, or write \\| for a bar that is part of a cell.")


def paragraphs(file: str, text: str) -> Iterator[tuple[Place, Sequence[Token]]]:
    """The place and tokens of each paragraph, heading and cell, parsed alone to know its line."""
    references: dict[str, Any] = {}
    parser, depth, line = MarkdownIt("js-default"), 0, 1
    lines, columns = text.split("\n"), 0
    for block in MarkdownIt("js-default").disable("inline").parse(text, references):
        line = block.map[0] + 1 if block.map else line
        depth += block.nesting * (block.tag in _CONTAINERS)
        if depth > limits.BLOCK_DEPTH:
            raise _too_deep(Place(file, line), "lists and quotations", limits.BLOCK_DEPTH)
        columns = 0 if block.type == "table_close" else columns + (block.type == "th_open")
        if block.type == "tr_open" and columns:
            _refuse_surplus_cells(Place(file, line), lines[line - 1], columns)
        if block.type != "inline":
            continue
        try:
            parts = parser.parseInline(block.content, references)[0].children or ()
            found = _line_too_deep(parts, line)
        except RecursionError:
            found = line
        if found:
            raise _too_deep(Place(file, found), "emphasis, links and images", limits.INLINE_DEPTH)
        yield Place(file, line), parts
