"""Records as CSV."""

import csv
import io
import re
from functools import lru_cache
from typing import Any

from kcreport.model.records import Records

_FORMULA = re.compile(r"[-=+@\t\r](?!\d+\.?\d*$)|=")


@lru_cache(maxsize=8192)
def inert(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return inert(value)
    return str(value).lower() if isinstance(value, bool) else value


def csv_bytes(records: Records) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(inert, records.columns))
    writer.writerows([c if type(c) is float else _cell(c) for c in row] for row in records.rows)
    return text.getvalue().encode()
