"""Synthetic comparisons that 1.0.0 got wrong, run as a user would. Values are closed forms."""

import json
import math
from pathlib import Path

import pytest

from support import Case, edit, exactly, rows, run


def test_chain_through_loops():
    case = Case("chain-through-loops")("link", "low.yaml", "--to", "top")
    assert [case.number("linked-top", "D", lab=lab) for lab in "BX"] == exactly([1.5, 1.5])
    for name in ("low", "mid"):
        edit(f"{name}.yaml", "    labs:", "    covariances: propagate\n    labs:")
    case("link", "low.yaml", "--to", "top")
    # X − B, B − P and P − A, in which P's error cancels, and A's DoE at the top.
    assert case.number("linked-top", "u", lab="X") ** 2 == exactly(2 + 2 + 2 / 3)


@pytest.mark.parametrize("stored", [False, True])
def test_a_parents_leave_one_out_doe_is_shown_as_it_gives_it(stored):
    case = Case("parent-changed")
    if stored:
        run("analyse", "parent.yaml", "--out", "stored")
        edit("child.yaml", "    labs:", "    parent: stored/results/results.json\n    labs:")
    case.link()
    for table, D, U in (
        ("linked", "D", "U"),
        ("scale", "D", "U"),
        ("linking-labs", "D_parent", "U_parent"),
    ):
        found = [case.number(f"{table}-parent", column, lab="C") for column in (D, U)]
        assert found == exactly([1.5, 2 * math.sqrt(0.25 + 0.5)])
    assert case.number("linked-parent", "D", lab="X") == exactly(0.5), "from the common KCRV"


def test_a_parent_with_separate_loops_keeps_its_does_and_its_pairs():
    case = Case("chain-through-loops")("link", "low.yaml", "--to", "mid")
    found = {lab: case.number("scale-mid", "D", lab=lab) for lab in "AEC"}
    assert found == exactly({"A": 0, "E": 0, "C": 0.5})
    assert case.number("scale-mid", "U", lab="A") == exactly(2 * math.sqrt(2 / 3))
    assert case.number("linked-bilateral-mid", "D", lab_i="X", lab_j="A") == exactly(1.5)
    assert "That is loop L2" in case.warnings


def test_a_bilateral_link_that_ignores_covariances_gives_the_propagated_u():
    case = Case("bilateral-link").link()
    assert (
        "X at p, that correlation would give U = 1.45 instead of 1.05, and X would pass"
        in case.warnings
    )
    assert "covariances: propagate" in case.warnings
    expected = 2 * math.sqrt(0.25 + 0.25 + 0.25 - 1 / 4.5)
    assert case.number("linked-parent", "U_propagated", lab="X") == exactly(expected)
    edit("child.yaml", "    labs:", "    covariances: propagate\n    labs:")
    for variant in ((), ("--variant", "pool"), ("--variant", "bayes")):
        assert case.link(*variant).number("linked-parent", "U", lab="X") == exactly(expected)
        assert "ignores" not in case.warnings


def test_link_correlation_unstated():
    case = Case("link-correlation-unstated").link()
    assert (
        f"X at p, a correlation of zero would give D = 2.50 ± {2 * 2.75**0.5:.2f}" in case.warnings
    )
    edit("child.yaml", "    labs:", "    correlation: 1\n    labs:")
    assert "warning" not in case.link().warnings


def test_link_through_outlier():
    warnings = Case("link-through-outlier").link().warnings
    assert "A linking laboratory is discrepant in CHILD" in warnings
    assert "C at p, D is 10.00" in warnings


def test_given_doe_pairs():
    case, pair = Case("given-doe-pairs")(), {"lab_i": "LAB-A", "lab_j": "LAB-B"}
    assert case.number("bilateral", "U", **pair) == exactly(2 * math.hypot(11.2, 14.2))
    edit("c.yaml", "{reference:", "{pairs: doe, reference:")
    assert case().number("bilateral", "U", **pair) == exactly(math.hypot(15.95, 23.65))
    assert "set pairs: laboratory" in case.warnings


@pytest.mark.parametrize("variant", [None, "bayes", "wm", "dl", "reml", "pool"])
def test_dark_uncertainty_hides_no_outlier(variant):
    case = Case("dark-uncertainty-hides")
    more = ("--variant", variant) if variant else ()
    case("analyse", "c.yaml", *more)
    assert [row["lab"] for row in rows("out/results/exclusions.csv")] == ["BAD"]
    for rule in ("en", "none"):
        case("cmc", "c.yaml", "--outliers", rule, *more)
        assert case.number("cmc", "U_min", lab="BAD") == exactly(math.sqrt(4 + 99.95**2 - 5))
        assert rows("out/cmc.csv")[-1]["supported"] == "false"


def test_who_passes_only_through_tau_is_named():
    case = Case("dark-uncertainty-hides")("analyse", "c.yaml", "--outliers", "none")
    assert abs(case.number("equivalence", "En", lab="BAD")) < 1
    assert "BAD at p, the stated uncertainties alone give" in case.warnings


def test_dominant_weight_claim():
    case = Case("dominant-weight-claim")("cmc", "c.yaml")
    assert case.number("cmc", "U_min", lab="BAD") == exactly(math.sqrt(0.04 + 25 - 4 * 0.26))
    assert rows("out/cmc.csv")[-1]["supported"] == "false"


def test_mean_of_three():
    assert (
        "BAD at p, the stated uncertainties alone give En = 408" in Case("mean-of-three")().warnings
    )


def test_merged_doe():
    case = Case("merged-doe")()
    parts = [4 * 8 / 8.25, 6 * 8 / (8 + 1 / 9)]
    assert [case.number("loop-equivalence", "D", loop=loop) for loop in ("L1", "L2")] == exactly(
        parts
    )
    assert parts[0] - 1e-9 <= case.number("equivalence", "D", lab="P") <= parts[1]
    assert "P at p, D is 3.88 for loop L1 and 5.92 for loop L2" in case.warnings


def test_a_merged_doe_shows_that_a_part_was_excluded():
    case = Case("merged-doe")
    edit("c.yaml", "{loops: joint}", "{loops: joint, exclusions: [{lab: P, loop: L2, reason: X}]}")
    case("draft-a", "c.yaml")
    assert rows("out/results/equivalence.csv")[0]["excluded_in"] == "L2"
    assert "has no weight in some of them" in Path("out/draft-a.html").read_text("utf-8")


def test_three_resistors():
    case = Case("three-resistors")()
    for lab in ("PIL", "NMA", "NMB", "NMC", "NMD", "NME"):
        parts = [case.number("loop-equivalence", "D", lab=lab, loop=f"R{i}") for i in (1, 2, 3)]
        assert min(parts) - 1e-9 <= case.number("equivalence", "D", lab=lab) <= max(parts) + 1e-9
    (caution,) = [line for line in case.warnings.splitlines() if "negative weight" in line]
    assert "two-stage" in caution


def test_two_stage_with_drift():
    case = Case("two-stage-with-drift")()
    assert [float(row["D"]) for row in rows("out/results/equivalence.csv")] == exactly([0] * 5)
    assert case.number("loop-references", "value", loop="L1") == exactly(100)
    assert case.number("dated-reference", "value", lab="BL2") == exactly(200.5)


@pytest.mark.parametrize("name", ["one", "five"])
def test_rows_of_one_visit(name):
    s2 = 24.5 / 8
    u_ref2 = 1 / (4 / (0.25 + s2) + 1 / (0.25 + s2 / 9))
    case = Case("rows-of-one-visit")("analyse", f"{name}.yaml")
    assert case.number("equivalence", "U", lab="A") == exactly(2 * math.sqrt(0.25 + s2 - u_ref2))


@pytest.mark.parametrize("command", ["analyse", "check"])
def test_pilot_scatter_unseen(command):
    warnings = Case("pilot-scatter-unseen")(command, "c.yaml").warnings
    assert "repeated results disagree" in warnings
    assert f"P at p, their standard deviation is {108**0.5:.1f}" in warnings
    assert "instability: pilot-scatter" in warnings


def test_pilot_type_a():
    case = Case("pilot-type-a")()
    assert case.number("drift", "u_slope") == exactly(2 / math.sqrt(2))
    assert case.number("drift", "instability") == 0


def test_knapp_hartung():
    assert Case("knapp-hartung")().number("reference", "U") == exactly(2 / math.sqrt(5))


def test_drift_reference():
    case = Case("drift-reference")()
    pilot, other, between = 1 + 0.06 / 3, 1 + 0.06 + 0.06 / 8, -0.06 / 8
    w = 1 / other / (1 / pilot + 2 / other)
    variance = (1 - 2 * w) ** 2 * pilot + 2 * w**2 * (other + between)
    found = [case.number("reference", c) for c in ("epoch", "value_at_epoch", "U_at_epoch")]
    assert found == exactly([2021, 1000 + 2 * w, 2 * variance**0.5])
    assert case.number("dated-reference", "value", lab="A") == exactly(1000 + 2 * w - 1.5)
    assert case.number("dated-reference", "u", lab="A") ** 2 == exactly(variance + 0.06 / 8)
    case("draft-a", "c.yaml")
    assert ">1000.7<" in Path("out/draft-a.html").read_text("utf-8")


def test_median_zero():
    warnings = Case("median-zero")().warnings
    assert "C at p, U(D) is 0" in warnings
    assert "leave_one_out" in warnings


@pytest.mark.parametrize("method", ["{method: gls, correlation: 0.7", "{covariances: propagate"])
def test_a_parent_without_named_errors_gives_the_same_link(method):
    """As 1.0.0 wrote its results.json."""
    case = Case("drift-reference")
    Path("child.csv").write_text("lab,value,u\nA,5,0.5\nB,5.5,1\nX,7,2\n")
    protocol = "id: X\nparticipants: [A, B, X]\npoints: [p]\nsubmissions: child.csv\nlinks:\n"
    Path("child.yaml").write_text(f"{protocol}  parent: {method}, parent: c.yaml}}\n")
    expected = [case.link().number("linked-parent", column, lab="X") for column in "DU"]
    run("analyse", "c.yaml", "--out", "stored")
    stored = json.loads(Path("stored/results/results.json").read_bytes())
    del stored["points"]["p"]["errors"], stored["points"]["p"]["components"]
    Path("old.json").write_text(json.dumps(stored))
    edit("child.yaml", "c.yaml", "old.json")
    assert [case.link().number("linked-parent", c, lab="X") for c in "DU"] == exactly(expected)


def test_a_warning_about_the_claims_is_not_lost():
    case = Case("dominant-weight-claim")
    Path("claims.csv").write_text("lab,point,U,k,source\nBAD,p,0.3,2,KCDB\n")
    assert "not used: column 'source'" in case("cmc", "c.yaml").warnings
