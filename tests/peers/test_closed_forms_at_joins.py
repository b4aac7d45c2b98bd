"""Closed forms for small synthetic comparisons in which two features meet."""

from math import hypot, pi, sqrt
from pathlib import Path

import yaml
from scipy import stats

import kcreport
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
