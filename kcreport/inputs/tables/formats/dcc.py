"""Digital calibration certificates: each si:real among the results, with its uncertainty."""

import re
from collections.abc import Callable, Iterator, Sequence
from xml.etree.ElementTree import Element

from kcreport.inputs.tables.cells import Row, Sheet, Typed
from kcreport.inputs.tables.formats.xml_tree import parse_xml
from kcreport.model.problems import Complaints, Place, refusal

# Gives the id of a laboratory or point that one of these names stands for, if any does.
Choose = Callable[[str, Sequence[str]], str | None]
_HEADER = ["lab", "start", "end", "point", "value", "U", "k", "unit"]
_NOT_RESULTS = ("influenceConditions", "measurementMetaData")
_LAB_NAMES = (
    "administrativeData/calibrationLaboratory/calibrationLaboratoryCode",
    "administrativeData/calibrationLaboratory/contact/name/content",
    "administrativeData/coreData/identifications/identification[issuer='calibrationLaboratory']"
    "/value",
)
_UNCERTAINTIES = ("expandedUnc/uncertainty", ".//valueExpandedMU", ".//valueStandardMU")
_PREFIXES = (
    "yotta|zetta|exa|peta|tera|giga|mega|kilo|hecto|deca|"
    "deci|centi|milli|micro|nano|pico|femto|atto"
)
_DEEPEST = 50
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?")


def _texts(element: Element, *paths: str) -> list[str]:
    found = (
        " ".join((each.text or "").split()) for path in paths for each in element.findall(path)
    )
    return [text for text in found if text]


def _first(element: Element, *paths: str) -> str:
    return next(iter(_texts(element, *paths)), "")


def _number(element: Element, *paths: str) -> str:
    text = _first(element, *paths)
    return Typed(text) if _NUMBER.fullmatch(text) else text


def _unit(text: str) -> str:
    """From the D-SI's \\milli\\gram\\kilogram\\tothe{-1} to milligram*kilogram^-1."""
    if not text.startswith("\\"):
        return text
    text = re.sub(rf"\\({_PREFIXES})\\", r"\\\1", text)
    text = re.sub(r"\\tothe\{([-+]?\d+)\}", r"^\1", text).replace("\\per\\", "/")
    return {"one": "", "degreecelsius": "°C", "percent": "%"}.get(
        text[1:], text[1:].replace("\\", "*")
    )


def _quantities(
    element: Element, names: list[str], depth: int = 0
) -> Iterator[tuple[Element, list[str]]]:
    """Each with its names and those of what holds it, the nearest first."""
    if depth >= _DEEPEST:
        return
    for child in element:
        own = [*_texts(child, "name/content"), *child.get("refType", "").split(), *names]
        if child.tag == "quantity":
            yield child, own
        elif child.tag not in _NOT_RESULTS:
            yield from _quantities(child, own, depth + 1)


def _measured(quantity: Element) -> tuple[list[str], list[str]] | None:
    """The labels of its si:real, and the cells value, U, k and unit; None if it has no U."""
    real = quantity.find("real" if quantity.find("hybrid") is None else "hybrid/real")
    if real is None or not (U := _number(real, *_UNCERTAINTIES)):
        return None
    k = _number(real, ".//coverageFactor") if real.find(".//standardMU") is None else "1"
    return _texts(real, "label"), [_number(real, "value"), U, k, _unit(_first(real, "unit"))]


def read_dcc(file: str, data: bytes, choose: Choose, stem: str, complaints: Complaints) -> Sheet:
    root, place = parse_xml(file, data), Place(file)
    if root.tag != "digitalCalibrationCertificate":
        cause = "this XML is not a digital calibration certificate, and no other is read."
        raise refusal(place, cause, "Save the results as CSV.")
    labs = [*_texts(root, *_LAB_NAMES), stem]
    lab = choose("lab", labs) or labs[0]
    dates = [_first(root, f".//coreData/{end}PerformanceDate")[:10] for end in ("begin", "end")]
    found, skipped = [], []
    for results in root.iterfind("measurementResults/measurementResult"):
        for quantity, names in _quantities(results, _texts(results, "name/content")):
            if measured := _measured(quantity):
                labels, cells = measured
                found.append(([*labels, *names, "result"], cells))
            else:
                skipped += names[:1]
    rows = []
    for names, cells in found:
        point = choose("point", names) or (choose("only point", ()) if len(found) == 1 else None)
        if point:
            rows.append(Row(0, [lab, *dates, point, *cells]))
        else:
            skipped.append(names[0])
    if not rows:
        named = f"; it has '{found[0][0][0]}'" if found else ""
        cause = f"the certificate has no si:real with an uncertainty for any of the points{named}."
        remedy = "Add that name to a point's aliases. Lists of values are not read."
        raise refusal(place, cause, remedy)
    for name in dict.fromkeys(skipped):
        why = "which is no point or has no si:real with an uncertainty"
        complaints.warn(place, f"skipped '{name[:60]}', {why}.")
    return Sheet(file, "", [], Row(0, _HEADER), rows)
