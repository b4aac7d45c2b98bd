"""Closed forms for small synthetic comparisons in which two features meet."""

from datetime import date
from math import hypot, pi, sqrt
from pathlib import Path

import pytest
import yaml
from scipy import stats

import kcreport
from kcreport.analysis.evaluation import evaluate
from support import exactly, rows, run


def write(name, table, **keys):
    """`table` has a header and then the results, with spaces between the rows."""
    header, *lines = table.split()
    labs = sorted({line.split(",")[0] for line in lines})
    folder = Path(name)
    folder.mkdir()
    (folder / "results.csv").write_text("\n".join([header, *lines]), "utf-8")
    protocol = {"id": name, "participants": labs, "points": ["p"], "submissions": "results.csv"}
    path = folder / f"{name}.yaml"
    path.write_text(yaml.safe_dump(protocol | keys), "utf-8")
    return path


def in_two_loops():
    return {"pilot": "PPP", "loops": {"A": {}, "B": {}}}


def to(parent, **keys):
    return {parent: {"parent": f"../{parent}/{parent}.yaml", **keys}}


def row(table, **cells):
    (found,) = (r for r in table.to_dict("records") if cells.items() <= r.items())
    return found


def student(dof):
    return stats.t.ppf(stats.norm.cdf(2), dof)


def test_a_chain_keeps_the_terms_of_both_links():
    def link(parent, u):
        return to(parent, covariances="propagate", terms={"scale": {"u": u}})

    write("top", "lab,value,u AAA,0,1 TTT,0,1", analysis={"reference": {"lab": "AAA"}})
    write("middle", "lab,value,u AAA,0,1 BBB,1,2", links=link("top", 4))
    here = write("here", "lab,value,u BBB,0,3 CCC,2,5", links=link("middle", 6))

    doe = row(kcreport.link(here, to="top").equivalence, lab="CCC")

    # (CCC − BBB) here + (BBB − AAA) in the middle, and AAA is the reference at the top.
    assert (doe["D"], doe["u"]) == exactly((2 + 1, hypot(5, 3, 2, 1, 6, 4)))


def test_each_loop_has_its_own_linked_reference_value():
    exact = {"reference": {"value": 0, "u": 0.1}}
    write("parent", "lab,value,u AAA,0.5,1 TTT,0,1", analysis=exact)
    table = "lab,loop,value,u PPP,A,10,1 AAA,A,12,1 PPP,B,20,1 BBB,B,26,1"
    here = write("here", table, links=to("parent", covariances="propagate"), **in_two_loops())

    assert run("link", here, "--to", "parent", "--out", "out").exit_code == 0

    found = {r["loop"]: r for r in rows("out/results/reference-linked-parent.csv")}
    # AAA reads 0.5 high, so standard A is 11.5. The pilot finds standard B 10 above it.
    assert [float(found[loop]["value"]) for loop in "AB"] == exactly([11.5, 21.5])
    # The pilot's error is the same in both loops, and cancels.
    assert [float(found[loop]["u"]) for loop in "AB"] == exactly([hypot(1, 1, 0.1)] * 2)


def test_a_joint_fit_loses_a_degree_of_freedom_for_each_loop():
    table = "lab,loop,value,u PPP,A,9,1 AAA,A,10,1 BBB,A,11,1 PPP,B,18,1 CCC,B,22,1"
    settings = {"loops": "joint", "estimator": "gls", "repeats": {"correlation": 0}}

    reference = kcreport.analyse(
        write("here", table, analysis=settings, **in_two_loops())
    ).reference

    for loop in "AB":
        test = row(reference, loop=loop)
        assert (test["chi2"], test["dof"], test["p"]) == exactly((10, 3, stats.chi2.sf(10, 3)))


def test_a_laboratory_has_the_smallest_dof_of_its_results():
    table = """lab,date,value,u,dof PPP,2020-01-01,0,1,
        AAA,2020-02-01,1,2,20 AAA,2020-02-02,1,2,3 AAA,2020-02-03,1,2,50"""
    settings = {"reference": {"lab": "PPP"}, "coverage": "student"}

    doe = row(kcreport.analyse(write("here", table, analysis=settings)).equivalence, lab="AAA")

    assert doe["U"] == exactly(student(3 * (5 / 4) ** 2) * sqrt(5))


def test_the_sample_median_has_fewer_degrees_of_freedom_than_a_mean():
    results = (f"L{i}X,{x},1" for i, x in enumerate([-5, -3, -1, 0, 2, 4, 9]))
    settings = {"estimator": "sample-median", "coverage": "student"}

    path = write("here", " ".join(["lab,value,u", *results]), analysis=settings)

    u = sqrt(pi / 14) * 1.4826 * 3
    reference = row(kcreport.analyse(path).reference)
    assert (reference["u"], reference["U"]) == exactly((u, student(0.37 * 6) * u))


def test_a_coefficient_has_one_error_in_all_loops():
    table = """lab,loop,value,u,temperature,u_temperature
        PPP,A,10,1,23,0 AAA,A,12,1,26,0 PPP,B,20,1,23,0 BBB,B,22,1,25,0"""
    influence = {"reference": 23, "coefficient": {"value": 0.5, "u": 2}}
    settings = {"influences": {"temperature": influence}}

    pairs = kcreport.analyse(write("here", table, analysis=settings, **in_two_loops())).bilateral

    # Only the 1 K between the two laboratories counts.
    pair = row(pairs, lab_i="AAA", lab_j="BBB")
    assert (pair["D"], pair["U"]) == exactly((-0.5, 2 * hypot(1, 1, 2)))


def test_loop_references_have_in_common_the_mean_error_by_the_loops_own_weights():
    table = "lab,loop,value,u PPP,A,10,1 AAA,A,11,2 PPP,B,20,3 AAA,B,26,2"
    settings = {
        "loops": "two-stage",
        "two_stage": {"weights": "stability"},
        "repeats": {"correlation": 0},
        "instability": {"u": 1},
        "exceptions": [{"loop": "B", "instability": {"u": 2}}],
    }

    reference = kcreport.analyse(
        write("here", table, analysis=settings, **in_two_loops())
    ).reference

    # With the weights 0.8 and 0.2, the references' departures cancel for both laboratories.
    pilot, other = 0.8**2 * 1 + 0.2**2 * 9, 0.8**2 * (4 + 1) + 0.2**2 * (4 + 4)
    variance = 1 / (1 / pilot + 1 / other)
    found = row(reference)
    assert (found["value"], found["u"]) == exactly((2 * variance / other, sqrt(variance)))


def test_two_stage_sensitivities_are_the_change_of_each_doe_with_each_result():
    results = [("PPP", "A", 1), ("AAA", "A", 2), ("BBB", "A", 3), ("PPP", "B", 2), ("AAA", "B", 1)]
    results.append(("CCC", "B", 4))

    def analysed(name, moved=None):
        lines = [f"{lab},{loop},{int((lab, loop) == moved)},{u}" for lab, loop, u in results]
        table = " ".join(["lab,loop,value,u", *lines])
        path = write(name, table, analysis={"loops": "two-stage"}, **in_two_loops())
        return evaluate(kcreport.load(path)).points["p"].propagation

    base = analysed("base")
    does = [row for row, label in enumerate(base.outputs.labels) if label.lab]
    for column, label in enumerate(base.inputs):
        change = analysed(f"moved{column}", (label.lab, label.loop)).outputs.values
        assert base.sensitivity[does, column] == pytest.approx(change[does], abs=1e-12)  # Rounding.


def test_a_late_result_does_not_bring_back_a_loop_that_was_left_out():
    table = "lab,loop,value,u PPP,A,0,1 AAA,A,1,1 PPP,B,0,1 AAA,B,50,1 BBB,A,0,1 BBB,B,0,1"
    dropped = {"lab": "AAA", "loop": "B", "reason": "Damaged."}
    analysis = {"loops": "two-stage", "exclusions": [dropped], "reference": {"lab": "PPP"}}
    late = [{"file": "late.csv", "reason": "Revised."}]
    path = write("here", table, analysis=analysis, late_results=late, **in_two_loops())
    Path("here/late.csv").write_text("lab,loop,value,u\nAAA,A,3,1\n", "utf-8")

    (found,) = evaluate(kcreport.load(path)).late_results

    assert (found.doe.D, found.doe.u) == exactly((3, sqrt(2)))


def test_a_late_result_does_not_split_another_laboratorys_visit():
    table = "lab,date,value,u PPP,2020-01-01,0,1 AAA,2020-02-01,0,1 AAA,2020-02-09,0,1"
    analysis = {"instability": {"u": 2}, "reference": {"lab": "AAA"}}
    late = [{"file": "late.csv", "reason": "Revised."}]
    path = write(
        "here", f"{table} BBB,2020-03-01,0,1", pilot="PPP", analysis=analysis, late_results=late
    )
    Path("here/late.csv").write_text("lab,date,value,u\nBBB,2020-02-05,3,1\n", "utf-8")

    (found,) = evaluate(kcreport.load(path)).late_results

    # One shift of the standard at AAA, and one at BBB.
    assert (found.doe.D, found.doe.u) == exactly((3, hypot(1, 1, 2, 2)))


def test_angles_are_brought_near_the_given_value_of_their_standard():
    references = {loop: {"value": 0} for loop in "AB"}
    analysis = {"loops": "two-stage", "two_stage": {"references": references}}
    table = "lab,loop,value,u PPP,A,359,1 AAA,A,358,1 PPP,B,1,1 BBB,B,3,1"
    analysis["reference"] = {"lab": "PPP"}
    points = {"p": {"period": 360}}
    path = write("here", table, analysis=analysis, points=points, **in_two_loops())

    does = kcreport.analyse(path).equivalence

    # The pilot is at −1 and +1, so at 0.
    assert [row(does, lab=lab)["D"] for lab in ("AAA", "BBB")] == exactly([-2, 3])


def test_the_latest_included_result_of_a_reference_laboratory_is_the_reference():
    table = "lab,date,value,u,included AAA,2010-01-01,5,1,yes AAA,2020-01-01,9,1,no"
    analysis = {"repeats": {"count": "latest"}, "reference": {"lab": "AAA"}}
    path = write("here", f"{table} BBB,2020-02-01,7,1,yes", analysis=analysis)

    assert row(kcreport.analyse(path).equivalence, lab="BBB")["D"] == exactly(2)


def test_a_claim_is_not_reviewed_with_a_result_that_was_left_out():
    table = "lab,loop,value,u PPP,A,0,1 AAA,A,0,1 PPP,B,0,1 AAA,B,0,9 BBB,A,0,1 BBB,B,0,1"
    dropped = {"lab": "AAA", "loop": "B", "reason": "Damaged."}
    analysis = {"loops": "two-stage", "exclusions": [dropped]}
    keys = {"pilot": "PPP", "loops": ["A", "B", "C"], "analysis": analysis}
    path = write("here", f"{table} PPP,C,0,1 AAA,C,0,1", **keys)
    Path("claims.csv").write_text("lab,U,k\nAAA,3,2\n", "utf-8")

    assert run("cmc", path, "--claims", "claims.csv", "--out", "out").exit_code == 0

    (own,) = (r for r in rows("out/cmc.csv") if r["lab"] == "AAA")
    assert float(own["U_min"]) == exactly(2)


@pytest.mark.parametrize("point", ["p", "named-otherwise"])
def test_a_link_correlates_whole_means_with_the_parents_shared_part(point):
    """AAA's and BBB's errors are the same in both comparisons, so they cancel in the link."""
    shared = {"labs": ["AAA", "BBB"], "u": {"p": 0.6}}
    there = {"shared": [shared | {"u": {point: 0.6}}], "reference": {"lab": "TTT"}}
    here = {"shared": [shared]}
    for settings in (there, here):
        settings["repeats"] = {"correlation": 0}
    write("parent", "lab,value,u AAA,0,1 BBB,0,1 TTT,0,2", analysis=there, points=[point])
    link = {"covariances": "propagate", "correlation": 1, "correlated": "means"}
    links = to("parent", points={"p": point}, **link)
    path = write("here", "lab,value,u AAA,0,1 BBB,0,1 CCC,1,3", analysis=here, links=links)

    doe = row(kcreport.link(path, to="parent").equivalence, lab="CCC")

    assert (doe["D"], doe["u"]) == exactly((1, hypot(3, 2)))


def test_a_pair_in_one_loop_is_relative_to_that_loops_standard():
    table = "lab,loop,value,u PPP,A,1000,10 AAA,A,1000,10 PPP,B,10.1,0.1 BBB,B,9.9,0.1"
    path = write("sizes", table, analysis={"relative": 0.01}, **in_two_loops())
    pair = row(kcreport.analyse(path).bilateral, lab_i="PPP", lab_j="BBB")
    # The reference value of loop B is 10, so 0.2 is 2 %.
    assert (pair["D_rel"], pair["U_rel"]) == exactly((2, 2 * sqrt(2)))


def test_a_links_own_figures_are_relative_to_the_mean_of_the_standards():
    write("parent", "lab,value,u XXX,5,0.1 YYY,5,0.1", unit="V")
    table = "lab,loop,value,u PPP,A,100,1 AAA,A,100,1 CCC,A,100,1 PPP,B,1,0.01 BBB,B,1,0.01"
    links = to("parent", method="given", d={"value": 0.1, "u": 0.05})
    keys = {"unit": "V", "analysis": {"scale": "ratio"}, "links": links}
    path = write("child", table, **keys, **in_two_loops())
    assert run("link", path, "--to", "parent", "--out", "out").exit_code == 0
    (link,) = rows(Path("out/results/link-parent.csv"))
    # The geometric mean of 100 and 1 is 10, however many laboratories measured each.
    assert (float(link["d_rel"]), float(link["U_rel"])) == exactly((1, 1))


def test_ignoring_the_covariance_keeps_the_degrees_of_freedom_of_the_scatter():
    table = "lab,value,u PPP,-3,0.1 PPP,0,0.1 PPP,3,0.1 AAA,0,0.1 BBB,0,0.1"
    analysis = {"instability": "pilot-scatter", "coverage": "student", "doe_covariance": "ignore"}
    analysis |= {"estimator": "mean", "mean_uncertainty": "stated"}
    path = write("shifting", table, pilot="PPP", analysis=analysis)
    reference = row(kcreport.analyse(path).reference)
    # s² = 9 has two degrees of freedom, and enters the three means as 3, 9 and 9.
    u = sqrt(21.03) / 3
    assert reference["U"] == exactly(student(2 * (21.03 / 21) ** 2) * u)


def test_a_laboratory_with_no_doe_in_the_parent_does_not_choose_the_loop_of_a_link():
    table = "lab,date,value,u AAA,2021-01-01,0,1 BBB,2019-01-01,0,1 XXX,2021-01-01,0,1"
    write("parent", table, analysis={"valid_from": date(2020, 1, 1)})
    table = "lab,loop,value,u PPP,A,0,1 AAA,A,2,1 PPP,B,0,1 AAA,B,0,1 BBB,B,0,1"
    path = write("child", table, links=to("parent"), **in_two_loops())
    assert run("link", path, "--to", "parent", "--out", "out").exit_code == 0
    # Only AAA links. Its DoE is 1 in the first loop, and 0 in the parent.
    assert float(rows(Path("out/results/link-parent.csv"))[0]["d"]) == exactly(-1)
