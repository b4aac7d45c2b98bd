"""The one place where numbers are rounded (GUM 7.2.6), through Decimal, halves away from zero."""

from decimal import ROUND_HALF_UP, Context, Decimal

from kcreport.model.frozen import frozen

MINUS = "−"
_EXACT = Context(prec=400, rounding=ROUND_HALF_UP)
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@frozen(slots=True)
class Number:
    """A rounded number, shown as `digits` × 10^`exponent`. `value` keeps the full precision."""

    value: float
    digits: str
    exponent: int = 0
    mark: str = ""
    strong: bool = False

    @property
    def decimals(self) -> int:
        return len(self.digits.partition(".")[2])

    def __str__(self) -> str:
        return (
            self.digits + (f" × {power_of_ten(self.exponent)}" if self.exponent else "") + self.mark
        )


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_SUPERSCRIPTS)


def _decimal(value: float) -> Decimal:
    # Fifteen digits are all that a float vouches for: 0.285 + 1e-17 is still a half.
    return Decimal(f"{value:.15g}")


def _rounded(number: Decimal, place: int) -> Decimal:
    return number.quantize(Decimal(1).scaleb(place), context=_EXACT)


def at_place(value: float, place: int) -> Number:
    """The value rounded to a multiple of 10^place, with an exponent only if very small or large."""
    number = _rounded(_decimal(value), place)
    size = number.adjusted() if number else place + 1
    exponent = size if (place < -7 and size < -4) or (place > 0 and size > 8) else 0
    if exponent and size - place < 5:
        exponent = -3 * (-place // 3)  # shared by a difference and its uncertainty
    digits = f"{abs(number).scaleb(-exponent, _EXACT):f}"
    return Number(value, MINUS + digits if number < 0 else digits, exponent)


def fixed(value: float | None, decimals: int) -> Number | None:
    return None if value is None else at_place(value, -decimals)


def last_place(value: float, digits: int) -> int:
    """The place of the last significant digit, after any carry: 9.96 becomes 10, not 10.0."""
    number = _decimal(value)
    return _rounded(number, number.adjusted() - digits + 1).adjusted() - digits + 1


def significant(value: float, digits: int = 2) -> Number:
    return at_place(value, last_place(value, digits) if value else 0)


def written_place(value: float) -> int:
    """The place of the last digit that a number needs."""
    place = int(_decimal(value).normalize().as_tuple().exponent)
    return place if abs(value) >= 1e9 else min(0, place)


def as_written(value: float) -> Number:
    return at_place(value, written_place(value))


def probability(p: float | None) -> Number | None:
    if p is not None and p < 0.001:
        return Number(p, "< 0.001")
    return fixed(p, 3)


@frozen()
class Rounding:
    """A rule for rounding: to `digits` significant digits of the uncertainty, or to `decimals`."""

    digits: int = 2
    decimals: int | None = None
    uncertainty_decimals: int | None = None  # if they differ from the value's

    def uncertainty(self, uncertainty: float) -> Number:
        return self.pair(0.0, uncertainty)[1]

    def pair(self, value: float, uncertainty: float) -> tuple[Number, Number]:
        """A value and its uncertainty, ending at the same place."""
        if not uncertainty:
            place = max(written_place(value), last_place(value or 1.0, 6))
            place = place if self.decimals is None else -self.decimals
            return at_place(value, place), at_place(0, 0)
        place = last_place(uncertainty, self.digits)
        # Fixed decimals never turn an uncertainty into zero.
        if self.decimals is not None and _rounded(_decimal(uncertainty), -self.decimals):
            place = -self.decimals
        own = self.uncertainty_decimals
        shorter = own is not None and _rounded(_decimal(uncertainty), -own)
        return at_place(value, place), at_place(uncertainty, -(own or 0) if shorter else place)
