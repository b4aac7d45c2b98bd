"""The PDF, read back."""

import math
import re
from pathlib import Path

import pdfplumber
import pytest
from pages import numbers, pdf_pages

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
        re.match("Using|Wrote|warning: (The repeats|Some results)", line)
        for line in sim[1].splitlines()
    )


def half_a_digit(U):
    return 0.5001 * 10 ** (math.floor(math.log10(U * 1.005)) - 1)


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
        own, within = printed[row["loop"], row["lab"]], half_a_digit(float(row["U"]))
        assert [own.pop(0), own.pop(0)] == pytest.approx(
            [float(row["D"]), float(row["U"])], abs=within
        )


def test_the_printed_reference_values_are_those_of_the_results(sim):
    folder, _, pages = sim
    blocks = re.findall(
        r"(?s)Key comparison reference values: loop \d.*?laboratories contribute", "\n".join(pages)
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
    assert "1 Introduction" in " ".join(pages[3].split())


def test_the_report_says_that_the_pilot_is_averaged_down(sim):
    assert "would be 18 to 20" in " ".join(sim[2][2].split())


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
