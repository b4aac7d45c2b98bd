"""A U with Student's factor is never headed k = 2, whichever comparison it comes from."""

from pathlib import Path

import openpyxl
import pytest
from pages import text_of

from support import result, run, write


@pytest.fixture(params=["k2", "student"])
def label(request):
    """A child with k = 2, below a parent whose laboratories have ν = 2."""
    top = [result("P", 0, 1), result("Q", 1, 1)]
    path = write("comparisons/top", top, analysis={"coverage": request.param})
    path.with_name("results.csv").write_text("lab,value,u,dof\nP,0,1,2\nQ,1,1,2\n")
    own, report = [result("P", 0, 1), result("A", 1, 1)], {"linked_bilateral": "all"}
    write("comparisons/child", own, links={"top": {"labs": ["P"]}}, report=report)
    return "(95 %)" if request.param == "student" else "(k = 2)"


def test_the_overview(label):
    assert run("overview", "--to", "top", "--out", "out").exit_code == 0
    text = text_of(Path("out/overview.html"))
    assert f"The bars show U {label}" in text
    assert text.count("(k = 2)") + text.count("(95 %)") == text.count(label) > 1


def test_a_link(label):
    outcome = run("link", "child", "--to", "top")
    assert label in " ".join(outcome.stdout.partition("on the scale of TOP")[2].split())
    assert run("draft-b", "child", "--out", "out").exit_code == 0
    text = text_of(Path("out/draft-b.html"))
    assert f"on the scale of TOP. The bars show U {label}" in text
    assert f"on the scale of TOP: p {label}" in text
    assert label in Path("out/graphs/p-linked-top.svg").read_text("utf-8")
    book = openpyxl.load_workbook("out/tables.xlsx")
    for sheet in ("Linked p", "Bilateral top"):
        assert any(label in str(cell) for row in book[sheet].values for cell in row)
