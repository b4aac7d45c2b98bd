"""Uncertainty budgets. All are synthetic."""

from pathlib import Path

import openpyxl
import pytest
from pages import text_of

import kcreport
from support import edit, refused, run

HEADER = "lab,point,source,type,u,sensitivity,unit\n"
PROTOCOL = """id: C
participants: [A, B]
points: [p, q]
submissions: [in/*]
budgets: [in/budget*, in/*.xlsx]
"""


def submit(budget, U="10.0"):
    Path("in").mkdir(exist_ok=True)
    Path("c.yaml").write_text(PROTOCOL)
    rows = "".join(f"A,{point},1,{U},2\nB,{point},2,4,2\n" for point in "pq")
    Path("in/results.csv").write_text("lab,point,value,U,k\n" + rows)
    Path("in/budget.csv").write_text(HEADER + budget)


@pytest.mark.parametrize(
    ("U", "cautioned"),
    # √(3.0² + (8 × 0.50)²) = 5, and rounding of the components allows 4.938 to 5.062.
    [("10.0", False), ("9.9", False), ("9.8", True), ("10.1", False), ("10.2", True), ("11", True)],
)
def test_a_total_is_compared_within_rounding(U, cautioned):
    submit("A,,Noise,A,3.0,1,\nA,,Heat,B,0.50,-8,K\n", U)
    cautions = [text for text in kcreport.analyse("c.yaml").cautions if "budget" in text]
    assert bool(cautions) == cautioned
    assert all("A at p, the budget gives 5.00 instead of" in text for text in cautions)


def test_they_are_printed_and_the_final_report_asks_for_the_rest():
    submit("A,,<b>Noise</b>,A,3.0,1,\nA,p,Heat,B,0.50,-8,K\nA,q,Heat,B,4.0,1,\n")
    warnings = run("final", "c.yaml", "--out", "out").stderr
    text = text_of(Path("out/final.html"))
    assert "<b>Noise</b>A3.013.00 HeatB0.50K−84.00 Combined standard uncertainty5.00" in text
    assert all(word in warnings for word in ("no introduction", "no methods", "budgets of B,"))
    assert run("final", "c.yaml", "--anonymise", "--out", "blind").exit_code == 0
    assert "Heat" not in text_of(Path("blind/final.html"))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("Z,p,Noise,A,3,1,", "line 2, column lab: 'Z' is not in the protocol"),
        ("A,p,Total,,3,1,", "column type"),
        ("A,p,Noise,A,-3,1,", "column u: '-3' is out of range"),
        ("A,p,Noise,A,3,,", "column sensitivity"),
        ("A,p,Noise,A,3,1,\nA,p,Noise,A,3,1,", "in this budget already"),
        ("A,p,Noise,A,3,5,1,K", "more cells than the header"),
    ],
)
def test_faults(row, message):
    submit(row + "\n")
    assert message in refused("analyse", "c.yaml")


def test_the_form_has_a_sheet_for_them():
    submit("")
    Path("in/results.csv").write_text("lab,point,value,U,k\nB,p,2,4,2\n")
    assert run("init", ".").exit_code == 0
    book = openpyxl.load_workbook("forms/A.xlsx")
    book["Results"]["D4"], book["Results"]["E4"] = 1, 10
    book["Budget"]["C4"], book["Budget"]["D4"], book["Budget"]["E4"] = "Noise", "A", 2.5
    book.save("in/A.xlsx")
    analysis = kcreport.analyse("c.yaml")
    assert any(
        "A at p, the budget gives 2.50 instead of 5.00" in text for text in analysis.cautions
    )
    assert not analysis.comparison.warnings
    edit("c.yaml", ", in/*.xlsx]", "]")
    assert "A.xlsx [Budget]: this budget is not read" in run("analyse", "c.yaml").stderr


def test_the_rounding_of_an_uncertainty_in_another_table_is_its_own():
    """U = 12 cannot come from a budget of 5.00, however coarsely the value is written."""
    submit("A,,Noise,A,5.00,1,\n")
    Path("in/results.csv").write_text("lab,point,value\nA,p,1\nB,p,2\n")
    Path("in/uncertainties.csv").write_text("lab,point,U,k\nA,p,12.0,2\nB,p,4.0,2\n")
    assert any(
        "A at p, the budget gives 5.00 instead of 6.00" in text
        for text in kcreport.analyse("c.yaml").cautions
    )
