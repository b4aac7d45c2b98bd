"""The PDF, read back."""

import base64
import io
import re
from pathlib import Path

import pdfplumber
import pypdfium2
import pytest
from pages import numbers, pdf_pages
from PIL import Image

from kcreport.inputs.images import checked_image
from kcreport.report.documents import pdf
from support import edit, result, rows, run, run_process, write


@pytest.fixture(scope="module")
def sim(tmp_path_factory):
    """Made by a real process, so with its workers."""
    folder = tmp_path_factory.mktemp("sim")
    outcome = run_process("draft-b", "sim-em-k5", "--pdf", "--out", ".", cwd=folder)
    assert outcome.returncode == 0, outcome.stderr
    return folder, outcome.stderr, pdf_pages(folder / "draft-b.pdf")


def test_weasyprint_warns_of_nothing(sim):
    assert all(
        re.match("Using|Wrote|warning: (The repeated results|Some results)", line)
        for line in sim[1].splitlines()
    )


def test_the_printed_does_are_those_of_the_results(sim):
    folder, _, pages = sim
    printed = {}
    for block in re.split(r"(?m)^(?=Table \d|Figure \d)", "\n".join(pages)):
        if caption := re.match(r"Table .*\. Degrees of equivalence: \w+ power, loop (\d)", block):
            for lab, cells in re.findall(r"(?m)^([A-Z]{3,}) ([−–\d].*)$", block):
                printed.setdefault((caption[1], lab), []).extend(numbers(cells))
    expected = rows(folder / "results" / "equivalence.csv")
    assert sum(map(len, printed.values())) == 2 * len(expected)
    for row in expected:
        # Half the last digit: one decimal for D and none for U, as published.
        own = printed[row["loop"], row["lab"]]
        assert own.pop(0) == pytest.approx(float(row["D"]), abs=0.05001)
        assert own.pop(0) == pytest.approx(float(row["U"]), abs=0.5001)


def test_the_printed_reference_values_are_those_of_the_results(sim):
    folder, _, pages = sim
    blocks = re.findall(
        r"(?s)Key comparison reference values: loop \d.*?laboratories that contribute",
        "\n".join(pages),
    )
    printed = [
        numbers(cells)[:2]
        for block in blocks
        for cells in re.findall(r"Hz µ\w+/VA (.*)", block.replace("μ", "µ"))
    ]
    expected = sorted(rows(folder / "results" / "reference.csv"), key=lambda row: row["loop"])
    assert printed == [
        pytest.approx([float(r["value"]), float(r["U"])], abs=0.05) for r in expected
    ]


def test_every_page_has_its_stage_notice_and_number(sim):
    pages = sim[2]
    for number, page in enumerate(pages, 1):
        assert "Draft B · Version 1 · 2026-12-20" in page
        assert f"not an official document Page {number} of {len(pages)}" in page
    assert not re.search(r"[-−]0\.0+\b|\s-\d", "\n".join(pages))


def test_the_contents_and_bookmarks_lead_to_the_sections(sim):
    folder, _, pages = sim
    entries = re.findall(r"(?m)^(.+?)[ .]{6,}(\d+)$", pages[1])
    assert len(entries) > 20
    for title, page in entries:
        assert title.split() in [line.split() for line in pages[int(page) - 1].splitlines()]
    with pdfplumber.open(folder / "draft-b.pdf") as document:
        bookmarks = [entry[1].split() for entry in document.doc.get_outlines()]
        assert not any(page.images for page in document.pages), "figures stay vector"
    assert all(title.split() in bookmarks for title, _ in entries)
    assert "Summary of results" in pages[2]


def test_the_report_says_that_the_pilot_is_averaged_down(sim):
    summary = "".join(sim[2][2].replace("μ", "µ").split())
    assert "to18–19µW/VA" in summary
    assert "to19–20µvar/VA" in summary


def test_wide_tables_and_long_names_stay_on_the_page():
    labs = [f"Laboratory{'W' * 40 * (i == 3)}{i}" for i in range(14)]
    results = [result(lab, 1e7 + i * 1e-3, 1e-3) for i, lab in enumerate(labs)]
    points = {
        "p": {"label": "A long label " * 12, "conditions": {f"c{i}": "x" * 30 for i in range(9)}}
    }
    protocol = write("wide", results, title="T" * 200, points=points, report={"bilateral": True})
    outcome = run("draft-a", protocol, "--pdf")
    assert "WeasyPrint" not in outcome.stderr
    pages = pdf_pages("reports/wide/draft-a.pdf")
    assert all("confidential" in page for page in pages)
    matrix = "\n".join(pages).partition("Bilateral degrees of equivalence: ")[2]
    assert "(continued)" in matrix
    assert matrix.count("0.0028") == 14 * 13


def test_without_pango_the_html_is_written_and_the_command_is_given(demo, monkeypatch):
    monkeypatch.setitem(pdf.sys.modules, "weasyprint", None)
    outcome = run("draft-b", demo, "--pdf")
    assert outcome.exit_code == 2
    assert re.search("install.*pango", outcome.stderr)
    assert Path("reports/demo/draft-b.html").exists()


@pytest.mark.parametrize("address", ["file:///{}/outside.css", "outside.css"])
def test_a_stylesheet_can_fetch_nothing(demo, tmp_path, address):
    Path("outside.css").write_text("p { color: red }")
    (demo.parent / "own.css").write_text(f'@import url("{address.format(tmp_path)}");')
    edit(demo, '  version: "1"', "  stylesheet: own.css")
    outcome = run("draft-b", demo, "--pdf")
    assert outcome.exit_code == 2
    assert "nothing is fetched" in outcome.stderr


def test_hardly_a_page_is_a_third_empty_and_no_heading_ends_one(sim):
    with pdfplumber.open(sim[0] / "draft-b.pdf") as document:
        gaps = []
        for page in document.pages[2:-1]:
            top, bottom = 24 / 25.4 * 72, page.height - 22 / 25.4 * 72
            body = [char for char in page.chars if char["bottom"] < bottom + 3]
            lowest = max(char["bottom"] for char in body)
            gaps.append((bottom - lowest) / (bottom - top))
            # Headings are 11.5 pt or more. Three lines are the least that must follow one.
            assert all(
                char["bottom"] < lowest - 40
                for char in body
                if char["size"] > 11.4 and "Bold" in char["fontname"]
            ), page
            page.close()
    assert sum(gap > 1 / 3 for gap in gaps) <= 1


def test_the_final_report_is_pdf_a_with_its_results_attached(demo):
    folder = demo.parent / "text"
    Image.new("CMYK", (40, 20)).save(folder / "inks.jpg")
    Image.new("RGBA", (30, 20)).save(folder / "clear.png")
    inner = base64.b64encode((folder / "clear.png").read_bytes()).decode()
    inks = base64.encodebytes((folder / "inks.jpg").read_bytes()).decode().replace("\n", "&#10;")
    (folder / "holder.svg").write_text(
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 3 2">'
        f'<image width="1" height="2" href="data:image/jpeg;base64,{inks}"/>'
        f'<image width="3" height="2" href="data:image/png;base64,{inner}"/></svg>'
    )
    (folder / "methods.md").write_text("![A](inks.jpg)\n\n![B](holder.svg)\n")
    edit(demo, '  version: "1"', "  logo: text/inks.jpg")
    assert run("final", demo, "--pdf", "--out", "out").exit_code == 0
    document = pypdfium2.PdfDocument("out/final.pdf")
    attached = map(document.get_attachment, range(document.count_attachments()))
    assert {file.get_name(): bytes(file.get_data()) for file in attached} == {
        "results.json": Path("out/results/results.json").read_bytes(),
        "tables.xlsx": Path("out/tables.xlsx").read_bytes(),
    }
    assert len(list(document.get_toc())) > 10
    with pdfplumber.open("out/final.pdf") as opened:
        catalog = opened.doc.catalog
        assert b'pdfaid:part="3" pdfaid:conformance="B"' in catalog["Metadata"].resolve().get_data()
        assert {"OutputIntents", "AF"} < set(catalog)
        images = [image["stream"] for page in opened.pages for image in page.images]
        assert [image["ColorSpace"].name for image in images] == 4 * ["DeviceRGB"]
    assert b"/Interpolate" not in Path("out/final.pdf").read_bytes()
    assert run("final", demo, "--pdf", "--out", "out", "--check").exit_code == 0


@pytest.mark.parametrize("profile", [None, b"damaged"])
def test_a_cmyk_image_keeps_its_colour_and_its_way_up(profile):
    file, turned = io.BytesIO(), Image.Exif()
    turned[0x0112] = 6  # a quarter turn
    Image.new("CMYK", (16, 8), (0, 255, 255, 0)).save(
        file, "jpeg", exif=turned, icc_profile=profile
    )
    image = Image.open(io.BytesIO(checked_image("red.jpg", file.getvalue()).data))
    assert (image.mode, image.size) == ("RGB", (8, 16))
    assert image.getpixel((4, 4)) == pytest.approx((255, 0, 0), abs=2)


def test_a_table_is_centred_and_as_wide_as_in_the_html(demo):
    assert run("draft-b", demo, "--pdf", "--out", "out").exit_code == 0
    html = Path("out/draft-b.html").read_text("utf-8")
    ems = [float(width) for width in re.findall(r'<table style="width:([\d.]+)em"', html)]
    with pdfplumber.open("out/draft-b.pdf") as document:
        middle = document.pages[0].width / 2
        rules = [box for page in document.pages for box in page.rects if box["height"] > 20]
    # Half a point allows for each column's width being rounded to 0.01 em.
    widths = [box["width"] for box in rules if abs(box["x0"] + box["x1"] - 2 * middle) < 0.5]
    assert len(ems) > 5
    for em in ems:
        assert pytest.approx(em * 10.5 * 0.81, abs=0.5) in widths
