"""Remedies that suggest a reading option. They can be tried before they are shown."""

import json
import re
import shlex
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple


class Offer(NamedTuple):
    """Reading options to suggest, for one `file` or for all. `when` is the text after 'If'."""

    when: str
    reading: Mapping[str, Any]
    file: str = ""

    def __str__(self) -> str:
        keys = {"files": {self.file: self.reading}} if self.file else self.reading
        flags = "" if self.file else " ".join(map(_flag, self.reading, self.reading.values()))
        setting = f"reading: {_yaml(keys)}"
        return f"If {self.when}, add {f'{flags} (in a protocol, {setting})' if flags else setting}."


def column_offer(when: str, **headings: str) -> Offer:
    return Offer(when, {"columns": headings})


def _quoted(text: str) -> str:
    if re.fullmatch(r"[\w+.,=-]+", text):
        return text
    return shlex.quote(text) if re.search(r'["$`\\!]', text) else f'"{text}"'


def _flag(key: str, value: Any) -> str:
    name = key.replace("_", "-")
    if isinstance(value, dict):
        return " ".join(f"--column {_quoted(f'{role}={text}')}" for role, text in value.items())
    if isinstance(value, bool):
        return f"--{name}" if value else f"--no-{name}"
    text = _quoted(",".join(value) if isinstance(value, tuple) else str(value))
    return f"--{name}={text}" if text.startswith("-") else f"--{name} {text}"


def _yaml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_yaml(key)}: {_yaml(own)}" for key, own in value.items()) + "}"
    if isinstance(value, tuple):
        return f"[{', '.join(map(_yaml, value))}]"
    plain = isinstance(value, str) and re.fullmatch(r"-?\w[\w+.-]*", value)
    return value if plain else json.dumps(value, ensure_ascii=False)


class Remedy(str):
    """Advice with offers. It always has `lead` and `by_hand`, and `fallback` if none is shown."""

    offers: Sequence[Offer] = ()
    lead = ""
    by_hand = ""
    fallback = ""

    def with_only(self, offers: Sequence[Offer]) -> str:
        said = [self.lead, *map(str, offers), self.by_hand, "" if offers else self.fallback]
        return " ".join(filter(None, said))


def remedy(*offers: Offer, lead: str = "", by_hand: str = "", fallback: str = "") -> Remedy:
    """Builds a Remedy. Its text omits offers that guess a column's role, until they are tried."""
    draft = Remedy()
    draft.offers, draft.lead, draft.by_hand, draft.fallback = offers, lead, by_hand, fallback
    made = Remedy(draft.with_only([offer for offer in offers if "columns" not in offer.reading]))
    vars(made).update(vars(draft))
    return made
