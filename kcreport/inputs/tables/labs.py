"""What a cell under `lab` says: a laboratory, perhaps with a mark, or no laboratory at all."""

import re
from typing import NamedTuple

from kcreport.inputs.tables.cells import Sheet
from kcreport.inputs.tables.numbers import FOOTNOTE
from kcreport.inputs.tables.offers import Offer, remedy
from kcreport.model.fields import Invalid
from kcreport.model.names import fold, tidy
from kcreport.model.reading import FileReading

# Each is no laboratory even alone; the others only go with them.
_STATISTICS_WORDS = (
    "mean average avg median kcrv crv scrv consensus assigned value total sum sd stdev stddev "
    "deviation dev birge chi2 χ2 chi mad minimum maximum min max uncertainty xref mittelwert "
    "moyenne media promedio "
)
_STATISTICS = set(_STATISTICS_WORDS.split())
_QUALIFIERS_WORDS = (
    "weighted unweighted arithmetic simple robust grand overall reference ref key comparison "
    "standard std expanded ratio squared square of the all results labs laboratories power "
    "moderated certified nominal u k w x 2 "
)
_QUALIFIERS = set(_QUALIFIERS_WORDS.split())
_MARKED = re.compile(r"(.+?) ?[*†‡]+|[*†‡]+ ?(.+)|\((.+)\)")
_SAYS_EXCLUDED = re.compile(
    r"(?i)^[*†‡(^⁰¹²³⁴-⁹].*(exclu|not (included|used|in\b|contribut)|outlier|no weight)"
)


def is_summary(text: str) -> bool:
    """True for text such as 'Weighted mean' or 'KCRV'. MIN or SD may be an institute's name."""
    words = set(re.findall(r"[^\W_]+", fold(text[:100])))
    if text.isupper() and len(text) < 4 and text != "CRV":
        return False
    named = words & _STATISTICS or words == {"x", "ref"}
    return bool(named) and words <= _STATISTICS | _QUALIFIERS


class Named(NamedTuple):
    name: str
    excluded: bool = False


def without_footnote(text: str) -> str:
    return FOOTNOTE.sub("", tidy(text)) or tidy(text)


def bare_name(text: str) -> str:
    text = without_footnote(text)
    if match := _MARKED.fullmatch(text[:200]):
        return next(filter(None, match.groups()))
    return text[1:].strip() if re.match(r"-\s?\w", text) else text


def with_mark(text: str, sheet: Sheet, reading: FileReading) -> Named:
    """A laboratory's name, and whether a mark on it excludes the result.

    A leading minus does, as in the NIST Consensus Builder. A star needs a footnote or a setting.
    """
    name = bare_name(text)
    if name == tidy(text) or tidy(text).startswith("-"):
        return Named(name, name != tidy(text))
    footnotes = (" ".join(filter(None, row.cells)) for row in (*sheet.titles, *sheet.rows[-10:]))
    if reading.marks is None and not any(map(_SAYS_EXCLUDED.match, footnotes)):
        if name == without_footnote(text):
            return Named(name)
        raise Invalid(
            "has a mark, which may mean that it has no weight in the reference value",
            remedy(
                Offer("it means that", {"marks": "excluded"}),
                Offer("it does not", {"marks": "ignore"}),
                fallback="Remove the mark, and add a column included.",
            ),
        )
    return Named(name, reading.marks != "ignore")
