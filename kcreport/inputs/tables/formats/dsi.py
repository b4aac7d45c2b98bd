"""Values, uncertainties and units as the Digital SI writes them."""

import re
from typing import NamedTuple
from xml.etree.ElementTree import Element

from kcreport.inputs import limits
from kcreport.inputs.tables.cells import Typed
from kcreport.model.fields import Invalid

_PREFIXES = {
    "yotta": "Y", "zetta": "Z", "exa": "E", "peta": "P", "tera": "T", "giga": "G", "mega": "M",
    "kilo": "k", "hecto": "h", "deca": "da", "deci": "d", "centi": "c", "milli": "m", "micro": "µ",
    "nano": "n", "pico": "p", "femto": "f", "atto": "a",
}  # fmt: skip
_SYMBOLS = {
    "one": "1", "percent": "%", "ppm": "ppm", "degreecelsius": "°C", "kelvin": "K", "metre": "m",
    "gram": "g", "second": "s", "ampere": "A", "mole": "mol", "candela": "cd", "hertz": "Hz",
    "newton": "N", "pascal": "Pa", "joule": "J", "watt": "W", "volt": "V", "ohm": "Ω", "farad": "F",
    "henry": "H", "becquerel": "Bq", "gray": "Gy", "sievert": "Sv", "litre": "L",
}  # fmt: skip
_FACTOR = re.compile(
    rf"(\\per)?\\({'|'.join(_PREFIXES)})?\\?([a-z]+)(?:\\tothe\{{([-+]?[\d.]{{1,4}})\}})?"
)
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?")
_UNCERTAINTIES = ("expandedUnc{0}/uncertainty{0}", ".//valueExpandedMU{0}", ".//valueStandardMU{0}")


class Entry(NamedTuple):
    """One value with its uncertainty and unit, as text. `U` is empty if there is none."""

    value: str
    U: str
    k: str
    unit: str
    label: str


def texts(element: Element, *paths: str) -> list[str]:
    found = (
        " ".join((each.text or "").split()) for path in paths for each in element.findall(path)
    )
    return [text for text in found if text]


def unit_symbol(text: str) -> str:
    """The symbol of a D-SI unit: \\milli\\gram\\kilogram\\tothe{-1} gives mg/kg."""
    if not text.startswith("\\") or _FACTOR.sub("", text):
        return text
    unit, below = "", False
    for per, prefix, name, power in _FACTOR.findall(text):
        below = below or bool(per)
        symbol = _PREFIXES.get(prefix, "") + _SYMBOLS[name] if name in _SYMBOLS else prefix + name
        size, divides = power.lstrip("+-") or "1", below != power.startswith("-")
        if not unit:
            unit = symbol + (f"^-{size}" if divides else "" if size == "1" else f"^{size}")
        else:
            unit += ("/" if divides else "*") + symbol + ("" if size == "1" else f"^{size}")
    return unit


def _entries(element: Element) -> list[Entry]:
    """The entries of one si:real or list. What a list states once holds for all its values."""
    if element.tag == "list":
        unit = unit_symbol(next(iter(texts(element, "listUnit")), ""))
        entries = (entry for real in element.iterfind("real") for entry in _entries(real))
        return [entry._replace(unit=entry.unit or unit) for entry in entries]
    ending = "XMLList" if element.tag == "realListXMLList" else ""

    def cells(*paths: str) -> list[str]:
        text = next(iter(texts(element, *(path.format(ending) for path in paths))), "")
        return (text.split() if ending else [text]) or [""]

    is_standard = element.find(f".//standardMU{ending}") is not None
    values = cells("value{}")
    if len(values) > limits.POINTS:
        raise Invalid(f"a list is over the limit of {limits.POINTS} points.", "Split it.")
    columns = [
        values,
        cells(*_UNCERTAINTIES),
        ["1"] if is_standard else cells(".//coverageFactor{}"),
    ]
    columns = [[Typed(x) if _NUMBER.fullmatch(x) else x for x in own] for own in columns]
    columns.append(list(map(unit_symbol, cells("unit{}"))))
    if any(len(own) not in (1, len(values)) for own in columns):
        cause = f"a list of {len(values)} values has another number of units or uncertainties."
        raise Invalid(cause, "Give one for all the values, or one for each.")
    labels = cells("label{}")
    columns.append(labels if len(labels) == len(values) else [""])
    full = (own if len(own) > 1 else own * len(values) for own in columns)
    return [Entry(*row) for row in zip(*full, strict=True)]


def alternatives(quantity: Element) -> list[list[Entry]]:
    """The values of a quantity, in each unit of a hybrid."""
    holder = quantity if (hybrid := quantity.find("hybrid")) is None else hybrid
    found = (_entries(own) for own in holder if own.tag in ("real", "realListXMLList", "list"))
    return [entries for entries in found if entries]
