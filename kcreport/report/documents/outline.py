"""The sections of a document and what stands in them, in their order and with their numbers."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

Level = Literal["front", "unlisted", "section", "appendix", "subsection", "prose"]
Name = tuple[str, str]  # a kind, such as "table", and a name
_MARK = re.compile(r"((?:<section[^>]*>\s*)?)<!--part (\d+)-->")


class Entry(NamedTuple):
    """A table, figure, equation or source in a part. `serial` is -1 for a source."""

    kind: str
    name: str
    serial: int


@dataclass(eq=False)
class Part:
    """A heading with all that follows it."""

    level: Level
    name: str
    title: str
    serial: int
    omitted: bool = False
    entries: list[Entry] = field(default_factory=list)
    parts: list["Part"] = field(default_factory=list)


class Heading(NamedTuple):
    number: str
    title: str
    level: int
    anchor: str


def _ordered(parts: Sequence[Part], order: Sequence[str]) -> list[Part]:
    """The parts in `order`, with front matter and prose headings first and appendices last."""

    def place(part: Part) -> tuple[int, int]:
        group = {"front": 0, "unlisted": 0, "prose": 0, "appendix": 2}.get(part.level, 1)
        movable = part.name in order and part.level != "prose"
        return group, order.index(part.name) if movable else len(order)

    moved = any(part.name in order and part.level != "prose" for part in parts)
    return [part for part in (sorted(parts, key=place) if moved else parts) if not part.omitted]


class Outline:
    def __init__(self, root: Part, order: Sequence[str]) -> None:
        self.numbers: dict[Name, list[str]] = {}
        self.by_serial: dict[int, str] = {}
        self.headings: dict[int, Heading] = {}
        self.sources: list[str] = []
        self._counts = Counter[str]()
        self._parts: list[Part] = []
        self._number(root, "")
        for part in _ordered(root.parts, order):
            chapter = self._chapter(part)
            appendix = chapter if part.level == "appendix" else ""
            self._heading(part, chapter, f"Appendix {chapter}" if appendix else chapter, appendix)
            for index, inner in enumerate(_ordered(part.parts, order), 1):
                self._heading(inner, f"{chapter}.{index}", f"{chapter}.{index}", appendix)

    def _chapter(self, part: Part) -> str:
        self._counts[part.level] += 1
        turn, letter = divmod(self._counts[part.level] - 1, 26)
        numbers = {
            "section": str(self._counts["section"]),
            "appendix": chr(ord("A") + letter) * (turn + 1),
        }
        return numbers.get(part.level, "")

    def _heading(self, part: Part, number: str, label: str, appendix: str) -> None:
        self._parts.append(part)
        if part.level != "unlisted":
            depth = 2 if part.level in ("subsection", "prose") else 1
            self.numbers.setdefault(("section", part.name), []).append(number or part.name)
            self.headings[part.serial] = Heading(
                label, part.title, depth, f"section-{number or part.name}"
            )
        self._number(part, appendix)

    def _number(self, part: Part, appendix: str) -> None:
        for kind, name, serial in part.entries:
            if kind == "source":
                self.sources += [name] * (name not in self.sources)
                continue
            self._counts[kind + appendix] += 1
            self.by_serial[serial] = f"{appendix}.{self._counts[kind + appendix]}".lstrip(".")
            self.numbers.setdefault((kind, name), []).append(self.by_serial[serial])

    def arranged(self, html: str, further: str) -> str:
        """The HTML with its parts in this order. `further` is added after the last section."""
        end = max(html.rfind("</main>"), 0) or max(html.rfind("</body>"), 0) or len(html)
        first, *pieces = _MARK.split(html[:end] + further)
        texts = {int(serial): tag + text for tag, serial, text in _threes(pieces)}
        return first + "".join(texts.get(part.serial, "") for part in self._parts) + html[end:]


def _threes(pieces: Sequence[str]) -> Iterator[tuple[str, str, str]]:
    return zip(pieces[::3], pieces[1::3], pieces[2::3], strict=True)


def mark(part: Part) -> str:
    return f"<!--part {part.serial}-->"
