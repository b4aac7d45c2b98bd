"""What a workbook shows but keeps apart from a cell's content: merges, units and raised marks."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from typing import NamedTuple

from kcreport.inputs import limits
from kcreport.inputs.tables.cells import Across, Carried, CarriedNumber, Row, Typed
from kcreport.model.problems import Place, refusal

_RAISED = str.maketrans("0123456789-−–+()", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁻⁻⁺⁽⁾")
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].|(General|[eE][-+]|[#0?.,%@])|(.)')
_SHOWN = re.compile(r"[^\d]*(\d[\d.,'\s]*?)(?:[eE]([-+]\d{1,3}))?\s*((?:[^\W\d]|[%°‰]).*)")


class Merge(NamedTuple):
    """A merged range, with both ends included. Lines count from 1 and columns from 0."""

    top: int
    bottom: int
    left: int
    right: int


def with_merges(file: str, rows: list[Row], merges: Iterable[Merge]) -> list[Row]:
    """The rows with each merged cell filled into its range. Empty rows are not added."""
    lines, width = [row.line for row in rows], max((len(row.cells) for row in rows), default=0)
    filled, left_to_fill = [Row(line, list(cells)) for line, cells in rows], limits.FILLED_CELLS
    for merge in merges:
        own = filled[bisect_left(lines, merge.top) : bisect_right(lines, merge.bottom)]
        if not own or own[0].line != merge.top or not any(own[0].cells[merge.left :][:1]):
            continue
        text, end = own[0].cells[merge.left], min(merge.right + 1, width)
        if (left_to_fill := left_to_fill - len(own) * (end - merge.left)) < 0:
            cause = f"the merged cells are over the limit of {limits.FILLED_CELLS} filled cells."
            raise refusal(Place(file, merge.top), cause, "Save the results as CSV.")
        below = CarriedNumber(text, text.unit) if isinstance(text, Typed) else Carried(text)
        for line, cells in own:
            cells += [""] * (end - len(cells))
            first = text if line == merge.top else below
            cells[merge.left : end] = [first, *[Across(first)] * (end - merge.left - 1)]
    return filled


def raised(text: str) -> str:
    """Marks text as superscript, so that 15¹ is not read as 151. The st of 1st stays plain."""
    marks = text.translate(_RAISED)
    return f"^{marks}" if re.fullmatch(r"[a-zA-Z](?:, ?[a-zA-Z])*⁾?", marks) else marks


def _unbracketed(text: str) -> str:
    return re.sub(r"^[(\[](.*)[)\]]$", r"\1", text.strip())


def _unit_in(section: str) -> tuple[str, int]:
    """The text behind the digits of a number format, and how often its commas divide by 1000."""
    digits, text = "", ""
    for literal, escaped, code, other in _LITERAL.findall(section):
        digits, text = digits + code, "" if code else text + literal + escaped + other
    unit = text.strip().removesuffix(")") if "(" not in text else text
    is_unit = re.search(r"[^\W\d_]|[%°‰]", unit)
    return (_unbracketed(unit), len(digits) - len(digits.rstrip(","))) if is_unit else ("", 0)


def typed(value: float, number_format: str) -> str:
    """A numeric cell as text. A per-cent cell keeps its %, as it shows 100 times its value."""
    if number_format in ("General", ""):
        return Typed(repr(value))
    if "%" in re.sub(r'"[^"]*"|\\.', "", number_format):
        return f"{value * 100:.12g}%"
    units = {_unit_in(section) for section in number_format[:300].split(";")[:3]} - {("", 0)}
    if len(units) > 1:
        return f"{value!r} (shown in one of several units)"
    unit, thousands = units.pop() if units else ("", 0)
    return Typed(repr(value / 1000**thousands if thousands else value), unit)


def shown_as(stored: str, shown: str) -> str:
    """A number with the unit that is displayed behind it, unless the display also scales it."""
    if not (match := _SHOWN.fullmatch(shown[:100])) or re.fullmatch(r"[eE][-+]?\d+", match[3]):
        return Typed(stored)
    digits = re.sub(r"\D", "", match[1])
    for decimals in (0, len(re.sub(r"\D", "", re.split("[.,]", match[1])[-1]))):
        step = 10.0 ** (max(-300, min(300, int(match[2] or 0))) - decimals)
        if abs(int(digits) * step - abs(float(stored))) <= 0.51 * step:
            return Typed(stored, _unbracketed(match[3]))
    return shown
