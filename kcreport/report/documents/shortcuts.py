"""Ways to spare WeasyPrint time and memory. None changes what a page says.

They reach below its public interface, so they are taken only with the release of WeasyPrint for
which tests/commands/test_pdf_shortcuts.py has passed.
"""

import copy
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import lru_cache
from types import SimpleNamespace
from typing import Any

_TESTED_RELEASE = "70"
_MARKS = {"marker", "footnote-call", "footnote-marker", "note-call", "note-marker", "note-callback"}
_USES_MARKS = re.compile(r"list-item|:\s*footnote|:\s*note\(", re.IGNORECASE)
_LETTER_BY_LETTER = {"rotate", "letter-spacing", "textLength"}
_KEPT_PAGES = 20  # The contents are among them, and are laid out again once the pages are known.


@contextmanager
def _wrapped(owner: Any, name: str, wrap: Callable[[Any], Any]) -> Iterator[None]:
    tested = sys.modules["weasyprint"].__version__.split(".")[0] == _TESTED_RELEASE
    if original := tested and getattr(owner, name, None):
        setattr(owner, name, wrap(original))
    try:
        yield
    finally:
        if original:
            setattr(owner, name, original)


def _lean_styles(document: Any) -> AbstractContextManager[None]:
    """A context in which only list items get the styles of markers, footnotes and notes.

    WeasyPrint gives these styles to every element, and they take half the memory of a table.
    """

    def lean(sheet: Any) -> Any:
        def match(element: Any) -> list[Any]:
            unused = () if element.local_name in ("li", "summary") else _MARKS
            return [rule for rule in sheet.matcher.match(element) if rule[2] not in unused]

        own = copy.copy(sheet)
        own.matcher = SimpleNamespace(match=match)
        return own

    return _wrapped(document, "_ua_stylesheets", lambda get: lambda *a: [*map(lean, get(*a))])


class _RowsNeeded(Exception):
    """Raised if a page must be laid out again after its rows have been freed."""


def _releasing_rows(remake_page: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap `remake_page` to free the parsed rows, which WeasyPrint keeps beside their copies."""
    parsed: dict[Any, Any] = {}
    previous: set[Any] = set()
    latest = -1

    def rows(box: Any) -> Iterator[Any]:
        """The body rows of the tables whose widths do not depend on their cells."""
        if box.element_tag == "tbody":
            yield from (row for row in box.children if row.element_tag == "tr")
        elif box.element_tag != "table" or box.element.get("class") == "by-columns":
            for child in getattr(box, "children", ()):
                yield from rows(child)

    def remake(index: int, context: Any, root: Any, *others: Any) -> Any:
        nonlocal previous, latest
        if _KEPT_PAGES <= index <= latest:
            raise _RowsNeeded
        made = remake_page(index, context, root, *others)
        if index == _KEPT_PAGES:
            parsed.update((row.element, row) for row in rows(root))
        if index >= _KEPT_PAGES:
            latest = index
            copies = (row for row in rows(made[0]) if parsed.get(row.element, row) is not row)
            if placed := {row.element for row in copies}:
                for element in previous - placed:  # It is now known that these do not run on.
                    parsed.pop(element).children = ()
                previous = placed
        return made

    return remake


def laid_out(weasyprint: Any, html: str, source: dict[str, Any], **options: Any) -> Any:
    """`weasyprint.HTML(string=html, **source).render(**options)`, in less memory."""
    document = weasyprint.HTML(string=html, **source)
    if not _USES_MARKS.search(html):
        paging = _wrapped(sys.modules.get("weasyprint.layout.page"), "remake_page", _releasing_rows)
        with suppress(_RowsNeeded), _lean_styles(document), paging:
            return document.render(**options)
    return document.render(**options)


class _Whole(str):
    """A string that gives itself as one item when iterated, instead of letter by letter."""

    def __iter__(self) -> Iterator[str]:
        yield str(self)


def _whole_labels(text: property) -> property:
    """Wrap an SVG node's text so that a plain label is laid out whole, not letter by letter."""

    def whole(node: Any) -> str | None:
        found: str | None = text.__get__(node)
        places = "".join(str(node.get(key, "")) for key in ("x", "y", "dx", "dy"))
        spaced = re.search(r"[\s,]", places) or _LETTER_BY_LETTER.intersection(node.attrib)
        return _Whole(found) if found and not spaced else found

    return property(whole)


def _once_for_each_style(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Cache a function's result in the style, which cells share, so both are freed together."""

    def remembered(style: Any) -> Any:
        known, name = getattr(style, "__dict__", {}), f"kcreport_{function.__name__}"
        if name not in known:
            known[name] = function(style)
        return known[name]

    return remembered


@contextmanager
def without_repeated_work() -> Iterator[None]:
    """A context in which WeasyPrint repeats less work. Use it for both layout and writing."""
    svg, inline, lines = (
        sys.modules.get(f"weasyprint.{name}")
        for name in ("svg", "layout.inline", "text.line_break")
    )
    with (
        _wrapped(getattr(svg, "Node", None), "text", _whole_labels),
        _wrapped(svg, "size", lru_cache(4096)),
        _wrapped(inline, "strut", _once_for_each_style),
        _wrapped(lines, "get_font_description", _once_for_each_style),
    ):
        yield
