"""Units that differ by a fixed factor, and scales such as % that make an uncertainty relative."""

import math
import re
import unicodedata
from decimal import Decimal
from functools import cache
from typing import Any

from kcreport.model.names import same_unit, tidy

_WORDS = {"%": -2, "percent": -2, "per cent": -2, "‰": -3, "ppm": -6, "ppb": -9, "1": 0}
_POWER = re.compile(
    r"(?:[x×*] ?)?(?:1[eE]|(?:1 ?[x×] ?)?10\^?\(?(?=-))(-\d\d?)\)?|parts? in 10\^?(\d\d?)"
)
_PREFIXES = {"": 0, "k": 3, "M": 6, "c": -2, "m": -3, "u": -6, "μ": -6, "n": -9, "p": -12}
_OF_ONE_KIND = re.compile(r"([kMcmuμnp]?)(\w+)/\(?([kMcmuμnp]?)\2\)?")
# Words with small powers, and nothing else, reach pint: its parser would also do arithmetic.
_WORD = r"[^\W\d]{1,20}(?:\^?-?\d)?|%|[mμun]?°\w?"
_PARSABLE = re.compile(rf"(?:{_WORD})(?: ?[ */·] ?\(?(?:{_WORD})\)?){{0,5}}")
# Such a value is a whole amount, where one in µV/V is a deviation from a nominal value.
_COMPOSITION = re.compile(r"(mol|g|[lL])$")
_KEPT_APART = (("sievert|rem\\b", "gray|rads\\b"), ("becquerel|curie", "hertz"))


def _plain(unit: str) -> str:
    return re.sub("[oO]hms?", "Ω", tidy(unicodedata.normalize("NFKC", unit))).replace("µ", "μ")


@cache
def pure_scale(unit: str) -> Decimal | None:
    """The number that %, ppm or 10⁻⁴ stands for."""
    text = _plain(unit)
    if text.lower() in _WORDS:
        return Decimal(10) ** _WORDS[text.lower()]
    match = _POWER.fullmatch(text)
    return Decimal(10) ** (int(match[1]) if match[1] else -int(match[2])) if match else None


@cache
def ratio_scale(unit: str) -> Decimal | None:
    """The number that %, ppm, 10⁻⁴ or a ratio of like units, such as µΩ/Ω, stands for."""
    text = _plain(unit).replace(" ", "")
    if match := _OF_ONE_KIND.fullmatch(
        re.sub(r"(?<=W/)\(?VA\)?$", "W", re.sub(r"(?<=var/)\(?VA\)?$", "var", text))
    ):
        return Decimal(10) ** (_PREFIXES[match[1]] - _PREFIXES[match[3]])
    return pure_scale(unit)


def is_composition(unit: str) -> bool:
    return bool(ratio_scale(unit) and _COMPOSITION.search(unit))


def is_share(unit: str, of: str) -> bool:
    """True if a figure in `unit` is relative to a value in the unit `of`, as % is to lm."""
    if not ratio_scale(unit) or of.startswith("%"):
        return False
    return not ratio_scale(of) or (is_composition(of) and pure_scale(unit) == pure_scale("%"))


@cache
def _registry() -> Any:
    import pint  # slow to import, and most files need no conversion

    registry: Any = pint.UnitRegistry(non_int_type=Decimal)
    registry.define("var = [reactive_power]")
    registry.define("@alias torr = Torr")
    return registry


@cache
def is_unit(text: str) -> bool:
    return bool(ratio_scale(text) or factor(f"{text}*s", f"s*{text}", difference=True))


def _for_pint(text: str, difference: bool) -> str:
    text = re.sub(r"(?<=[^\W\d])(-?\d)", r"^\1", text).replace("mcd", "millicandela")
    text = re.sub(r"(?<=\w) (?=\w)|·", "*", text)
    return text.replace("°C", "K") if difference else text


def _measure_alike(source: Any, wanted: Any) -> bool:
    """False for units of one dimension that are kept for different quantities, as Sv and Gy are."""
    names = [" ".join(unit._units) for unit in (source, wanted)]
    return not any(
        re.search(one, first) and re.search(other, second)
        for one, other in _KEPT_APART
        for first, second in (names, names[::-1])
    )


def _kind(unit: Any) -> tuple[object, ...]:
    """A key for a unit's kind. It tells mg/kg from mmol/mol, although both are pure numbers."""
    registry, parts = _registry(), dict(unit._units)
    sides = (
        [registry.Unit(n) ** abs(p) for n, p in parts.items() if p * sign > 0] for sign in (1, -1)
    )
    roots = (registry.get_root_units(math.prod(side, start=registry.Unit("")))[1] for side in sides)
    above, below = (root / registry.count ** root._units.get("count", 0) for root in roots)
    return (above, below) if above == below else (above / below,)


@cache
def factor(unit: str, target: str, difference: bool = False) -> Decimal | None:
    """The factor that converts a number in `unit` to `target`, or None if there is none.

    A `difference` of temperatures is the same in °C and in K.
    """
    if same_unit(unit, target):
        return Decimal(1)
    scales = ratio_scale(unit), ratio_scale(target)
    if (pure_scale(unit) or pure_scale(target)) and scales[0] and scales[1]:
        return scales[0] / scales[1]
    texts = [_plain(text).replace("(VA)", "VA") for text in (unit, target)]
    if not all(_PARSABLE.fullmatch(text) for text in texts):
        return None
    difference = difference or all("°C" in text for text in texts)  # The offsets cancel.
    texts = [_for_pint(text, difference) for text in texts]
    registry = _registry()
    try:
        source, wanted = map(registry.Unit, texts)
        zero, one = (registry.Quantity(Decimal(x), source).to(wanted).magnitude for x in (0, 1))
        alike = _kind(source) == _kind(wanted) and _measure_alike(source, wanted)
        return Decimal(one) if alike and not zero else None
    except Exception:  # pint raises many kinds, and each means that it knows no factor
        return None
