"""Records as CSV."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

from kcreport.model.records import Records

_FORMULA = re.compile(r"[-=+@\t\r](?!\d+\.?\d*$)|=")


def inert(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def _column(cells: tuple[Any, ...]) -> Iterable[str]:
    """Whole columns of one kind are the quick and usual case."""
    kinds = set(map(type, cells))
    if kinds == {float}:
        return map(repr, cells)
    return map(_quoted, cells) if kinds == {str} else map(_cell, cells)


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
        columns = map(_column, zip(*batch.rows, strict=True))
        yield ("\n".join(map(",".join, zip(*columns, strict=True))) + "\n").encode()


def csv_bytes(records: Records) -> bytes:
    return b"".join(csv_chunks(records))
