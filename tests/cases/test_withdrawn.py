"""A participant that withdrew leaves its name in the report, and none of its figures."""

import io
import zipfile
from pathlib import Path

import pytest
from pages import text_of

import kcreport
from support import exactly, files_in, result, rows, run, write

RESULTS = [result("P", 0, 1), result("A", 1, 1), result("B", 5, 1), result("W", 7.6543, 1.2345)]
LABS = {"P": {}, "A": {}, "B": {}, "W": {"withdrawn": "Its standard broke"}}


def protocol(**keys):
    return write("c", RESULTS, participants=LABS, **keys)


def test_its_figures_are_in_no_output():
    fix = {"lab": "W", "point": "p", "field": "value", "original": 7.6543, "corrected": 8.7654}
    path = protocol(corrections=[fix | {"reason": "A slip"}])
    assert run("draft-b", path, "--out", "out").exit_code == 0
    files = files_in("out")
    with zipfile.ZipFile(io.BytesIO(files["tables.xlsx"])) as book:
        files |= {name: book.read(name) for name in book.namelist()}
    for name, content in files.items():
        assert not any(x in content for x in (b"7.6543", b"8.7654", b"1.2345", b"2.469")), name
        assert not (name.endswith((".svg", ".csv")) and (b">W<" in content or b",W," in content))
    text = text_of(Path("out/draft-b.html"))
    assert "W withdrew from the key comparison." in text
    assert "Withdrew: Its standard broke." in text
    assert "provisional" not in text

    assert run("analyse", write("without", RESULTS[:3]), "--out", "plain").exit_code == 0
    for table in ("reference", "equivalence", "bilateral"):
        assert rows(f"out/results/{table}.csv") == rows(f"plain/results/{table}.csv")
    assert float(rows("out/results/reference.csv")[0]["value"]) == exactly(2)


@pytest.mark.parametrize(
    "keys",
    [
        {"pilot": "W"},
        {"analysis": {"exclusions": [{"lab": "W", "reason": "Too far"}]}},
        {"analysis": {"shared": [{"labs": ["W", "A"], "u": 0.5}]}},
    ],
)
def test_a_role_that_the_analysis_can_do_without(keys):
    found = kcreport.analyse(protocol(**keys))
    assert list(found.equivalence.lab) == ["P", "A", "B"]
    assert list(found.equivalence.D) == exactly([-2, -1, 3])


@pytest.mark.parametrize(
    "keys",
    [
        {"analysis": {"reference": {"lab": "W"}}},
        {"pilot": "W", "analysis": {"instability": "pilot-scatter"}},
        {"links": {"parent": {"labs": ["W"]}}},
    ],
)
def test_a_role_that_it_needs(keys):
    write("parent", [result("W", 1, 1), result("Q", 0, 1)])
    with pytest.raises(kcreport.InputError, match="W withdrew"):
        kcreport.link(protocol(**keys), "parent")


def test_a_link_goes_on_through_the_other_laboratories():
    """A is 1 above the parent's mean and B is 4 above A, so B is 5 above it."""
    write("parent", [result("W", 0, 1), result("A", 1, 1), result("Q", -1, 1)])
    linked = kcreport.link(protocol(links={"parent": {"labs": ["W", "A"]}}), "parent").equivalence
    assert dict(zip(linked.lab, linked.D, strict=True)) == exactly({"P": 0, "A": 1, "B": 5})
