"""The Word file, read back. All data are synthetic."""

import io
import zipfile
from pathlib import Path

import docx
import pytest
from lxml import etree, html
from openxml_audit import OpenXmlValidator
from PIL import Image

from kcreport.report.documents.word.document import docx_bytes
from kcreport.report.documents.word.equations import equation
from support import run

HOSTILE = "</w:t></w:r><w:fldSimple w:instr='INCLUDETEXT x'/> &amp; {{ 1 }}"
EVERY_KIND = (
    r"""
# A heading

- A [link](https://example.org) in *a* **list**
  1. and ~~another~~

```math
\binom{n}{k} \sum_i \sqrt{\bar{x}_i} \boldsymbol{\mu} u_\mathrm{c}
```

Table: Long

| A | B |
|---|--:|
"""
    + 12 * "| a | 1 |\n"
)


def written(*arguments, name="draft-b"):
    outcome = run(*arguments, "--docx", "--out", "out")
    assert outcome.exit_code == 0, outcome.output
    return docx.Document(f"out/{name}.docx")


def squeezed(texts):
    return ["".join(text.split()) for text in texts]


def test_it_has_all_that_the_html_has(demo):
    word, page = written("draft-b", demo), html.parse("out/draft-b.html").getroot()

    def styled(*names):
        return squeezed(p.text for p in word.element.xpath("//w:p") if p.style in names)

    def found(path):
        return squeezed(node.text_content() for node in page.xpath(path))

    assert styled("Heading1", "Heading2") == found("//h2[@id] | //h3")
    assert styled("Caption") == found("//*[@class='caption']")
    assert styled("toc1", "toc2") == found("//ol[@class='contents']/li")
    cells = word.element.xpath(
        "//w:tbl[w:tr[1]/w:trPr/w:tblHeader]//w:p[not(w:pPr/w:pStyle/@w:val='Caption')]"
    )
    assert squeezed(cell.text for cell in cells) == found("//td | //th")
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


def test_text_stays_text_images_are_embedded_and_the_file_is_valid(demo):
    folder = demo.parent / "text"
    Image.new("RGB", (40, 20)).save(folder / "a.jpg")
    (folder / "b.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 4 2"/>')
    prose = f"`{HOSTILE}` and $`\\text{{<w:p/>&x}}`$\n\n![A](a.jpg)\n\n![B](b.svg)\n"
    (folder / "methods.md").write_text(prose + EVERY_KIND)
    word = written("draft-b", demo)
    assert any(HOSTILE in paragraph.text for paragraph in word.paragraphs)
    assert not word.element.xpath("//w:fldSimple")
    assert "<w:p/>&x" in word.element.xpath("//m:t/text()")
    assert word.element.xpath("//wp:docPr[@descr='A' or @descr='B']/@descr") == ["A", "B"]
    parts = zipfile.ZipFile("out/draft-b.docx").namelist()
    assert any(name.endswith(".svg") for name in parts)
    assert [name for name in parts if "styles" in name] == ["word/styles.xml"]
    assert OpenXmlValidator().validate("out/draft-b.docx").errors == []


def body_of(markup):
    return docx.Document(io.BytesIO(docx_bytes(f"<main>{markup}</main>", {}))).element.body


def test_the_contents_have_a_field_for_each_page_and_no_guess():
    body = body_of('<ol class="contents"><li><a href="#a-b">One</a></li></ol><h2 id="a-b">One</h2>')
    assert body.xpath("//w:instrText/text()") == [r" PAGEREF a_b \h "]
    assert body.xpath("w:p[2]/w:bookmarkStart/@w:name") == ["a_b"]
    assert body.p_lst[0].text == "One\t"


def test_a_long_table_repeats_its_caption_and_joins_no_other():
    def table(rows):
        return f"<table><thead><tr><th>Head</th></tr></thead>{rows * '<tr><td>1</td></tr>'}</table>"

    body = body_of(
        f'<div class="equation"><img alt="x">(1)</div><p class="caption">Long</p>{table(30)}'
        f'<p class="caption">Short</p>{table(2)}'
        f'<p class="caption">{"Too wide " * 9}</p>{table(30)}'
        f'<figure><figcaption class="caption">Figure</figcaption></figure>{table(30)}'
    )
    repeated = [t.xpath("w:tr[w:trPr/w:tblHeader]//w:t/text()") for t in body.tbl_lst]
    assert repeated == [[], ["Long", "Head"], ["Head"], ["Head"], ["Head"]]
    assert not body.xpath("w:tbl/following-sibling::*[1][self::w:tbl]")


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
        (r"\binom{n}{k}^2", "sSup(e(d(e(f(num(n) den(k))))) sup(2))"),
    ],
)
def test_equations_keep_their_structure(tex, expected):
    assert outline(equation(tex)) == f"oMath({expected})"


@pytest.mark.parametrize(
    ("tex", "path", "expected"),
    [
        (r"u_\mathrm{c}", "//m:r[m:rPr/m:nor]", "c"),
        (r"\operatorname{E} x", "//m:r[m:rPr/m:nor]", "E"),
        (r"\binom{n}{k} \frac{a}{b}", "//m:f[m:fPr/m:type/@m:val='noBar']", "nk"),
        (r"\boldsymbol{\mu} x", "//m:r[m:rPr/m:sty/@m:val='bi']", "μ"),
        (r"\mathbf{AB} x", "//m:r[m:rPr/m:sty/@m:val='b']", "AB"),
    ],
)
def test_equations_keep_their_faces(tex, path, expected):
    math = equation(tex)
    assert "".join(math.xpath(f"{path}//m:t/text()", namespaces=math.nsmap)) == expected
