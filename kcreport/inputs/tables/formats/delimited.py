"""Reads CSV and other text with a delimiter between the cells."""

import csv
import io
import re
from collections.abc import Iterator

from kcreport.inputs import limits
from kcreport.inputs.tables.cells import ERROR_VALUE, Row, has_digit
from kcreport.model.problems import Complaints, Place, refusal

_GUARD = re.compile(r"^'(?=[-=+@])")


def refuse_oversize(text: str, file: str) -> None:
    if text.count("\n") > limits.LINES or sum(map(text.count, ",;\t|")) > limits.CELLS:
        raise refusal(
            Place(file),
            f"the file is over the limit of {limits.LINES} lines or {limits.CELLS} cells.",
            "Remove empty rows and columns, or split it.",
        )


def csv_rows(
    text: str, delimiter: str, file: str, complaints: Complaints | None = None
) -> Iterator[Row]:
    first: int | None = None

    def lines() -> Iterator[str]:
        nonlocal first
        for number, line in enumerate(io.StringIO(text), 1):
            if len(line) > limits.LINE_LENGTH:
                cause = f"the line is over the limit of {limits.LINE_LENGTH} characters."
                raise refusal(Place(file, number), cause, "Check that it is the right file.")
            if (
                first is None
                and line.lstrip(' "').startswith("#")
                and not ERROR_VALUE.match(line.lstrip(' "'))
            ):
                if complaints and sum(map(has_digit, line.split(delimiter)[1:])) > 1:
                    complaints.warn(Place(file, number), "skipped, because it starts with #.")
                continue
            first = first or number
            yield re.sub(r'" +(?=[,;\t|]|$)', '"', line) if '" ' in line else line

    try:
        for cells in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=True):
            cells = [cell.strip() for cell in cells]
            if any(cells):
                yield Row(first or 1, [_GUARD.sub("", c) if c[:1] == "'" else c for c in cells])
            first = None
    except csv.Error as error:
        raise refusal(
            Place(file, first),
            f"the row cannot be split into cells: {error}.",
            "Close each quotation mark, and double any that is part of the text.",
        ) from error
