import re
from pathlib import Path

import pytest

from support import ROOT, SHIPPED, edit, refused, rows, run


@pytest.mark.parametrize("name", SHIPPED)
def test_every_printed_table_is_covered_and_nothing_is_unexplained(name):
    assert run("verify", name, "--out", "out").exit_code == 0
    cells = rows("out/verify.csv")
    assert {cell["table"] for cell in cells} == {
        path.name for path in (ROOT / "comparisons" / name).glob("published/*.csv")
    }
    counts = [
        sum(cell["status"] == status for cell in cells) for status in ("agreeing", "explained")
    ]
    assert sum(counts) == len(cells)
    documented = rf"\| `{re.escape(name)}` \| {len(cells)} \| {counts[0]} \| {counts[1]} \|"
    assert re.search(documented, (ROOT / "docs" / "validation.md").read_text("utf-8"))


@pytest.mark.parametrize(
    ("file", "old", "new", "cell"),
    [
        ("submissions/NIST.csv", "P-50Hz-1.0,-1.0,", "P-50Hz-1.0,9.0,", "NIST 1 P-50Hz-1.0 +D"),
        (
            "published/table8-kcrv.csv",
            "1,P-50Hz-1.0,1.4",
            "1,P-50Hz-1.0,4.1",
            "1 P-50Hz-1.0 +kcrv +4.1",
        ),
        ("published/addendum-link.csv", "-3.4,3.6", "-3.4,3.7", "P-53Hz-1.0 +U_d +3.7"),
        ("published/verify.yaml", "[3.6, 12.6]", "[3.6, 16.2]", "P-53Hz-1.0 +U_d +3.6"),
        ("published/table8-kcrv.csv", "1,P-50Hz-1.0,", "3,P-50Hz-1.0,", "no such result"),
    ],
    ids=[
        "an input",
        "a printed cell",
        "a cell with an erratum",
        "a wrong erratum",
        "an unknown row",
    ],
)
def test_an_alteration_is_caught(copy_of, file, old, new, cell):
    edit(copy_of("sim-em-k5") / file, old, new)
    outcome = run("verify", "sim-em-k5")
    assert outcome.exit_code == 1
    assert re.search(cell, outcome.stdout.partition("Unexplained differences")[2])


def test_a_reviewers_tables_need_no_plan():
    Path("results.csv").write_text("lab,value,u\nA,1,1\nB,2,1\nC,4,1\n")
    Path("draft").mkdir()
    Path("draft/table 3.csv").write_text(
        "Laboratory;D;U\nA;-1,3;1,6\nB;−0,33;1,63\nC;1,7*;1,6\n", "utf-8"
    )
    Path("draft/table 4.csv").write_text("lab_i,lab_j,D,U\nA,B,-1,2.8\nA,A,0,0\n")
    Path("draft/table 2.csv").write_text("KCRV,U\n2.3,1.2\n")
    assert run("verify", "results.csv", "--tables", "draft").exit_code == 0
    edit("draft/table 3.csv", "-1,3;1,6", "-1,3;2,3")
    assert run("verify", "results.csv", "--tables", "draft").exit_code == 1
    assert run("verify", "results.csv", "--tables", "draft", "--within", "1").exit_code == 0


def test_results_verify_against_themselves():
    run("analyse", "coomet-em-s2")
    outcome = run("verify", "coomet-em-s2", "--tables", "reports/coomet-em-s2/results")
    assert outcome.exit_code == 0, outcome.output


def test_nothing_to_verify_is_no_success(demo):
    assert "no printed tables" in refused("verify", demo)


def test_a_tolerance_needs_a_reason(copy_of):
    plan = copy_of("ccem-k5") / "published" / "verify.yaml"
    edit(plan, "{D: equivalence.D,", "{D: {result: equivalence.D, within: 9},")
    assert "without a reason" in refused("verify", "ccem-k5")
