"""Symbols that a terminal's code page lacks, spelt out."""

import codecs
import unicodedata

SPELT_OUT = "kcreport-spelt-out"
_SPELLINGS = {
    "≤": "<=", "≥": ">=", "−": "-", "–": "-", "→": "->", "≪": "<<", "≫": ">>", "±": "+/-", "×": "x",
    "·": ".", "√": "sqrt", "…": "...", "’": "'", "†": "+", "‡": "++", "°": "deg", "⁻": "^-",
    "²": "^2", "µ": "u", "μ": "u", "Ω": "ohm", "\u2126": "ohm",
}  # fmt: skip


def _spelling(character: str) -> str:
    name = unicodedata.name(character, "")
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    if name.startswith("GREEK SMALL LETTER"):
        return name.split()[-1].lower()
    plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return plain or character.encode("ascii", "backslashreplace").decode()


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_spelling, error.object[error.start : error.end])), error.end


codecs.register_error(SPELT_OUT, _spell_out)
