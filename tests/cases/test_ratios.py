"""The ratio scale, units on stated figures, and links in ratios, against closed forms."""

import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import kcreport
from kcreport.analysis.evaluation import analyse_points
from kcreport.model.comparison import Condition
from support import (
    Case,
    analysed,
    comparison,
    edit,
    exactly,
    refused,
    result,
    rows,
    run,
    write,
)


def relative(case, table, lab):
    return tuple(case.number(table, column, lab=lab) for column in ("D_rel", "U_rel"))


def test_lamps_of_different_size():
    case = Case("lamps")()
    for lab in ("BBB", "CCC", "DDD"):
        # The pilot's error is common to all. Three equal results of 0.2 % give u² = 0.2²·2/3.
        assert relative(case, "equivalence", lab) == exactly((0, 2 * 0.2 * math.sqrt(2 / 3)))
    assert case.number("equivalence", "D_rel", lab="AAA") == exactly(1)
    assert case.number("bilateral", "U_rel", lab_i="BBB", lab_j="DDD") == exactly(0.4 * 2**0.5)
    assert case.number("ratios", "ratio", lab="AAA", loop="L3") == exactly(1.01)


def test_the_difference_scale_gives_the_earlier_figures_with_a_caution():
    case = Case("lamps")
    edit("c.yaml", "relative:", "scale: difference, relative:")
    assert case().number("equivalence", "D_rel", lab="BBB") == pytest.approx(0.43, abs=0.005)
    assert "set scale: ratio" in case.warnings


def test_artefacts_of_different_size_get_a_caution_with_no_relative_setting():
    case = Case("lamps")
    edit("c.yaml", ", relative: 0.01", "")
    assert "set scale: ratio" in case().warnings


def test_two_chambers_and_their_link():
    case = Case("chambers")("link", "c.yaml", "--to", "par")
    ratio = math.sqrt(1.02)
    assert relative(case, "equivalence", "BBB") == exactly((1000 * (ratio - 1), 6 * 2**0.5))
    linked = 1000 * (ratio * 1.0023 - 1), math.hypot(6 * 2**0.5, 5.4)
    assert relative(case, "linked-par", "BBB") == exactly(linked)
    assert relative(case, "linked-par", "AAA") == exactly((2.3, 5.4))
    pair = case.number("linked-bilateral-par", "D_rel", lab_i="BBB", lab_j="XXX")
    assert pair == exactly(1000 * (ratio * 1.0023 / 1.0004 - 1))
    # D and U are in the point's unit, for a chamber of the geometric mean sensitivity.
    assert case.number("equivalence", "D", lab="BBB") == exactly(math.sqrt(92 * 8) * (ratio - 1))


def test_relative_does_link_to_a_parent_in_per_cent():
    case = Case("relative-link")("link", "c.yaml", "--to", "par")
    U = 2 * math.sqrt(2 * (0.1 / 0.5005) ** 2 + 0.15**2)
    assert relative(case, "linked-par", "BBB") == exactly((100 * (1.002 * 1.001 - 1), U))
    assert case.number("reference-linked-par", "value") == exactly(0.5 / 1.001)


def drifting_pair(factors):
    """Two artefacts, four pilot results each, and three laboratories with unequal uncertainties."""
    generator, found = np.random.default_rng(3), []
    visits = [("P", 0, 1), ("A", 1, 2), ("P", 2, 1), ("B", 3, 3), ("P", 4, 1), ("C", 5, 2)]
    for loop, factor in factors.items():
        for lab, month, u in (*visits, ("P", 6, 1)):
            x = factor * (1 + 0.002 * month + 0.002 * generator.normal())
            found.append(result(lab, x, x * u / 1000, loop, 2020 + month / 12))
    return found


@pytest.mark.parametrize(
    "settings",
    [
        {"loops": "two-stage", "drift": "linear", "two_stage": {"weights": "stability"}},
        {"loops": "two-stage", "drift": "bracketing", "estimator": "cut-off"},
        {"loops": "joint", "instability": {"u": 0.1, "unit": "%"}},
        {"estimator": "paule-mandel", "shared": [{"labs": ["A", "B"], "u": 900, "unit": "ppm"}]},
    ],
)
def test_the_size_of_an_artefact_changes_no_relative_doe(settings):
    def figures(factors):
        point = analysed(drifting_pair(factors), "P", scale="ratio", **settings)
        does, pairs = [d.relative for d in point.equivalences], point.pairs.relative
        return [*(x for d in does for x in (d.D, d.U)), *pairs.D.ravel(), *pairs.U.ravel()]

    assert figures({"1": 5.0, "2": 3.7e4}) == exactly(figures({"1": 5.0, "2": 5.0}))


def test_a_nominal_value_is_part_of_the_ratio_and_no_digit_is_lost():
    values = [result("A", 0.002, 0.001), result("B", 0.005, 0.002)]
    path = write(
        "c",
        values,
        points={"p": {"nominal": 1e12}},
        analysis={"scale": "ratio", "relative": 1e-15, "reference": {"lab": "A"}},
    )
    found = kcreport.analyse(path)
    assert list(found.equivalence.iloc[1][["D_rel", "U_rel"]]) == exactly([3, 2 * 5**0.5])
    assert list(found.reference.iloc[0][["value", "u"]]) == exactly([0.002, 0.001])


def test_a_value_that_is_not_positive_is_refused_with_its_line():
    path = write("c", [result("A", 1, 0.1), result("B", -1, 0.1)], analysis={"scale": "ratio"})
    assert "results.csv, line 3: the value -1 is not positive" in refused("analyse", path)


def test_an_earlier_protocol_with_negative_values_stays_in_differences():
    values = [result(lab, -10 - i, 0.5, loop) for loop in "12" for i, lab in enumerate("PA")]
    settings = {"loops": "two-stage", "relative": 0.01, "reference": {"lab": "P"}}
    found = kcreport.analyse(write("c", values, pilot="P", analysis=settings))
    assert found.equivalence.D_rel[1] == exactly(10)
    assert "combined as differences" in found.cautions[0]


def test_an_angle_is_never_relative():
    values = [result(lab, x, 0.5, point=p) for p in "mp" for lab, x in (("A", 359), ("B", 361))]
    points = {"m": {}, "p": {"period": 360}}
    found = kcreport.analyse(write("c", values, points=points, analysis={"scale": "ratio"}))
    assert list(found.equivalence.D_rel.isna()) == [False, False, True, True]
    path = write("d", values, points=points, analysis={"instability": {"u": 1, "unit": "%"}})
    assert "an angle has no relative form at point 'p'" in refused("analyse", path)


@pytest.mark.parametrize("scale", ["difference", "ratio"])
@pytest.mark.parametrize("stated", [{"u": 0.2}, {"u": 200, "unit": "mV"}, {"u": 0.1, "unit": "%"}])
def test_a_stated_uncertainty_may_have_a_unit(scale, stated):
    values = [result("P", 200, 0.3), result("A", 200, 0.4)]
    settings = {"scale": scale, "instability": stated, "reference": {"lab": "P"}}
    found = kcreport.analyse(write("c", values, unit="V", pilot="P", analysis=settings))
    assert found.equivalence.u[1] == exactly(math.sqrt(0.3**2 + 0.4**2 + 0.2**2))


def test_a_stated_value_and_a_coefficient_may_have_units():
    warm = [replace(result("A", 202, 0.4), conditions=(Condition("t", 25, 0),))]
    influence = {"reference": 23, "coefficient": {"value": 0.1, "u": 0, "unit": "%"}}
    assigned = {"value": 0.2, "u": 3e-4, "unit": "kV"}
    settings = {"reference": assigned, "influences": {"t": influence}}
    (found,) = analyse_points(comparison(warm, unit="V", analysis=settings))["p"].equivalences
    assert (found.D, found.u) == exactly((202 * 0.998 - 200, 0.5))


def test_a_unit_that_does_not_convert_is_refused_with_its_line():
    case = Case("lamps")
    edit("c.yaml", "relative: 0.01}", "relative: 0.01,\n  instability: {u: 1, unit: kg}}")
    assert "line 9: a figure is stated in 'kg'" in refused("analyse", "c.yaml")
    edit("c.yaml", "kg", "klm")
    assert case().number("equivalence", "U_rel", lab="BBB") > 50


def comparisons(*chain):
    """Each is a name, results by laboratory and keys of a protocol. Each links to the next."""
    for (name, values, keys), onward in zip(chain, (*chain[1:], None), strict=True):
        links = {onward[0]: {"covariances": "propagate"}} if onward else {}
        write(name, [result(lab, *x) for lab, x in values.items()], links=links, **keys)
    return kcreport.link(f"{chain[0][0]}/{chain[0][0]}.yaml", chain[-1][0]).equivalence.iloc[-1]


def test_a_link_converts_units():
    child = "c", {"L": (1000, 3), "B": (1007, 4)}, {"unit": "mV"}
    parent = "p", {"L": (0.002, 0.005)}, {"unit": "V", "degrees_of_equivalence": {}}
    found = comparisons(child, parent)
    assert (found.D, found.u) == exactly((9, math.sqrt(50)))


@pytest.mark.parametrize("analysis", [{"scale": "ratio"}, {}])
def test_ratios_multiply_along_a_chain_of_artefacts_of_any_size(analysis):
    child = "c", {"L": (50, 0.1), "B": (51, 0.102)}, {"unit": "lm", "analysis": {"scale": "ratio"}}
    middle = {"M": (200, 0.2), "L": (202, 0.202)}
    settings = {"reference": {"lab": "M"}, "relative": 1e-3, **analysis}
    top = "t", {"M": (3, 2)}, {"unit": "mGy/Gy", "degrees_of_equivalence": {}}
    found = comparisons(child, ("m", middle, {"unit": "lm", "analysis": settings}), top)
    u_middle = 0.1 if analysis else 0.101  # In differences, u is divided by the reference value.
    u = math.sqrt(0.2**2 + 0.2**2 + u_middle**2 + 0.1**2 + 0.2**2)
    assert (found.D_rel, found.U_rel) == exactly((100 * (1.02 * 1.01 * 1.003 - 1), 2 * u))


def test_a_stored_comparison_in_ratios_is_a_parent_of_one_in_differences():
    Case("chambers")()
    stored = json.loads(Path("out/results/results.json").read_bytes())
    assert stored["points"]["p"]["ratio"] == 1e-3
    links = {"p": {"parent": "../out/results/results.json", "covariances": "propagate"}}
    values = [result("BBB", 0, 0.1), result("NEW", 0.5, 0.2)]
    found = kcreport.link(write("d", values, unit="%", links=links), "c").equivalence.iloc[1]
    u = math.sqrt(0.1**2 + 0.2**2 + 2 * 0.3**2)
    assert (found.D, found.u) == exactly((0.5 + 100 * (math.sqrt(1.02) - 1), u))


def test_does_in_a_unit_of_composition_are_not_taken_as_relative():
    child = "c", {"L": (100, 1), "B": (103, 1)}, {"unit": "mg/kg", "analysis": {"relative": 0.01}}
    parent = "p", {"L": (2, 1)}, {"unit": "mg/kg", "degrees_of_equivalence": {}}
    found = comparisons(child, parent)
    assert exactly(5) == found.D
    edit("c/c.yaml", "relative: 0.01", "scale: ratio")
    assert "needs the value that P measured" in refused("link", "c/c.yaml", "--to", "p")
    edit("p/p.yaml", "equivalence: {}", "equivalence: {reference: {value: 400, u: 1}}")
    found = kcreport.link("c/c.yaml", "p").equivalence.iloc[1]
    assert found.D_rel == exactly(100 * (1.03 * 1.005 - 1))


def test_a_claim_may_be_relative():
    case = Case("chambers")
    Path("claims.csv").write_text("lab,U (%),k\nBBB,0.7,2\n")
    case("cmc", "c.yaml", "--claims", "claims.csv")
    D, U = 1000 * (math.sqrt(1.02) - 1), 6 * math.sqrt(2)
    assert case.number("cmc", "U_min_rel", lab="BBB") == exactly(math.sqrt(36 + D**2 - U**2))
    assert case.number("cmc", "U_claimed_rel", lab="BBB") == exactly(7)


def test_the_overview_is_in_the_parents_unit():
    Case("chambers")
    Path("comparisons/c").mkdir(parents=True)
    for name in ("c.yaml", "r.csv"):
        Path(name).rename(f"comparisons/c/{name}")
    Path("par").rename("comparisons/par")
    edit("comparisons/c/c.yaml", "par/par.yaml", "../par/par.yaml")
    assert run("overview", "--to", "par").exit_code == 0
    (row,) = [r for r in rows("reports/overview-par/overview.csv") if r["lab"] == "BBB"]
    assert float(row["D"]) == exactly(1000 * (math.sqrt(1.02) * 1.0023 - 1))


def test_a_printed_parent_gives_what_its_full_results_give():
    case = Case("printed-parent")
    found = {}
    for protocol in ("c.yaml", "cfull.yaml"):
        case("link", protocol, "--to", "par")
        pair = case.number("linked-bilateral-par", "U", lab_i="BBB", lab_j="XXX")
        found[protocol] = case.number("linked-par", "U", lab="BBB"), pair
        assert "no effect" not in case.warnings
    # u²(D_parent) = 0.9806² is also its covariance with the laboratory's result there.
    assert found["c.yaml"][0] == exactly(2 * math.sqrt(0.5**2 + 1 + (1 - 2 * 0.9) * 0.9806**2))
    assert found["c.yaml"] == pytest.approx(found["cfull.yaml"], abs=1e-4), "four printed digits"
    edit("par/p.csv", "1.9612,2,1", "1.9612,2,")
    assert "needs u_lab of AAA" in refused("link", "c.yaml", "--to", "par")


@pytest.mark.parametrize("method", [{"covariances": "propagate"}, {"method": "gls"}])
@pytest.mark.parametrize(
    "settings",
    [{}, {"estimator": "mean", "mean_uncertainty": "stated"}, {"contributors": ["A", "X", "Y"]}],
)
def test_two_linking_laboratories_and_a_printed_parent(method, settings):
    sizes = {"A": 0.6, "B": 1.1, "X": 0.8, "Y": 1.5}
    write("full", [result(lab, u - 1, u) for lab, u in sizes.items()], analysis=settings)
    full = kcreport.analyse("full/full.yaml")
    reference = {"value": 0, "u": float(full.reference.u[0])}
    path = write(
        "printed",
        [result(lab, 0, 1) for lab in sizes],
        degrees_of_equivalence={"reference": reference},
    )
    table = full.equivalence.assign(u_lab=list(sizes.values()))[["lab", "D", "u", "u_lab"]]
    table.to_csv(path.parent / "results.csv", index=False)
    values = [result("A", 0.2, 0.7), result("B", -0.1, 0.9), result("N", 1, 0.5)]
    links = {name: {"correlation": 0.7, **method} for name in ("full", "printed")}
    child = write("c", values, links=links)
    first, second = (kcreport.link(child, name) for name in links)
    for table in ("equivalence", "bilateral"):
        for column in ("D", "U"):
            assert list(getattr(second, table)[column]) == exactly(
                list(getattr(first, table)[column])
            )


@pytest.mark.parametrize(
    "table", ["lab,point,U (%),k\nBBB,,{},2\n", "lab,point,U,k,unit\nBBB,,{},2,%\n"]
)
def test_a_claim_in_per_cent(table):
    """BBB agrees and reported U = 2 on 100, so it can claim 2 % and no less."""
    protocol = write("c", [result("AAA", 100, 1), result("BBB", 100, 1)], unit="cd")
    for claim, supported in ((2.1, "true"), (1.9, "false")):
        Path("claims.csv").write_text(table.format(claim))
        assert run("cmc", protocol, "--claims", "claims.csv").exit_code == 0
        (row,) = [row for row in rows("reports/c/cmc.csv") if row["lab"] == "BBB"]
        assert (float(row["U_claimed"]), row["supported"]) == (exactly(claim), supported)


def test_an_absolute_claim_is_refused_where_the_artefacts_differ_in_size():
    run("init", "c", "--like", "lamps")
    Path("claims.csv").write_text("lab,point,U,k\nCCC,,1,2\n")
    assert "artefacts of CCC differ in size" in refused("cmc", "c/c.yaml", "--claims", "claims.csv")
