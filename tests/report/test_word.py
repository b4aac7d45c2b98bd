"""The Word file, read back. All data are synthetic."""

import zipfile
from pathlib import Path

import docx
import pytest
from lxml import etree, html
from PIL import Image

from kcreport.report.documents.word.equations import equation
from support import run

HOSTILE = "</w:t></w:r><w:fldSimple w:instr='INCLUDETEXT x'/> &amp; {{ 1 }}"


def written(*arguments, name="draft-b"):
    outcome = run(*arguments, "--docx", "--out", "out")
    assert outcome.exit_code == 0, outcome.output
    return docx.Document(f"out/{name}.docx")


def squeezed(texts):
    return ["".join(text.split()) for text in texts]


def test_it_has_all_that_the_html_has(demo):
    word, page = written("draft-b", demo), html.parse("out/draft-b.html").getroot()

    def styled(*names):
        return squeezed(p.text for p in word.paragraphs if p.style.name in names)

    def found(path):
        return squeezed(node.text_content() for node in page.xpath(path))

    assert styled("Heading 1", "Heading 2") == found("//h2[@id] | //h3")
    assert styled("Caption") == found("//*[@class='caption']")
    assert styled("toc 1", "toc 2") == found("//ol[@class='contents']/li")
    tables = [table for table in word.tables if table._tbl.xpath("w:tr[1]/w:trPr/w:tblHeader")]
    cells = [
        "".join(cell.xpath(".//w:t/text()")) for t in tables for cell in t._tbl.xpath(".//w:tc")
    ]
    assert squeezed(cells) == found("//td | //th")
    assert len(word.element.xpath("//m:oMath")) == len(found("//div[@class='equation']")) > 4
    assert len(word.inline_shapes) == len(found("//figure")) > 3
    assert "Draft B" in word.sections[0].header.paragraphs[0].text
    assert "Synthetic" in word.sections[0].footer.paragraphs[0].text
    assert set(word.element.xpath("//w:hyperlink/@w:anchor")) <= set(
        word.element.xpath("//w:bookmarkStart/@w:name")
    )
    used = set(word.element.xpath("//w:pStyle/@w:val"))
    assert used <= {style.style_id for style in word.styles}


def test_same_bytes_and_an_edited_copy_is_kept(demo):
    word = written("draft-b", demo)
    assert run("draft-b", demo, "--docx", "--out", "out", "--check").exit_code == 0
    word.add_paragraph("A reviewer's comment")
    word.save("out/draft-b.docx")
    edited = Path("out/draft-b.docx").read_bytes()
    written("draft-b", demo)
    assert edited in [path.read_bytes() for path in Path("out").glob("*.docx")]


def test_text_stays_text_and_images_are_embedded(demo):
    folder = demo.parent / "text"
    Image.new("RGB", (40, 20)).save(folder / "a.jpg")
    (folder / "b.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 4 2"/>')
    prose = f"`{HOSTILE}` and $`\\text{{<w:p/>&x}}`$\n\n![A](a.jpg)\n\n![B](b.svg)\n"
    (folder / "methods.md").write_text(prose)
    word = written("draft-b", demo)
    assert any(HOSTILE in paragraph.text for paragraph in word.paragraphs)
    assert not word.element.xpath("//w:fldSimple")
    assert "<w:p/>&x" in word.element.xpath("//m:t/text()")
    assert word.element.xpath("//wp:docPr[@descr='A' or @descr='B']/@descr") == ["A", "B"]
    assert any(name.endswith(".svg") for name in zipfile.ZipFile("out/draft-b.docx").namelist())


def test_the_other_reports(demo):
    Path("claims.csv").write_text("lab,point,U,k\nBBB,,30,2\n")
    assert written("cmc", demo, "--claims", "claims.csv", name="executive-report").tables
    assert written("overview", "--to", "ccem-k5", name="overview").inline_shapes


def outline(node):
    tag = etree.QName(node).localname
    if tag == "r":
        return node[-1].text
    return f"{tag}({' '.join(outline(c) for c in node if not c.tag.endswith('Pr'))})"


@pytest.mark.parametrize(
    ("tex", "expected"),
    [
        (r"\frac{a}{b_i}", "f(num(a) den(sSub(e(b) sub(i))))"),
        (r"(t-a)^2", "sSup(e(d(e(t − a))) sup(2))"),
        (r"\sum_i (a+b)+c", "nary(sub(i) sup() e(d(e(a + b)))) + c"),
        (r"\sqrt{\bar{x}}", "rad(deg() e(acc(e(x))))"),
        (r"\mathrm{cov}", "cov"),
    ],
)
def test_equations_keep_their_structure(tex, expected):
    assert outline(equation(tex)) == f"oMath({expected})"
