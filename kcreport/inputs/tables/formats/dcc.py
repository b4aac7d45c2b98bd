"""Digital calibration certificates: each si:real among the results, with its uncertainty."""

import re
from collections.abc import Callable, Iterator, Sequence
from xml.etree.ElementTree import Element

from kcreport.inputs.tables.cells import Row, Sheet
from kcreport.inputs.tables.formats.xml_tree import parse_xml
from kcreport.inputs.tables.numbers import Typed
from kcreport.model.problems import Complaints, Place, refusal

# Gives the id of a laboratory or point that one of these names stands for, if any does.
Choose = Callable[[str, Sequence[str]], str | None]
_HEADER = ["lab", "start", "end", "point", "value", "U", "k", "unit"]
_NOT_RESULTS = ("influenceConditions", "measurementMetaData")
_DEEPEST = 50
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?")


def _texts(element: Element, *paths: str) -> list[str]:
    found = (
        " ".join((each.text or "").split()) for path in paths for each in element.findall(path)
    )
    return [text for text in found if text]


def _number(element: Element, *paths: str) -> str:
    text = "".join(_texts(element, *paths)[:1])
    return Typed(text) if _NUMBER.fullmatch(text) else text


def _unit(text: str) -> str:
    """From the D-SI's \\milli\\gram\\kilogram\\tothe{-1} to milligram*kilogram^-1."""
    if not text.startswith("\\"):
        return text
    text = re.sub(
        r"\\(yotta|zetta|exa|peta|tera|giga|mega|kilo|hecto|deca|deci|centi|milli|micro|nano|pico|femto|atto)\\",
        r"\\\1",
        text,
    )
    text = re.sub(r"\\tothe\{([-+]?\d+)\}", r"^\1", text).replace("\\per\\", "/")
    return {"one": "", "degreecelsius": "°C", "percent": "%"}.get(
        text[1:], text[1:].replace("\\", "*")
    )


def _quantities(
    element: Element, names: list[str], depth: int = 0
) -> Iterator[tuple[Element, list[str]]]:
    """Each with its names and those of what holds it, the nearest first."""
    for child in element if depth < _DEEPEST else ():
        own = [*_texts(child, "name/content"), *child.get("refType", "").split(), *names]
        if child.tag == "quantity":
            yield child, own
        elif child.tag not in _NOT_RESULTS:
            yield from _quantities(child, own, depth + 1)


def read_dcc(file: str, data: bytes, choose: Choose, stem: str, complaints: Complaints) -> Sheet:
    root, place = parse_xml(file, data), Place(file)
    if root.tag != "digitalCalibrationCertificate":
        cause = "this XML is not a digital calibration certificate, and no other is read."
        raise refusal(place, cause, "Save the results as CSV.")
    labs = _texts(
        root,
        "administrativeData/calibrationLaboratory/calibrationLaboratoryCode",
        "administrativeData/calibrationLaboratory/contact/name/content",
        "administrativeData/coreData/identifications/identification[issuer='calibrationLaboratory']/value",
    )
    lab = choose("lab", [*labs, stem]) or (*labs, stem)[0]
    dates = [
        "".join(_texts(root, f".//coreData/{end}PerformanceDate")[:1])[:10]
        for end in ("begin", "end")
    ]
    found, skipped = [], []
    for results in root.iterfind("measurementResults/measurementResult"):
        for quantity, names in _quantities(results, _texts(results, "name/content")):
            real = (
                quantity.find("real")
                if quantity.find("hybrid") is None
                else quantity.find("hybrid/real")
            )
            U = (
                ""
                if real is None
                else _number(
                    real, "expandedUnc/uncertainty", ".//valueExpandedMU", ".//valueStandardMU"
                )
            )
            if real is None or not U:
                skipped += names[:1]
                continue
            k = (
                "1"
                if real.find(".//standardMU") is not None
                else _number(real, ".//coverageFactor")
            )
            cells = [_number(real, "value"), U, k, _unit("".join(_texts(real, "unit")[:1]))]
            found.append(([*_texts(real, "label"), *names, "result"], cells))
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
        raise refusal(
            place, cause, "Add that name to a point's aliases. Lists of values are not read."
        )
    for name in dict.fromkeys(skipped):
        complaints.warn(
            place,
            f"skipped '{name[:60]}', which is no point or has no si:real with an uncertainty.",
        )
    return Sheet(file, "", [], Row(0, _HEADER), rows)
