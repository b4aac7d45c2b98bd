"""The cells of an OpenDocument spreadsheet as text."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from kcreport.inputs import limits
from kcreport.inputs.tables.cells import Row, Tab
from kcreport.inputs.tables.formats.appearance import Merge, raised, shown_as, typed, with_merges
from kcreport.inputs.tables.formats.xml_tree import parse_xml
from kcreport.model.problems import Place, refusal


def read_ods(file: str, data: bytes, wanted: str | None) -> dict[str, Tab]:
    """The visible sheets, and the wanted one even if it is hidden."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, archive.open("content.xml") as content:
            root = parse_xml(file, content.read(limits.XML_BYTES + 1))
        hidden = {
            style.get("name")
            for style in root.iter("style")
            if any(own.get("display") == "false" for own in style.iter("table-properties"))
        }
        _mark_raised(root)
        limit = _CellLimit(file)
        return {
            table.get("name", ""): _tab(table, limit)
            for table in root.iter("table")
            if table.get("style-name", "") not in hidden or table.get("name") == wanted
        }
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, RuntimeError, EOFError) as error:
        cause = "this is not a readable ODS spreadsheet."
        raise refusal(Place(file), cause, "Save it again with no password, or as CSV.") from error


def _mark_raised(root: Element) -> None:
    styles = {
        style.get("name")
        for style in root.iter("style")
        for own in style.iter("text-properties")
        if re.match("super|[1-9]", own.get("text-position", ""))
    }
    for span in root.iter("span"):
        if span.get("style-name") in styles:
            span.text = raised(span.text or "")


def _merges(row: Element, line: int) -> Iterator[Merge]:
    left = 0
    for cell in row:
        rows, columns = (int(cell.get(f"number-{n}-spanned", 1)) for n in ("rows", "columns"))
        if min(rows, columns) >= 1 < rows * columns:
            yield Merge(line, line + rows - 1, left, left + columns - 1)
        left += int(cell.get("number-columns-repeated", 1))


class _CellLimit:
    """Limits the number of cells, since a short file can repeat a cell or row without end."""

    def __init__(self, file: str) -> None:
        self.file, self.left = file, limits.FILLED_CELLS

    def take(self, cells: int) -> None:
        self.left -= cells
        if self.left < 0 or cells < 0:
            cause = f"the spreadsheet is over the limit of {limits.FILLED_CELLS} filled cells."
            raise refusal(Place(self.file), cause, "Save the results as CSV.")


def _tab(table: Element, limit: _CellLimit) -> Tab:
    rows, hidden, line, merges = [], set[int](), 1, list[Merge]()
    for row in table.iter("table-row"):
        repeats, cells = int(row.get("number-rows-repeated", 1)), list(_cells(row, limit))
        if cells:
            limit.take(len(cells) * (repeats - 1))
            rows += [Row(line + i, cells) for i in range(repeats)]
            merges += _merges(row, line)
            if row.get("visibility", "visible") != "visible":
                hidden.update(range(line, line + repeats))
        line += repeats
    return Tab(with_merges(limit.file, rows, merges), frozenset(hidden))


def _cells(row: Element, limit: _CellLimit) -> Iterator[str]:
    """The text of a row's cells, up to the last one that is filled."""
    blanks = 0
    for cell in row:
        repeats = int(cell.get("number-columns-repeated", 1))
        if text := _text(cell):
            limit.take(blanks + repeats)
            yield from [""] * blanks + [text] * repeats
        blanks = 0 if text else blanks + repeats


def _text(cell: Element) -> str:
    kind = cell.get("value-type")
    if kind in ("float", "currency"):
        float(cell.attrib["value"])  # refuses what is no number
        return shown_as(cell.attrib["value"], _shown(cell))
    if kind == "percentage":
        return typed(float(cell.attrib["value"]), "%")
    if kind in ("date", "boolean"):
        return cell.attrib[f"{kind}-value"][:10]
    never = kind is None and "formula" in cell.attrib and cell.find("p") is None
    return f"{cell.get('formula')} (never calculated)" if never else _shown(cell)


def _shown(cell: Element) -> str:
    for space in cell.iter("s"):
        space.text = " "
    return " ".join("".join(paragraph.itertext()) for paragraph in cell.findall("p")).strip()
