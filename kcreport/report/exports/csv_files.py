"""Records as CSV."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any

from pydantic_core import to_json

from kcreport.model.records import Records

_FORMULA = re.compile(r"[-=+@\t\r](?!\d+\.?\d*$)|=")


def inert(text: str) -> str:
    """The text, with a leading apostrophe if a spreadsheet would run it as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def _column(cells: Sequence[Any]) -> Iterable[str]:
    """The cells of a column as CSV text. The usual column, of one type, takes a faster path."""
    kinds = set(map(type, cells))
    if kinds == {float}:
        return _floats(cells)
    return map(_quoted, cells) if kinds == {str} else map(_cell, cells)


def _floats(cells: Sequence[float]) -> Iterable[str]:
    """The numbers as repr writes them. Pydantic is faster, but writes exponents differently."""
    text = to_json(cells).decode()[1:-1]
    plain = not any(mark in text for mark in ("e", "n", "N", "0.0000"))
    return text.split(",") if plain else map(repr, cells)


@lru_cache(maxsize=8192)
def _quoted(text: str) -> str:
    text = inert(text)
    return '"' + text.replace('"', '""') + '"' if re.search('[,"\r\n]', text) else text


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return _quoted(value)
    return "" if value is None else str(value).lower()


def csv_chunks(records: Records) -> Iterator[bytes]:
    yield (",".join(map(_quoted, records.columns)) + "\n").encode()
    for batch in records.batches():
        columns = map(_column, batch)
        yield ("\n".join(map(",".join, zip(*columns, strict=True))) + "\n").encode()


def csv_bytes(records: Records) -> bytes:
    return b"".join(csv_chunks(records))
