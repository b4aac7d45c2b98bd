"""Comparing and listing the names that people type."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Mapping

_DASHES = str.maketrans(dict.fromkeys("‐‑‒–—−", "-") | dict.fromkeys("\u200b\ufeff", ""))
CONTROL_CHARACTERS = re.compile(
    "[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def tidy(text: str) -> str:
    """The text without spaces at its ends, and with only one kind of space and of dash."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_DASHES)
    return " ".join(text.split())


def fold(text: str) -> str:
    """The form in which two spellings of one name are equal."""
    return unicodedata.normalize("NFKC", tidy(text)).casefold()


def unaccented(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFD", text) if not unicodedata.combining(c))


def same_unit(first: str, second: str) -> bool:
    """True if the two texts spell the same unit. Letter case counts: mW is not MW."""

    def canonical(unit: str) -> str:
        unit = unicodedata.normalize("NFKC", tidy(unit)).replace("μ", "u")
        return re.sub(r"[\s·*^]", "", re.sub("[oO]hms?", "Ω", unit)).replace("(VA)", "VA")

    return canonical(first) == canonical(second)


def quoted(text: str) -> str:
    """The text in quotation marks for a message, shortened if it is long."""
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"


def listed(names: Iterable[str], most: int | None = None) -> str:
    """The names without repeats, as 'A, B and C'. `most` shortens a long list."""
    items = list(dict.fromkeys(names))
    if most and len(items) > most + 1:
        items = [*items[:most], f"{len(items) - most} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def counted(number: int, singular: str, plural: str = "") -> str:
    return f"{number} {singular if number == 1 else plural or singular + 's'}"


def nearest(found: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    folded = {fold(name): name for name in known}
    close = difflib.get_close_matches(fold(found)[:100], folded, n=1, cutoff=cutoff)
    return folded[close[0]] if close else None


def suggestion(found: str, known: Iterable[str]) -> str:
    choices = list(known)
    if close := nearest(found, choices):
        return f"Did you mean '{close}'?"
    return f"The choices are {listed(choices, 14)}." if choices else "None is defined."


class Index:
    """Finds an id from any of its spellings: exactly first, then loosely if that is unique."""

    def __init__(self, spellings: Mapping[str, Iterable[str]]) -> None:
        self.ids = list(spellings)
        self._found: dict[str, str | None] = {name: name for name in spellings}
        self._loose: dict[tuple[int, object], set[str]] = {}
        for name, others in spellings.items():
            for key in self._keys(name):
                self._loose.setdefault((0, key), set()).add(name)
            for other in others:
                self._loose.setdefault((1, fold(other)), set()).add(name)

    @staticmethod
    def _keys(text: str) -> list[object]:
        # A spreadsheet saves the id 1.0 as 1 or 1,0.
        text = fold(text)
        numeric = re.fullmatch(r"[-+]?\d+([.,]\d+)?", text)
        return [text, float(text.replace(",", "."))] if numeric else [text]

    def find(self, text: str) -> str | None:
        if text not in self._found:
            keys = [(rank, key) for key in self._keys(text) for rank in (0, 1)]
            matches = next((self._loose[key] for key in keys if key in self._loose), set())
            self._found[text] = next(iter(matches)) if len(matches) == 1 else None
        return self._found[text]
