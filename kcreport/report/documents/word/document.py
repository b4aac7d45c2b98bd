"""The conversion of a document's HTML to Word, element by element."""

import io
import re
from collections.abc import Iterator, Mapping
from typing import Any

import lxml.html
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml.ns import qn

from kcreport.report.documents.word import tables
from kcreport.report.documents.word.elements import (
    TEXT_WIDTH,
    clean,
    element,
    field_end,
    field_start,
    paragraph,
    run,
)
from kcreport.report.documents.word.equations import equation
from kcreport.report.documents.word.pictures import Pictures
from kcreport.report.documents.word.styles import blank_document
from kcreport.report.exports.archives import undated

_BY_TAG = {"h1": "Title", "h2": "Heading1", "h3": "Heading2", "h4": "Heading3", "figure": "Figure"}
_BY_CLASS = {
    "unlisted": "TOCHeading",
    "caption": "Caption",
    "notes": "TableNote",
    "caution": "Caution",
    **dict.fromkeys(("kind", "title", "stage"), "Subtitle"),
}
_MARKS = {"b", "strong", "i", "em", "s", "sub", "sup", "code"}
_INLINE = {*_MARKS, "a", "span", "br", "img", "u", "small"}
_NO_MARKS = frozenset[str]()


def _bookmark_name(anchor: str) -> str:
    return re.sub(r"\W", "_", anchor)[:40]


def _style_of(node: Any, inherited: str) -> str:
    for name in node.get("class", "").split():
        if name in _BY_CLASS:
            return _BY_CLASS[name]
    return _BY_TAG.get(node.tag, "Cover" if node.get("id") == "cover" else inherited)


def _leads_in(paragraph: Any) -> bool:
    """True if the paragraph follows a heading or comes before an equation."""
    before, after = paragraph.getprevious(), paragraph.getnext()
    return (before is not None and before.tag in ("h2", "h3")) or (
        after is not None and after.get("class") == "equation"
    )


class _Writer:
    def __init__(self, document: Any, rasters: Mapping[bytes, bytes]) -> None:
        self.document, self.pictures = document, Pictures(document.part, rasters)
        self.anchors: list[str] = []  # for the next paragraph
        self.bookmarks = 0
        self.new_page = False

    def inline(self, node: Any, marks: frozenset[str] = _NO_MARKS) -> list[Any]:
        return self._runs(
            [node.text, *(part for child in node for part in (child, child.tail))], marks
        )

    def _runs(self, pieces: list[Any], marks: frozenset[str]) -> list[Any]:
        made = []
        for piece in pieces:
            if isinstance(piece, str):
                made.append(run(re.sub(r"[ \t\r\n]+", " ", piece), marks))
            elif piece is None or piece.tag in ("style", "script"):
                continue
            elif piece.tag == "br":
                made.append(element("w:r", element("w:br")))
            elif piece.tag == "img":
                is_math = piece.get("class") == "math"
                made.append(equation(piece.get("alt", "")) if is_math else self.pictures.run(piece))
            elif piece.tag == "a":
                made.append(self._link(piece, marks))
            else:
                made += self.inline(piece, marks | ({piece.tag} & _MARKS))
        return made

    def _link(self, node: Any, marks: frozenset[str] = _NO_MARKS) -> Any:
        link, address = element("w:hyperlink", *self.inline(node, marks)), node.get("href", "")
        if re.match("https?://|mailto:", address):
            kind = RELATIONSHIP_TYPE.HYPERLINK
            link.set(qn("r:id"), self.document.part.relate_to(address, kind, is_external=True))
        else:
            link.set(qn("w:anchor"), _bookmark_name(address.lstrip("#")))
        return link

    def paragraph(
        self, style: str, content: list[Any], *properties: Any, held: bool = False
    ) -> Any:
        """A Word paragraph. If `held` is true, it stays on the same page as what follows."""
        marked = []
        for anchor in self.anchors:
            self.bookmarks += 1
            marked.append(
                element("w:bookmarkStart", id=self.bookmarks, name=_bookmark_name(anchor))
            )
            marked.append(element("w:bookmarkEnd", id=self.bookmarks))
        flow = (
            element("w:keepNext") if held else None,
            element("w:pageBreakBefore") if self.new_page else None,
        )
        self.anchors, self.new_page = [], False
        made = paragraph(style, *marked, *content, properties=(*flow, *properties))
        if (first := made.find(f"{qn('w:r')}[1]/{qn('w:t')}")) is not None:
            first.text = first.text.lstrip(" ")
        return made

    def children(
        self, node: Any, style: str, *properties: Any, held: bool = False
    ) -> Iterator[Any]:
        """The content of a node as Word blocks. Its first paragraph gets the `properties`."""
        pieces = [node.text]
        for child in (*node, None):
            if child is not None and child.tag in _INLINE:
                pieces += [child, child.tail]
                continue
            if any(p.strip() if isinstance(p, str) else p is not None for p in pieces):
                yield self.paragraph(style, self._runs(pieces, _NO_MARKS), *properties, held=held)
                properties = ()
            if child is not None:
                if child.tag == "p" and properties:
                    yield from self.children(child, style, *properties)
                    properties = ()
                else:
                    yield from self.block(child, style)
                pieces = [child.tail]

    def block(self, node: Any, style: str) -> Iterator[Any]:
        classes, tag = node.get("class", "").split(), node.tag
        if tag in ("style", "script") or "running" in classes:
            return
        self.anchors += filter(None, [node.get("id")])
        if tag == "table":
            yield tables.word_table(node, self.inline)
            yield paragraph("TableText")  # Without it, Word joins two tables.
        elif "equation" in classes and node.find(".//img") is not None:
            yield self._equation(node)
        elif "contents" in classes:
            yield from self._contents(node)
        elif tag in ("ul", "ol"):
            yield from self._list(node)
        elif tag == "pre":
            lines = node.text_content().splitlines()
            yield from (
                self.paragraph("TableText", [run(line, frozenset({tag}))]) for line in lines
            )
        else:
            own = _style_of(node, inherited=style)
            lowered = [element("w:spacing", before=2400)] if "kind" in classes else []
            held = tag == "p" and (own == "Caption" or _leads_in(node))
            yield from self.children(node, own, *lowered, held=held)
        self.new_page |= node.get("id") == "cover" or "front" in classes

    def _equation(self, node: Any) -> Any:
        """An equation and its number in two cells. In one paragraph, Word would set it small."""
        display = element("m:oMathPara", equation(node.find(".//img").get("alt", "")))
        number = self.paragraph(
            "Normal", [run(node.text_content().strip())], element("w:jc", val="right")
        )
        cells = (
            element("w:tc", element("w:tcPr", element("w:vAlign", val="center")), content)
            for content in (paragraph("Normal", display), number)
        )
        return tables.frame([TEXT_WIDTH - 700, 700], [element("w:tr", *cells)], ruled=False)

    def _contents(self, node: Any) -> Iterator[Any]:
        """The table of contents. Page numbers are fields, since the PDF's pages differ.

        The reader's program fills them in. There is no TOC field around them, since LibreOffice
        fills in nothing inside one.
        """
        for link in node.findall("li/a"):
            entry = self._link(link)
            page = field_start(f"PAGEREF {entry.get(qn('w:anchor'))} \\h")
            entry.extend([element("w:r", element("w:tab")), *page, field_end()])
            style = "toc2" if link.getparent().get("class") == "level2" else "toc1"
            yield self.paragraph(style, [entry])

    def _list(self, node: Any) -> Iterator[Any]:
        depth = min(2, sum(1 for _ in node.iterancestors("ul", "ol")))
        name = ("List Bullet" if node.tag == "ul" else "List Number") + (
            f" {depth + 1}" if depth else ""
        )
        style, numbering = self.document.styles[name], self.document.part.numbering_part.element
        shared = numbering.num_having_numId(style.element.pPr.numPr.numId.val)
        own = numbering.add_num(shared.abstractNumId.val)
        own.add_lvlOverride(0).add_startOverride(
            int(s) if (s := node.get("start", "")).isdecimal() else 1
        )
        for item in node:
            self.anchors += filter(None, [item.get("id")])
            if node.get("class") == "sources":
                label, *text = self.inline(item)
                yield self.paragraph(
                    "Bibliography", [label, element("w:r", element("w:tab")), *text]
                )
            else:
                level = element(
                    "w:numPr", element("w:ilvl", val=0), element("w:numId", val=own.numId)
                )
                yield from self.children(item, style.style_id, level)


def docx_bytes(html: str, rasters: Mapping[bytes, bytes]) -> bytes:
    parser = lxml.html.HTMLParser(huge_tree=True, remove_comments=True, remove_pis=True)
    page: Any = lxml.html.document_fromstring(clean(html), parser)
    heads = (
        page.xpath(f'string(//*[@class="running"]/*[@class="{c}"])')
        for c in ("left", "right", "foot")
    )
    document = blank_document(page.xpath("string(//title)"), *heads)
    main = next(page.iter("main"), page.body)
    section = document.element.body.sectPr
    for made in _Writer(document, rasters).children(main, "Normal"):
        if made is not None:
            section.addprevious(made)
    for table in document.element.body.tbl_lst:
        tables.repeat_caption(table)
        if table.xpath("preceding-sibling::*[1][self::w:tbl]"):  # an equation's frame
            table.addprevious(paragraph("TableText"))
    file = io.BytesIO()
    document.save(file)
    return undated(file)
