"""An empty Word document with the report's page, styles and running heads."""

import datetime
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT, WD_TAB_LEADER
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor

from kcreport.report.documents.word.elements import element, field_end, field_start, paragraph, run
from kcreport.report.exports.archives import EPOCH

TABLE_SIZE = 8.5
# Size, and the space before and after, in points.
_PARAGRAPHS = {
    "Normal": (10.5, 0, 5),
    "Title": (29, 6, 6),
    "Subtitle": (16, 10, 6),
    "Cover": (11, 4, 4),
    "Heading 1": (14, 18, 6),
    "Heading 2": (11.5, 12, 4),
    "Heading 3": (10.5, 8, 3),
    "TOC Heading": (14, 18, 6),
    "toc 1": (10.5, 2, 0),
    "toc 2": (9.5, 0, 0),
    "Caption": (9.5, 8, 5),
    "Figure": (10.5, 6, 0),
    "Table Text": (TABLE_SIZE, 1, 1),
    "Table Heading": (TABLE_SIZE, 1, 1),
    "Table Note": (8.5, 3, 8),
    "Caution": (10.5, 6, 6),
    "Bibliography": (10.5, 0, 3),
    "Header": (8.5, 0, 0),
    "Footer": (8.5, 0, 0),
}
_HEADINGS = ("Title", "Heading 1", "Heading 2", "Heading 3", "TOC Heading")
_CENTRED = ("Title", "Subtitle", "Cover", "Caption", "Figure", "Table Note")


def _paragraph_style(styles: Any, name: str) -> None:
    if name not in styles:
        styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, builtin=name.lower().startswith("toc"))
        styles[name].base_style = styles["Normal"]
    style, (size, before, after) = styles[name], _PARAGRAPHS[name]
    for inherited in style.element.xpath("w:rPr | w:pPr/w:pBdr | w:pPr/w:tabs"):
        inherited.getparent().remove(inherited)
    style.font.name, style.font.size = "Times New Roman", Pt(size)
    style.font.bold = name in (*_HEADINGS, "Table Heading")
    if name in _HEADINGS:
        style.font.color.rgb = RGBColor(0x12, 0x3A, 0x5C)
    shape = style.paragraph_format
    shape.space_before, shape.space_after, shape.line_spacing = Pt(before), Pt(after), 1.0
    shape.keep_with_next = name in (*_HEADINGS, "Figure", "Table Heading")
    if name in _CENTRED:
        shape.alignment = WD_ALIGN_PARAGRAPH.CENTER
    if name in ("Header", "Footer", "toc 1", "toc 2"):
        leader = WD_TAB_LEADER.DOTS if name.startswith("toc") else WD_TAB_LEADER.SPACES
        shape.tab_stops.add_tab_stop(Mm(170), WD_TAB_ALIGNMENT.RIGHT, leader)


def blank_document(title: str, left: str, right: str, foot: str) -> Any:
    document: Any = docx.Document()
    # The template's second copy of its styles would contradict ours, and its preview is not ours.
    for relations in (document.part.rels, document.part.package.rels):
        for key, relation in list(relations.items()):
            if relation.reltype.endswith(("/stylesWithEffects", "/thumbnail")):
                del relations[key]
    section, styles = document.sections[0], document.styles
    section.page_width, section.page_height = Mm(210), Mm(297)
    section.left_margin = section.right_margin = Mm(20)
    section.top_margin, section.bottom_margin = Mm(24), Mm(22)
    for name in _PARAGRAPHS:
        _paragraph_style(styles, name)
    styles["toc 2"].paragraph_format.left_indent = Pt(15)
    hanging = styles["Bibliography"].paragraph_format
    hanging.left_indent, hanging.first_line_indent = Pt(23), Pt(-23)
    styles["Caution"].element.pPr.spacing.addprevious(element("w:shd", val="clear", fill="EEF3F8"))
    styles.add_style("Code", WD_STYLE_TYPE.CHARACTER).font.name = "Courier New"
    styles.element.find(f".//{qn('w:lang')}").set(qn("w:val"), "en-GB")

    pages = [*field_start("PAGE"), run("1"), field_end(), run(" of ")]
    pages += [*field_start("NUMPAGES"), run("1"), field_end()]
    for part, style, text, rest in (
        (section.header, "Header", left, [run(right)]),
        (section.footer, "Footer", foot, [run("Page "), *pages]),
    ):
        empty, tab = part.paragraphs[0]._p, element("w:r", element("w:tab"))
        empty.getparent().replace(empty, paragraph(style, run(text), tab, *rest))

    compatibility = document.settings.element.find(qn("w:compat"))
    for setting in compatibility.findall(qn("w:compatSetting")):
        if setting.get(qn("w:name")) == "compatibilityMode":
            setting.set(qn("w:val"), "15")
    # Only Word knows the pages of the table of contents.
    compatibility.addprevious(element("w:updateFields", val="true"))
    about = document.core_properties
    about.title, about.author, about.comments = title[:255], "kcreport", ""
    about.created = about.modified = datetime.datetime(*EPOCH)
    return document
