"""Numbers as people write them. A number that can be read two ways is never guessed."""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import cache, cached_property
from typing import NamedTuple

from kcreport.inputs.tables.cells import Typed
from kcreport.inputs.tables.offers import Offer, remedy
from kcreport.model.fields import Invalid, refuse_complex
from kcreport.model.names import fold, tidy

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_RAISED_POWER = re.compile(r"([x×*·]\s?10)\^?([⁻⁺]?[⁰¹²³⁴-⁹]+)")
FOOTNOTE = re.compile(
    r"\s?(?:[⁽⁾⁰¹²³⁴-⁹ªº\u02b0-\u02b8\u1d2c-\u1d61\u1d9c-\u1dbf]{1,6}|\^[a-zA-Z]⁾?)$"
)
_POWER = r" ?(?:[eE]|[x×*·] ?10\^)(?P<power>[-+]?[0-9]{1,3})"
_NOT_MEASURED = re.compile(r"-+|n/?a|n\.a\.?|not measured", re.IGNORECASE)
_BRACKETED = re.compile(
    rf"(?P<value>[^()]+?)(?P<gap> ?)\( ?(?P<inner>[^()]+?) ?\)(?P<tail>{_POWER})?"
)
_PLUS_MINUS = re.compile(r"(?P<value>[^±]+?) ?(?:±|\+/-) ?(?P<inner>[^±]+)")
# As most cells are written, and with one reading. 1.234 is left out: its point may group digits.
_USUAL = re.compile(r"-?(?![1-9][0-9]{0,2}\.[0-9]{3}$)[0-9]{1,20}(?:\.[0-9]{1,20})?")
_MARKS = {"point": ".", "comma": ","}
LONGEST = 100


@cache
def _grammar(mark: str) -> re.Pattern[str]:
    group = "," if mark == "." else "."
    whole = rf"[0-9]*|[1-9][0-9]{{0,2}}(?P<group>[ '{group}])[0-9]{{3}}(?:(?P=group)[0-9]{{3}})*"
    fraction = r"[0-9]*|(?:[0-9]{3} )+[0-9]{1,4}"
    return re.compile(
        rf"(?P<sign>[-+]?) ?(?P<whole>{whole})(?:[{mark}](?P<fraction>{fraction}))?(?:{_POWER})?"
    )


class Measured(NamedTuple):
    """A value and its uncertainty from one cell. `concise` is True for the GUM's form 10.2(5)."""

    value: float
    uncertainty: float
    concise: bool


def not_measured(text: str) -> bool:
    return not text[-1:].isdigit() and bool(_NOT_MEASURED.fullmatch(tidy(text)))


def is_infinite(text: str) -> bool:
    """True if the text means infinity, which is allowed for degrees of freedom."""
    return fold(text) in ("inf", "infinity", "infinite", "∞")


def _plain(text: str) -> str:
    if not text.isascii():
        text = _RAISED_POWER.sub(lambda m: f"{m[1]}^{m[2].translate(_SUPERSCRIPTS)}", text)
        text = text.replace("’", "'")
    return tidy(text)


def _readings(text: str) -> dict[str, Decimal]:
    """The value under each decimal mark with which the text makes sense."""
    if len(text) > LONGEST:
        return {}
    found = {}
    for mark in _MARKS.values():
        match = _grammar(mark).fullmatch(text)
        if not match or not (match["whole"] or match["fraction"]):
            continue
        if match["power"] and match["group"] in (".", ","):
            continue
        whole = re.sub("[^0-9]", "", match["whole"])
        fraction = (match["fraction"] or "").replace(" ", "")
        found[mark] = Decimal(f"{match['sign']}0{whole}.{fraction}e{match['power'] or 0}")
    return found


def is_number(text: str) -> bool:
    return isinstance(text, Typed) or bool(_readings(_plain(text)))


def _split(text: str) -> re.Match[str] | None:
    if len(text) > LONGEST:
        return None
    return _BRACKETED.fullmatch(text) or _PLUS_MINUS.fullmatch(text)


def has_uncertainty(text: str) -> bool:
    match = _split(_plain(text))
    return bool(match and _readings(match["value"]))


class NumberReader:
    """Reads the numbers of one file. Its other numbers may settle which mark is the decimal one."""

    def __init__(
        self,
        cells: Callable[[], Iterable[str]] = tuple,
        decimal: str | None = None,
        parentheses: str | None = None,
        comma_separated: bool = False,
    ) -> None:
        self._cells = cells
        self._declared = _MARKS.get(decimal or "")
        self._parentheses = parentheses
        self._comma_separated = comma_separated

    @cached_property
    def _evidence(self) -> tuple[set[str], bool]:
        """The decimal marks that are beyond doubt, and whether the other mark groups digits."""
        marks: set[str] = set()
        grouped = False
        for cell in {cell for cell in self._cells() if not isinstance(cell, Typed)}:
            text = _plain(cell)
            match = _split(text)
            for part in match.group("value", "inner") if match else (text,):
                if len(readings := _readings(part)) == 1:
                    marks |= set(readings)
                    grouped |= part.count(".") + part.count(",") > 1
        return marks or ({"."} if self._comma_separated else set()), grouped

    def decimal(self, text: str) -> Decimal:
        """The number as a Decimal, which keeps the number of decimals that were written."""
        if isinstance(text, Typed):
            return Decimal(text)
        text = _plain(text)
        readings = _readings(text)
        if not readings:
            refuse_complex(text[:LONGEST])
            if re.fullmatch(r"[-+]?(nan|inf|infinity|∞)", text, re.IGNORECASE):
                raise Invalid("is not a finite number", "Give a number, or '-' for not measured.")
            if (note := FOOTNOTE.search(text[:LONGEST])) and _readings(text[: note.start()]):
                advice = "Remove it if it is a footnote. Write a power of ten as in 1.2e-3."
                raise Invalid("ends in a raised mark", advice)
            raise Invalid(
                "is not a number",
                "Write a number such as -12.5 or 1.2e-3, with no unit or remark in the cell.",
            )
        if self._declared:
            if self._declared not in readings:
                raise Invalid(
                    "does not use the decimal mark that reading.decimal declares",
                    "Mend the number, or the setting for this file.",
                )
            return readings[self._declared]
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        marks, grouped = self._evidence
        if len(marks) == 1 and ((mark := next(iter(marks))) in text or grouped):
            return readings[mark]
        raise Invalid(
            f"is ambiguous: it is {readings['.']} with a decimal point and {readings[',']} with a "
            "decimal comma",
            remedy(
                *(Offer(f"the file has decimal {name}s", {"decimal": name}) for name in _MARKS),
                fallback="Use one decimal mark in the file, and do not group the digits.",
            ),
        )

    def usual(self, text: str) -> float | None:
        """Quickly reads a cell that holds only a plain number. Returns None for other cells."""
        return float(text) + 0.0 if self._declared != "," and _USUAL.fullmatch(text) else None

    def number(self, text: str) -> float:
        usual = self.usual(text)
        return _usable(self.decimal(text)) if usual is None else usual

    def positive(self, text: str, or_zero: bool = False) -> float:
        number = self.number(text[1:] if text.startswith("±") else text)
        if number < 0 or (number == 0 and not or_zero):
            raise Invalid("is not positive", "Give a number above zero.")
        return number

    def measured(self, text: str) -> Measured | None:
        """Reads 10.2(5), 10.2 (0.5) or 10.2 ± 0.5. Returns None for a cell with one number."""
        match = None if isinstance(text, Typed) else _split(_plain(text))
        if not match:
            return None
        value, inner = self.decimal(match["value"]), self.decimal(match["inner"])
        parts = match.groupdict()
        concise = False
        if "gap" in parts and match["inner"].isdigit() and self._parentheses != "absolute":
            place = int(value.as_tuple().exponent)
            concise = not parts["gap"] or self._parentheses == "last-digits"
            if place and not concise:
                raise Invalid(
                    f"is ambiguous: the uncertainty may be {inner} or {inner.scaleb(place)}",
                    remedy(
                        Offer("it is the first", {"parentheses": "absolute"}),
                        Offer("it is the second", {"parentheses": "last-digits"}),
                        fallback="Put the uncertainty in a column of its own.",
                    ),
                )
            inner = inner.scaleb(place)
        elif "e" in match["inner"].lower() and "e" not in match["value"].lower() and value:
            raise Invalid(
                "is ambiguous: the exponent may belong to both numbers or to one",
                "Give each number its exponent, or put them in two columns.",
            )
        power = int(parts.get("power") or 0)
        return Measured(_usable(value.scaleb(power)), _usable(inner.scaleb(power)), concise)


def _usable(number: Decimal) -> float:
    if not number.is_finite() or (number and not -60 < number.adjusted() < 60):
        raise Invalid("is too large or too small to square", "Use a unit that suits the number.")
    return float(number) + 0.0
