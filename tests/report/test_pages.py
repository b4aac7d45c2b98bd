"""How tables and figures fall on the pages of a PDF."""

import io

import pdfplumber
import pytest
from jinja2 import Template
from markupsafe import Markup

from kcreport.model.problems import Place
from kcreport.model.report_settings import SectionSettings
from kcreport.model.rounding import Number
from kcreport.report.documents.numbering import Contents, Numbering
from kcreport.report.documents.outline import Outline
from kcreport.report.documents.pdf import pdf_bytes
from kcreport.report.figures.canvas import Canvas
from kcreport.report.figures.layout import HALF_PAGE, PAGE
from kcreport.report.figures.specs import Figure, Timeline
from kcreport.report.tables.html import table_html
from kcreport.report.tables.model import Column, Table
from kcreport.resources import shipped


def pages(body):
    sheets = (shipped("templates") / name for name in ("report.css", "print.css"))
    css = Template("".join(sheet.read_text("utf-8") for sheet in sheets)).render(padding_steps=0)
    data, warnings = pdf_bytes(f"<style>{css}</style>{body}", Place("test"), {})
    assert not warnings
    with pdfplumber.open(io.BytesIO(data)) as pdf:
        return [page.extract_text(x_tolerance=1.5) for page in pdf.pages]


def table(number, caption, rows):
    return table_html(Table("t", caption, [Column("Head")], [["row"]] * rows), number)


def test_a_table_repeats_its_caption_only_where_it_continues():
    long = table("1", Markup("<i>U</i> of {}").format('"A" <b>'), 115)
    new_page = '<p style="break-before: page">Text</p>'
    # The short table does not fit below the space, and so begins a page.
    body = f'{long}{new_page}<div style="height: 230mm"></div>{table("2", "Short", 9)}{new_page}'
    captions = [[line for line in page.splitlines() if "Table" in line] for page in pages(body)]
    first, again = 'Table 1. U of "A" <b>', 'Table 1 (continued). U of "A" <b>'
    assert captions == [[first], [again], [again], [], ["Table 2. Short"], []]
    assert long.striptags().count("Table 1") == 1


@pytest.mark.parametrize("end", ["with <i>ν</i>", "as in Table\u00a0<a>1</a>"])
def test_no_line_ends_after_its_first_word(end):
    """At some of these widths, the text fits but for the space before the tag."""
    text = f"No result is excluded by a rule, {end} and so on."
    body = "".join(f'<p style="width:{width}px">{text}</p>' for width in range(200, 280, 2))
    lines = "\n".join(pages(body)).splitlines()
    assert sum(line.startswith("No result") for line in lines) == 40


def test_a_page_holds_one_tall_figure_or_two_of_half_its_height():
    svgs = [Canvas(height).svg() for height in (HALF_PAGE, HALF_PAGE, PAGE)]
    figures = [Figure("f", "Two lines of caption. " * 8 + "End", Timeline([], [], []))] * 3
    contents = Contents([], figures, SectionSettings())
    plan = Numbering(contents)
    plan.figures("f")
    body = Numbering(contents, Outline(plan.root, ()), svgs).figures("f")
    assert [(page.count("Figure"), page.count("End")) for page in pages(body)] == [(2, 2), (1, 1)]


def test_each_block_of_a_wide_table_explains_its_own_marks():
    columns = [Column("Laboratory"), *(Column(f"Point {i}") for i in range(60))]
    row = ["AAA", Number(9.0, "9.000", mark="†"), *[Number(1.0, "1.000")] * 59]
    table = Table("t", "Wide", columns, [row], notes=["In volts.", "† This result fails."])
    first, *middle, last = table_html(table, "1").split('<div class="table')[1:]
    assert "† This result fails." in first and "In volts." not in first
    assert middle and not any("notes" in block for block in middle)
    assert "In volts. † This result fails." in last
