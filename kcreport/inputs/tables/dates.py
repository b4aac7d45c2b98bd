"""Dates as people write them, returned as decimal years."""

import datetime
import re
from collections.abc import Callable, Iterable
from functools import cached_property

from kcreport.inputs.tables.offers import Offer, remedy
from kcreport.model.comparison import decimal_year
from kcreport.model.fields import Invalid
from kcreport.model.names import fold, unaccented

_MONTH_NAMES = (
    "january enero janvier januar janeiro gennaio",
    "february febrero fevrier februar fevereiro febbraio",
    "march marzo mars marz mrz marco",
    "april abril avril aprile",
    "may mayo mai maio maggio",
    "june junio juin juni junho giugno",
    "july julio juillet juli julho luglio",
    "august agosto aout",
    "september septiembre septembre setembro settembre",
    "october octubre octobre oktober outubro ottobre",
    "november noviembre novembre novembro",
    "december diciembre decembre dezember dezembro dicembre",
)
_CLOCK = re.compile(r"(?:t|,? )\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m|z|utc|[-+]\d\d:?\d\d)?$")
_DECIMAL_YEAR = re.compile(r"\d{4}(?:[.,]\d+)?")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_DAYS = re.compile(r"^\d\d?\D+\d\d?\W*[a-z]|[a-z]\.? ?\d+(?:st|nd|rd|th)? ?[-/&+~] ?\d\d?(?!\d)")
_FORMS = "Write it as 2019-03-04, 4 March 2019 or 2019.17."
_YEARS = range(1900, 2200)


class NotADate(Invalid):
    """The error for text such as ??/??/1984, which no setting could make a date."""


def _plain(text: str) -> str:
    return _CLOCK.sub("", unaccented(fold(re.sub("[⁰¹²³⁴-⁹]+$", "", text[:60]))))


def _year(digits: str) -> int:
    year = int(digits)
    if len(digits) == 4:
        return year
    return year + (2000 if year < 69 else 1900)


def _month(word: str) -> int | None:
    months = {
        number
        for number, names in enumerate(_MONTH_NAMES, 1)
        if any(name.startswith(word) for name in names.split())
    }
    return months.pop() if len(months) == 1 and len(word) >= 3 else None


def _with_month_name(text: str) -> tuple[int, int, int] | None:
    words = [w for w in re.findall("[a-z]+", text) if w not in ("st", "nd", "rd", "th", "de", "of")]
    digits = re.findall(r"\d+", text)
    month = _month(words[0]) if len(words) == 1 else None
    if not month:
        return None
    if [len(part) for part in digits] == [4]:
        return int(digits[0]), month, 15
    # In 12-14 March and in March 12-14, the second number is a day and no year.
    if len(digits) == 2 and not _DAYS.search(text):
        day, year = reversed(digits) if len(digits[0]) == 4 else digits
        if len(year) in (2, 4) and len(day) <= 2:
            return _year(year), month, int(day)
    return None


class DateReader:
    """Reads the dates of one file. Its other dates may settle whether the day comes first."""

    def __init__(self, cells: Callable[[], Iterable[str]] = tuple, order: str | None = None):
        self._cells = cells
        self._declared = order
        self._known: dict[str, float] = {}

    @cached_property
    def _orders(self) -> set[str]:
        if self._declared:
            return {self._declared}
        orders = set()
        for cell in set(self._cells()):
            if match := _YEAR_LAST.fullmatch(_plain(cell)):
                first, second = int(match[1]), int(match[3])
                if second > 12 >= first:
                    orders.add("month-first")
                elif first > 12 >= second or match[2] == ".":
                    orders.add("day-first")
        return orders

    def _year_last(self, match: re.Match[str]) -> tuple[int, int, int]:
        first, second, year = int(match[1]), int(match[3]), _year(match[4])
        may_be_year_first = len(match[4]) == 2 and match[2] == "-" and not self._declared
        order_matters = first != second and min(first, second) <= 12
        if may_be_year_first or (order_matters and len(self._orders) != 1):
            why = "the file has both orders" if len(self._orders) > 1 else "nothing shows the order"
            raise Invalid(
                f"is ambiguous: {why} of day and month",
                remedy(
                    Offer("the day comes first", {"dates": "day-first"}),
                    Offer("the month comes first", {"dates": "month-first"}),
                    by_hand="A date written as year-month-day needs no option.",
                ),
            )
        return (year, first, second) if "month-first" in self._orders else (year, second, first)

    def year(self, text: str) -> float:
        if text not in self._known:
            year = self._parse(_plain(text))
            if int(year) not in _YEARS:
                raise Invalid(f"is not between {_YEARS.start} and {_YEARS.stop}", _FORMS)
            self._known[text] = year
        return self._known[text]

    def _parse(self, text: str) -> float:
        if _DECIMAL_YEAR.fullmatch(text):
            return float(text.replace(",", "."))
        parts: tuple[int, ...] | None
        if match := _YEAR_FIRST.fullmatch(text):
            parts = tuple(int(part) for part in match.groups() if part)
        elif match := _YEAR_LAST.fullmatch(text):
            parts = self._year_last(match)
        elif match := re.fullmatch(r"(\d{4})-(\d\d)", text):
            parts = int(match[1]), int(match[2]), 15
        else:
            parts = _with_month_name(text)
        if parts is None:
            if re.fullmatch(r"\d{5}([.,]\d+)?", text):
                raise Invalid("looks like a spreadsheet's day number", "Format the cell as a date.")
            raise NotADate("is not a date", _FORMS)
        try:
            return decimal_year(datetime.date(*parts))
        except ValueError as error:
            raise Invalid("is not a possible date", "Check the day and the month.") from error
