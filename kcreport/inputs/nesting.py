"""Prose that is nested too deeply.

Markdown's parser drops such text with no word, and the PDF and Word writers run out of stack.
"""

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


def paragraphs(file: str, text: str) -> Iterator[tuple[Place, Sequence[Token]]]:
    """The parts of each paragraph, heading and cell. Each is parsed alone, to know its line."""
    references: dict[str, Any] = {}
    parser, depth, line = MarkdownIt("js-default"), 0, 1
    for block in MarkdownIt("js-default").disable("inline").parse(text, references):
        line = block.map[0] + 1 if block.map else line
        depth += block.nesting * (block.tag in _CONTAINERS)
        if depth > limits.BLOCK_DEPTH:
            raise _too_deep(Place(file, line), "lists and quotations", limits.BLOCK_DEPTH)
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
