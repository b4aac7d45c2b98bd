"""Digital calibration certificates: each value among the results that has an uncertainty."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

from kcreport.inputs.tables.cells import Known, Row, Sheet
from kcreport.inputs.tables.formats.dsi import Entry, alternatives, texts
from kcreport.inputs.tables.formats.xml_tree import parse_xml
from kcreport.model.fields import Invalid
from kcreport.model.names import quoted, same_unit
from kcreport.model.problems import Complaints, Place, refusal
from kcreport.model.units import factor

_HEADER = ["lab", "start", "end", "point", "value", "U", "k", "unit"]
_NOT_RESULTS = ("influenceConditions", "measurementMetaData")
_LAB_NAMES = (
    "administrativeData/calibrationLaboratory/calibrationLaboratoryCode",
    "administrativeData/calibrationLaboratory/contact/name/content",
    "administrativeData/coreData/identifications/identification[issuer='calibrationLaboratory']"
    "/value",
)
_NOMINAL = "measurementMetaData/metaData[@refType='basic_calibrationValue']/data/quantity"
_DEEPEST = 50


class _Found(NamedTuple):
    """One value in each of its units, with the names that its point may have, the best first."""

    names: list[str]
    entries: list[Entry]
    in_list: bool


def _names(element: Element) -> list[str]:
    return [*texts(element, "name/content"), *element.get("refType", "").split()]


def _holders(
    element: Element, names: list[str], depth: int = 0
) -> Iterator[tuple[Element, list[str]]]:
    """Each element that may hold quantities, with its names and then those of its parents."""
    yield element, names
    for child in element if depth < _DEEPEST else ():
        if child.tag not in ("quantity", *_NOT_RESULTS):
            yield from _holders(child, [*_names(child), *names], depth + 1)


def _positions(quantity: Element | None, count: int) -> list[list[str]]:
    """For each row of a table, the names that its first column gives: '100 kPa' and '100'."""
    if quantity is None:
        return [[str(row + 1)] for row in range(count)]
    sources = [*quantity.findall(_NOMINAL), quantity]
    lists = [own for source in sources for own in alternatives(source) if len(own) == count]
    found = []
    for entries in zip(*lists, strict=True):
        numbers = [(re.sub(r"(\.\d*?[1-9])0+$|\.0*$", r"\1", e.value), e.unit) for e in entries]
        with_units = [f"{x} {unit}" for x, unit in numbers if unit != "1"]
        found.append(
            [*with_units, *(name.replace(" ", "", 1) for name in with_units), numbers[0][0]]
        )
    return found or _positions(None, count)


def _values(holder: Element, around: list[str], skipped: list[str]) -> Iterator[_Found]:
    quantities = {quantity: alternatives(quantity) for quantity in holder.iterfind("quantity")}
    lists = [quantity for quantity, own in quantities.items() if own and len(own[0]) > 1]
    first = lists[0] if len(lists) > 1 else None
    measured = {
        q: [own for own in found if any(e.U for e in own)] for q, found in quantities.items()
    }
    # The first column of a table says where it was measured, unless it alone has an uncertainty.
    first = first if any(measured[quantity] for quantity in lists[1:]) else None
    several = sum(bool(measured[quantity]) for quantity in lists if quantity is not first) > 1
    for quantity, found in measured.items():
        names = [*_names(quantity), *around, "result"]
        if quantity is first:
            continue
        if not found:
            skipped += names[:-1][:1]
        elif quantity not in lists:
            yield _Found(
                [*filter(None, [found[0][0].label]), *names], [own[0] for own in found], False
            )
        else:
            rows = zip(*(own for own in found if len(own) == len(found[0])), strict=True)
            for entries, places in zip(rows, _positions(first, len(found[0])), strict=True):
                places = [*filter(None, [entries[0].label]), *places]
                full = [f"{name} {place}" for name in names[:8] for place in places]
                is_plain = not several and (first is not None or entries[0].label)
                yield _Found([*places, *full] if is_plain else full, list(entries), True)


def _point(found: _Found, known: Known | None, is_only: bool) -> str | None:
    if not known:
        return found.names[0]
    points = known.ids["point"]
    only = points.ids[0] if is_only and len(points.ids) == 1 else None
    return next(filter(None, map(points.find, found.names)), only)


def _fitting(entries: Sequence[Entry], unit: str) -> Entry:
    """Of a hybrid's alternatives, the one in the point's unit, or else one that converts to it."""
    if len(entries) == 1 or not unit:
        return entries[0]
    return min(entries, key=lambda e: (not same_unit(e.unit, unit), not factor(e.unit, unit)))


def read_dcc(
    file: str, data: bytes, known: Known | None, stem: str, complaints: Complaints
) -> Sheet:
    root, place = parse_xml(file, data), Place(file)
    if root.tag != "digitalCalibrationCertificate":
        cause = "this XML is not a digital calibration certificate, and no other is read."
        raise refusal(place, cause, "Save the results as CSV.")
    labs = [*texts(root, *_LAB_NAMES), stem]
    lab = next(filter(None, map(known.ids["lab"].find, labs)), labs[0]) if known else labs[0]
    dates = [
        next(iter(texts(root, f".//coreData/{end}PerformanceDate")), "")[:10]
        for end in ("begin", "end")
    ]
    skipped: list[str] = []
    try:
        found = [
            value
            for results in root.iterfind("measurementResults/measurementResult")
            for holder, names in _holders(results, texts(results, "name/content"))
            for value in _values(holder, names, skipped)
        ]
    except Invalid as error:
        raise refusal(place, error.cause, error.remedy) from error
    rows, in_lists = [], set[str]()
    for value in found:
        if not (point := _point(value, known, len(found) == 1)):
            skipped.append(value.names[0])
            continue
        if value.in_list and point in in_lists:
            cause = f"several values in the certificate's lists fit the point {quoted(point)}."
            raise refusal(
                place,
                cause,
                "Give the point an alias that begins with the name of its quantity or result, as "
                "in 'Error 100 kPa'. Save repeats as CSV.",
            )
        in_lists |= {point} if value.in_list else set()
        entry = _fitting(value.entries, known.units[point] if known else "")
        rows.append(Row(0, [lab, *dates, point, entry.value, entry.U, entry.k, entry.unit]))
    if not rows:
        named = f"; it has '{found[0].names[0]}'" if found else ""
        cause = f"the certificate has no value with an uncertainty for any of the points{named}."
        raise refusal(place, cause, "Add that name to a point's aliases.")
    for name in dict.fromkeys(skipped):
        why = "which is no point or has no value with an uncertainty"
        complaints.warn(place, f"skipped '{name[:60]}', {why}.")
    return Sheet(file, "", [], Row(0, _HEADER), rows)
