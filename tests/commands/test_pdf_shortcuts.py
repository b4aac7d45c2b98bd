"""The shortcuts through WeasyPrint leave every page as it would be without them."""

import base64
import contextlib
import io

import pdfplumber
import pytest

from kcreport.model.problems import Place
from kcreport.report.documents import pdf, shortcuts

STYLE = "@page {size: 80mm 40mm; margin: 4mm} body {font: 8pt STIXGeneral}"
ROWS = "".join(
    f"<tr><td>row <b>{row}</b></td><td>{'word ' * (row % 12)}</td></tr>" for row in range(12)
)
TABLE = (
    '<table style="width:16.00em"><colgroup><col style="width:8em"><col style="width:8em">'
    f"</colgroup><thead><tr><th>A</th><th>B</th></tr></thead><tbody>{ROWS}</tbody></table>"
)


def letters(body, style=""):
    """Each with its page and its place."""
    data, warnings = pdf.pdf_bytes(f"<style>{STYLE}{style}</style>{body}", Place("test"), {})
    assert not warnings
    with pdfplumber.open(io.BytesIO(data)) as document:
        found = [(c["page_number"], c["text"], c["x0"], c["top"]) for c in document.chars]
    return [letter for letter in found if letter[1].strip()]


def plainly(weasyprint, html, source, **options):
    return weasyprint.HTML(string=html, **source).render(**options)


@pytest.mark.parametrize(
    "style",
    [
        "",
        "p::after {content: counter(pages)}",  # The last page is laid out again.
        "a::after {content: target-counter(attr(href), page)}",  # So is the first.
        "p {display: list-item; margin-left: 2em} i {float: footnote}",
    ],
)
def test_tables_lists_and_footnotes_stand_where_they_would(style, monkeypatch):
    body = f'<ol><li><a href="#end">One</a></ol>{TABLE}<p id="end">End<i>note</i></p>{TABLE}'
    monkeypatch.setattr(shortcuts, "_KEPT_PAGES", 2)
    found = letters(body, style)
    monkeypatch.setattr(pdf, "laid_out", plainly)
    monkeypatch.setattr(pdf, "without_repeated_work", contextlib.nullcontext)
    assert found == letters(body, style)
    assert "".join(letter for _, letter, _, _ in found).count("row") == 24


@pytest.mark.parametrize("place", ['x="5"', 'x="5 30 60 90"', 'x="5" letter-spacing="9"'])
def test_the_letters_of_a_figure_stand_where_they_would(place, monkeypatch):
    svg = (
        '<svg xmlns="http://www.w3.org/2000/svg" width="200" height="40" font-family="STIXGeneral">'
        f'<text {place} y="20">−2.5 <tspan dy="3" font-size="6">40</tspan> 7</text></svg>'
    )
    body = f'<img src="data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}">'
    found = letters(body)
    monkeypatch.setattr(pdf, "without_repeated_work", contextlib.nullcontext)
    assert found == [pytest.approx(letter, abs=0.05) for letter in letters(body)]
    assert "".join(letter for _, letter, _, _ in found) == "−2.5407"
