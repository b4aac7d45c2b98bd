"""The text of figures: its symbols and its width.

As in tables, a plain `str` stays text, and `Markup` may have <i> and <sub>. Nothing here imports
matplotlib, so that figures can be laid out before a worker draws them.
"""

import html
import importlib.util
import re
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

from markupsafe import Markup
from PIL import ImageFont

FONT_SIZE = 8.5
_SCRIPT_SIZE = 0.75
_SUBSCRIPT, _SUPERSCRIPT = 0.2, -0.4
# The font has only three of these, so an exponent is set in its ordinary digits.
_EXPONENT = re.compile("(?<=10)([⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)")
_LOWERED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "−0123456789")
_LONGEST = 300  # characters, which is more than any line holds


class Run(NamedTuple):
    """A piece of text in one style. `drop` is its distance below the baseline, in ems."""

    text: str
    italic: bool = False
    drop: float = 0.0

    def size(self, of_line: float) -> float:
        return of_line * _SCRIPT_SIZE if self.drop else of_line

    def width(self, of_line: float) -> float:
        return self.size(of_line) * sum(_advance(letter, self.italic) for letter in self.text)


def runs(text: str) -> list[Run]:
    source = str(text) if isinstance(text, Markup) else html.escape(text)
    found, inside = [], dict[str, bool]()
    for closing, tag, words in re.findall(r"<(/?)(\w+)>|([^<]+)", source):
        inside[tag] = not closing
        italic, drop = inside.get("i", False), _SUBSCRIPT if inside.get("sub") else 0.0
        for number, part in enumerate(_EXPONENT.split(html.unescape(words))):
            if number % 2:
                found.append(Run(part.translate(_LOWERED), italic, _SUPERSCRIPT))
            elif part:
                found.append(Run(part, italic, drop))
    return found


@cache
def _font(italic: bool) -> ImageFont.FreeTypeFont:
    found = importlib.util.find_spec("matplotlib")
    fonts = Path((found and found.origin) or "").parent / "mpl-data" / "fonts" / "ttf"
    with (fonts / f"STIXGeneral{'Italic' if italic else ''}.ttf").open("rb") as file:
        return ImageFont.truetype(file, 1000, layout_engine=ImageFont.Layout.BASIC)


@lru_cache(maxsize=4096)
def _advance(letter: str, italic: bool) -> float:
    """A letter's width in ems. One that the font lacks comes from another, at most 1 em wide."""
    font = _font(italic)
    lacking = letter != " " and font.getbbox(letter) == font.getbbox("\uffff")
    return 1.0 if lacking else font.getlength(letter) / 1000


@lru_cache(maxsize=4096, typed=True)
def text_width(text: str, size: float = FONT_SIZE) -> float:
    return sum(run.width(size) for run in runs(text))


@lru_cache(maxsize=4096, typed=True)
def shortened(text: str, room: float, size: float = FONT_SIZE) -> str:
    kind = Markup if isinstance(text, Markup) else str
    # A tag or an entity is never cut in two.
    pieces = re.findall(
        r"<\w+>|</\w+>|&#?\w+;|." if kind is Markup else ".", " ".join(text.split())
    )
    pieces, text = pieces[:_LONGEST], kind("".join(pieces[:_LONGEST]))
    while len(pieces) > 1 and (width := text_width(text, size)) > room:
        pieces = pieces[: max(1, min(len(pieces) - 1, int(len(pieces) * 1.1 * room / width)))]
        text = kind("".join(pieces) + "…")
    return text


def wrapped(text: str, room: float) -> list[str]:
    lines: list[str] = []
    for paragraph in text.splitlines():
        for number, word in enumerate(paragraph.split()):
            if number and text_width(longer := lines[-1] + " " + word) <= room:
                lines[-1] = longer
            else:
                lines.append(word)
    return [shortened(line, room) for line in lines]
