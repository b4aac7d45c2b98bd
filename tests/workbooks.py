"""Writes synthetic tables in each format, with what a spreadsheet program adds to them."""

import csv
import zipfile
from pathlib import Path
from typing import NamedTuple
from xml.sax.saxutils import escape

import openpyxl
import xlwt
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

WORKBOOKS = (".xlsx", ".xls", ".ods")


class Merged(NamedTuple):
    """The cells that it covers are None."""

    content: object
    rows: int = 1
    columns: int = 1


class Shown(NamedTuple):
    """A number whose format displays a unit."""

    value: float
    unit: str


class Marked(NamedTuple):
    text: str
    mark: str


def _cells(table):
    for top, row in enumerate(table):
        for left, cell in enumerate(row):
            if cell is not None:
                yield top, left, *(cell if isinstance(cell, Merged) else Merged(cell))


def _xlsx(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        for top, left, content, rows, columns in _cells(table):
            cell = sheet.cell(top + 1, left + 1)
            if isinstance(content, Shown):
                cell.value, cell.number_format = content.value, f'0.000" {content.unit}"'
            elif isinstance(content, Marked):
                mark = TextBlock(InlineFont(vertAlign="superscript"), content.mark)
                cell.value = CellRichText(content.text, mark)
            else:
                cell.value = content
            if rows * columns > 1:
                sheet.merge_cells(None, top + 1, left + 1, top + rows, left + columns)
    book.save(path)


def _xls(path, sheets):
    book = xlwt.Workbook()
    for name, table in sheets.items():
        sheet = book.add_sheet(name)
        for top, left, content, rows, columns in _cells(table):
            style = xlwt.Style.default_style
            if isinstance(content, Shown):
                content, style = content.value, xlwt.easyxf("", f'0.000" {content.unit}"')
            if isinstance(content, Marked):
                mark = content.mark, xlwt.easyfont("escapement superscript")
                sheet.write_rich_text(top, left, [content.text, mark])
            else:
                sheet.write(top, left, content, style)
            if rows * columns > 1:
                sheet.merge(top, top + rows - 1, left, left + columns - 1)
    book.save(path)


def _ods_cell(cell):
    if cell is None:
        return "<t:table-cell/>"
    content, rows, columns = cell if isinstance(cell, Merged) else Merged(cell)
    kind, text = 'o:value-type="string"', escape(str(content))
    if isinstance(content, Marked):
        text = f'{escape(content.text)}<x:span x:style-name="T1">{content.mark}</x:span>'
    elif isinstance(content, Shown):
        kind = f'o:value-type="float" o:value="{content.value}"'
        text = f"{content.value:.3f} {content.unit}"
    elif not isinstance(content, str):
        kind = f'o:value-type="float" o:value="{content}"'
    span = f't:number-rows-spanned="{rows}" t:number-columns-spanned="{columns}"'
    return f"<t:table-cell {kind} {span}><x:p>{text}</x:p></t:table-cell>"


def _ods(path, sheets):
    prefixes = {"o": "office", "t": "table", "x": "text", "s": "style"}
    urn = "urn:oasis:names:tc:opendocument:xmlns"
    spaces = " ".join(f'xmlns:{prefix}="{urn}:{name}:1.0"' for prefix, name in prefixes.items())
    xml = [f"<o:document-content {spaces}>"]
    xml.append('<s:style s:name="T1"><s:text-properties s:text-position="super 58%"/></s:style>')
    for name, table in sheets.items():
        rows = (f"<t:table-row>{''.join(map(_ods_cell, row))}</t:table-row>" for row in table)
        xml.append(f'<t:table t:name="{name}">{"".join(rows)}</t:table>')
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("content.xml", "".join(xml) + "</o:document-content>")


def _as_text(cell):
    """As a spreadsheet program exports it."""
    cell = cell.content if isinstance(cell, Merged) else cell
    if isinstance(cell, Marked):
        return cell.text + cell.mark.translate(str.maketrans("123a", "¹²³ᵃ"))
    if isinstance(cell, Shown):
        return f"{cell.value} {cell.unit}"
    return "" if cell is None else str(cell)


def _text(path, sheets):
    (table,) = sheets.values()
    rows = [list(map(_as_text, row)) for row in table]
    rows = [row + [""] * (max(map(len, rows)) - len(row)) for row in rows]
    with path.open("w", encoding="utf-8", newline="") as file:
        if path.suffix == ".txt":
            file.writelines("".join(f"{cell:22}" for cell in row).rstrip() + "\n" for row in rows)
        else:
            csv.writer(file, delimiter="\t" if path.suffix == ".tsv" else ",").writerows(rows)


def write_table(name, table):
    """`table` is a list of rows, or a dictionary of them by sheet. A .txt is aligned text."""
    path = Path(name)
    writer = {".xlsx": _xlsx, ".xls": _xls, ".ods": _ods}.get(path.suffix, _text)
    writer(path, table if isinstance(table, dict) else {"Sheet1": table})
    return path
