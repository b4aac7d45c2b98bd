"""The words of reports and messages, from the TOML files in templates/."""

import re
import tomllib
from collections.abc import Iterable
from dataclasses import asdict
from functools import cache
from typing import Any

from markupsafe import Markup

from kcreport.model.names import listed
from kcreport.model.protocol import Protocol
from kcreport.model.words import Words, capital
from kcreport.resources import shipped

_TOKEN = re.compile(r"_\{([\w,]+)\}|_(\d)|_([a-z]+)|\^2|([^\W\d_]+)")
_UPRIGHT = ("cov", "exp", "ln", "max")
_NUMBERS = "no one two three four five six seven eight nine ten".split()  # noqa: SIM905


@cache
def wording(subject: str) -> dict[str, dict[str, Any]]:
    return tomllib.loads((shipped("templates") / f"{subject}.toml").read_text("utf-8"))


def _token(found: re.Match[str]) -> str:
    word, digit, indices, letters = found.groups()
    if letters:
        if letters[0] == "Δ":
            return f"Δ<i>{letters[1:]}</i>"
        return letters if letters in _UPRIGHT else f"<i>{letters}</i>"
    if indices:
        return f"<sub><i>{indices}</i></sub>"
    return f"<sub>{word or digit}</sub>" if word or digit else "²"


@cache
def symbols(text: str) -> Markup:
    """Symbols such as u^2(x_{ref}) or y_i as HTML, with italics and subscripts."""
    return Markup(_TOKEN.sub(_token, text).replace(" ", "\u00a0"))


@cache
def in_type(text: str) -> Markup:
    """kcreport's own text as HTML, with $symbols$ typeset. No line ends inside a relation."""
    text = re.sub(r"\|[^| ]+\|( (≤|&gt;) 1)?", r'<span class="whole">\g<0></span>', text)
    text = re.sub(r"\$([^$]+)\$", lambda found: symbols(found[1]), text)
    return Markup(re.sub(r" (=|≤|&gt;) | (?=%)", lambda gap: gap[0].replace(" ", "\u00a0"), text))


@cache
def _words(words: Words) -> dict[str, str]:
    own = asdict(words)
    return own | {capital(name): capital(word) for name, word in own.items()}


def filled(protocol: Protocol, text: str, **fields: object) -> Markup:
    """The text with its fields filled in. A field is escaped unless it is Markup."""
    return in_type(text).format(**_words(protocol.words) | fields)


def phrase(protocol: Protocol, section: str, key: str, **fields: object) -> Markup:
    return filled(protocol, wording("phrases")[section][key], **fields)


def caption(protocol: Protocol, key: str, **fields: object) -> Markup:
    return phrase(protocol, "captions", key, **fields)


def note(protocol: Protocol, key: str, **fields: object) -> Markup:
    text = phrase(protocol, "notes", key, **fields)
    return Markup(re.sub(r"([*†‡°]) ", "\\1\u00a0", text))


def spelt(number: int) -> str:
    return _NUMBERS[number] if number < len(_NUMBERS) else str(number)


def numbered(number: int, singular: str, plural: str = "") -> str:
    """A count with its noun, such as 'three points'."""
    return f"{spelt(number)} {singular if number == 1 else plural or singular + 's'}"


def joined(*sentences: str) -> Markup:
    return Markup(" ").join(filter(None, sentences))


def point_list(protocol: Protocol, points: Iterable[str], most: int) -> str:
    """The labels of the points as a list in words, with semicolons if any label has a comma."""
    labels = list(dict.fromkeys(map(protocol.full_label, points)))
    if len(labels) > most + 1:
        labels = [*labels[:most], f"{len(labels) - most} more points"]
    if len(labels) > 1 and any("," in label for label in labels):
        return "; ".join(labels[:-1]) + "; and " + labels[-1]
    return listed(labels)
