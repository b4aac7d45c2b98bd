"""Against the final report of SIM.EM-K5.

Appendix B prints the means of the pilot's sets, not its readings, so agreement cannot be exact.
The tolerances are what an independent implementation reached from the same printed data.
"""

import pytest

import kcreport
from support import ROOT, rows, run

PUBLISHED = ROOT / "comparisons" / "sim-em-k5" / "published"


@pytest.fixture(scope="module")
def analysis():
    return kcreport.analyse("sim-em-k5")


def test_table_8(analysis):
    found, printed = (
        analysis.reference.set_index(["loop", "point"]),
        rows(PUBLISHED / "table8-kcrv.csv"),
    )
    assert len(found) == len(printed) == 42
    for row in printed:
        assert found.value[row["loop"], row["point"]] == pytest.approx(float(row["kcrv"]), abs=0.55)
        assert found.U[row["loop"], row["point"]] == pytest.approx(float(row["U"]), abs=0.75)


def test_tables_9_and_10(analysis):
    found = analysis.equivalence.set_index(["lab", "loop", "point"])
    printed = rows(PUBLISHED / "tables9-10-doe.csv")
    assert len(found) == len(printed) == 187
    for row in printed:
        key = row["lab"], row["loop"], row["point"]
        assert found.D[key] == pytest.approx(float(row["D"]), abs=0.55)
        assert found.U[key] == pytest.approx(float(row["U"]), abs=1.5)


def test_the_link_has_the_right_uncertainty_and_not_the_printed_one(analysis):
    found = kcreport.link(analysis, "ccem-k5").correction.set_index("point")
    printed = rows(PUBLISHED / "addendum-link.csv")
    assert len(found) == len(printed) == 3
    for row in printed:
        assert found.d[row["point"]] == pytest.approx(float(row["d"]), abs=0.25)
        assert found.birge[row["point"]] == pytest.approx(float(row["birge"]), abs=0.02)
        # The addendum's var_int is u(d), from U printed as whole numbers.
        assert found.u[row["point"]] == pytest.approx(float(row["var_int"]), abs=0.2)


def test_averaging_down_the_pilot_is_said_with_its_effect():
    """With the pilot once, the report's equations 6 to 9 give 18 to 20 in loop 2."""
    warnings = run("analyse", "sim-em-k5").stderr.replace("\u00a0", " ")
    assert "in loop 2 would change from 5.8 µW/VA to 18–19 µW/VA" in warnings
    assert "in loop 2 would change from 5.8–5.9 µvar/VA to 19–20 µvar/VA" in warnings
    rigorous = kcreport.analyse("sim-em-k5", variant="rigorous")
    assert rigorous.reference.query("loop == '2'").U.between(17.5, 20.5).all()
    assert not any("as if independent" in caution for caution in rigorous.cautions)
