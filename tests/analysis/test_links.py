"""Links between synthetic comparisons."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import circulations as synthetic
import kcreport
from kcreport.analysis.evaluation import evaluate
from kcreport.analysis.links.routes import link
from kcreport.workflow.linking import all_links
from support import binomial_margin, comparison, exactly, pair, refused, result, rows, run, write

PARENT = {"A": (1.0, 1.0), "B": (2.5, 2.0), "X": (-1.0, 1.5), "Y": (0.3, 1.2)}
CHILD = {"A": (11.0, 1.3), "B": (9.0, 1.8), "C": (13.0, 2.0), "D": (10.2, 0.9)}


def results(labs, point="p"):
    return [result(lab, value, u, point=point) for lab, (value, u) in labs.items()]


def side(name, labs, **keys):
    return synthetic.side(comparison(results(labs), name, **keys))


def linked(child=CHILD, parent=PARENT, **settings):
    here = side("child", child, links={"parent": settings})
    return link(here, side("parent", parent), "parent", "parent").points["p"]


def does(labs):
    """Cox's procedure A: the reference value, its variance, and (D, u²) by laboratory."""
    x, u = np.array(list(labs.values())).T
    mean, variance = np.average(x, weights=u**-2), 1 / np.sum(u**-2)
    return mean, variance, {lab: (x - mean, u**2 - variance) for lab, (x, u) in labs.items()}


def test_weighted_difference():
    point = linked(labs=["A", "B"], reproducibility={"U": 1, "k": 2}, terms={"t": {"u": 0.4}})
    above, here = does(PARENT)[2], does(CHILD)[2]
    d_c = np.array([above[lab][0] - here[lab][0] for lab in "AB"])
    w = 1 / np.array([above[lab][1] + here[lab][1] + 2 * 0.5**2 for lab in "AB"])
    d, u = w @ d_c / w.sum(), w.sum() ** -0.5
    assert (point.d, point.u) == exactly((d, u))
    assert point.agreement.consistency.birge == exactly(np.sqrt(w @ (d_c - d) ** 2 / w.sum()) / u)
    a, _, c, _ = (entry.doe for entry in point.labs)
    assert (c.D, c.u**2) == exactly((here["C"][0] + d, here["C"][1] + u**2 + 0.4**2))
    assert (a.D, a.u**2) == exactly(above["A"]), "a link never changes the parent's DoEs"
    assert pair(point.pairs, "C", "D") == exactly((13.0 - 10.2, np.hypot(2.0, 0.9)))
    assert pair(point.pairs, "C", "X")[1] ** 2 == exactly(here["C"][1] + u**2 + above["X"][1])


@pytest.mark.parametrize("r", [0.0, 0.8, 1.0])
def test_gls_with_one_linking_laboratory(r):
    """The linked D of C is x_C − x_A + x′_A − KCRV, whatever this comparison's reference."""
    point = linked(method="gls", labs=["A"], correlation=r)
    kcrv, variance, above = does(PARENT)
    own, own_variance, here = does(CHILD)
    u_above, u_here = PARENT["A"][1], CHILD["A"][1]
    covariance = r * u_above * u_here * (1 - variance / u_above**2)
    c = point.labs[2].doe
    assert exactly(13.0 - 11.0 + 1.0 - kcrv) == c.D
    assert c.u**2 == exactly(2.0**2 + u_here**2 + above["A"][1] - 2 * covariance)
    assert point.d == exactly(above["A"][0] - here["A"][0])
    in_doe = covariance * (1 - own_variance / u_here**2)
    assert point.u**2 == exactly(above["A"][1] + here["A"][1] - 2 * in_doe)
    (reference,) = point.references
    assert reference.value == exactly(own - point.d)
    assert reference.u**2 == exactly(u_here**2 + above["A"][1] - 2 * covariance)


def test_gls_adds_the_smallest_variance_that_passes():
    point = linked(CHILD | {"B": (2.0, 1.8)}, method="gls", labs=["A", "B"], correlation=0.8)
    variance = sum(u**2 + v**2 - 2 * 0.8 * u * v for u, v in ((1.0, 1.3), (2.0, 1.8)))
    gap = (1.0 - 11.0) - (2.5 - 2.0)
    assert not point.agreement.consistency.passed
    assert gap**2 / (variance + 2 * point.agreement.u_added**2) == exactly(stats.chi2.ppf(0.95, 1))


@pytest.mark.long
def test_gls_covers_the_truth():
    generator, trials, r = np.random.default_rng(3), 1000, 0.8
    covered = np.zeros(3)
    for _ in range(trials):
        habit = {lab: generator.normal() * r**0.5 for lab in "ABCDXY"}
        parent, child = (
            {
                lab: (level + u * (habit[lab] + generator.normal() * (1 - r) ** 0.5), u)
                for lab, (_, u) in labs.items()
            }
            for level, labs in ((0, PARENT), (10, CHILD))
        )
        point = linked(child, parent, method="gls", labs=["A", "B"], correlation=r)
        reference, (D, u) = point.references[0], pair(point.pairs, "C", "X")
        covered += [
            not point.labs[2].doe.discrepant,
            abs(reference.value - 10) <= 2 * reference.u,
            abs(D) <= 2 * u,
        ]
    assert covered / trials == pytest.approx(0.9545, abs=binomial_margin(0.9545, trials))


def test_a_laboratory_in_another_loop_comes_through_the_pilot():
    write("parent", results(PARENT))
    loops = [
        result("P", 10, 1, "1"),
        result("A", 11, 1.3, "1"),
        result("P", 50, 1, "2"),
        result("Z", 53, 2, "2"),
    ]
    write("child", loops, pilot="P", links={"parent": {"labs": ["A"]}})
    found = kcreport.link("child", "parent").equivalence.set_index("lab")
    assert found.D["Z"] == exactly((53 - 50) + (10 - 11) + does(PARENT)[2]["A"][0])


def test_a_results_file_serves_as_the_parent():
    write("parent", results(PARENT))
    gls = {"method": "gls", "labs": ["A", "B"], "correlation": 0.8}
    write("child", results(CHILD), links={"parent": gls})
    expected = kcreport.link("child", "parent").equivalence
    assert run("analyse", "parent", "--out", "stored").exit_code == 0
    write("parent", results(PARENT | {"A": (99, 1)}))
    write(
        "named",
        results(CHILD),
        links={"parent": gls | {"parent": "../stored/results/results.json"}},
    )
    for found in (
        kcreport.link("child", "stored/results/results.json"),
        kcreport.link("named", "parent"),
    ):
        assert found.equivalence[["D", "U"]].equals(expected[["D", "U"]])


def test_a_chain_adds_the_corrections():
    write("top", results({"X": (4.0, 1.0), "T": (5.0, 1.0)}))
    write("parent", results(PARENT), links={"top": {"labs": ["X"]}})
    write("child", results(CHILD), links={"parent": {"labs": ["A"]}})
    steps = [
        kcreport.link(*pair).correction.iloc[0] for pair in (("child", "parent"), ("parent", "top"))
    ]
    whole = kcreport.link("child", "top")
    assert whole.correction.u[0] == exactly(np.hypot(steps[0].u, steps[1].u))
    c = whole.equivalence.set_index("lab").loc["C"]
    assert exactly((13.0 - 11.0) + (1.0 + 1.0) + (4.0 - 4.5)) == c.D
    assert c.u**2 == exactly(does(CHILD)[2]["C"][1] + steps[0].u ** 2 + steps[1].u ** 2)
    pairs = whole.bilateral.set_index(["lab_i", "lab_j"])
    assert pairs.U["C", "D"] == exactly(2 * np.hypot(2.0, 0.9))
    assert tuple(pairs.loc["C", "T"][["D", "U"]]) == exactly((c.D - 0.5, 2 * np.sqrt(c.u**2 + 0.5)))


def test_points_match_by_conditions_and_not_by_position_or_id():
    def points(*frequencies):
        return {name: {"conditions": {"f": f}} for name, f in zip("pq", frequencies, strict=True)}

    other = {lab: (-value, u) for lab, (value, u) in PARENT.items()}
    write("parent", results(PARENT) + results(other, "q"), points=points("50 Hz", "60 Hz"))
    write(
        "child",
        results(CHILD) + results(CHILD, "q"),
        points=points("60.0Hz", "53 Hz"),
        links={"parent": {"labs": ["A"]}},
    )
    (row,) = kcreport.link("child", "parent").correction.itertuples()
    assert (row.point, row.parent_point) == ("p", "q")


def test_namesakes_in_other_countries_stay_apart():
    def participants(labs, country):
        return {lab: {"country": country if lab == "B" else "Peru"} for lab in labs}

    write("parent", results(PARENT), participants=participants(PARENT, "Romania"))
    write(
        "child", results(CHILD), participants=participants(CHILD, "Colombia"), links={"parent": {}}
    )
    assert run("link", "child", "--to", "parent").exit_code == 0
    assert [row["lab"] for row in rows("reports/child/results/linking-labs-parent.csv")] == ["A"]
    assert {"B", "B (PARENT)"} <= {
        row["lab_i"] for row in rows("reports/child/results/linked-bilateral-parent.csv")
    }
    write(
        "child",
        results(CHILD),
        participants=participants(CHILD, "Colombia"),
        links={"parent": {"labs": ["B"]}},
    )
    assert "B (Colombia) may not be the B (Romania)" in refused("link", "child", "--to", "parent")


@pytest.mark.parametrize(
    ("parent", "child", "message"),
    [
        ({"links": {"child": {}}}, {}, "cycle: child → parent → child"),
        ({}, {"links": {"parent": {"parent": "absent.yaml"}}}, "missing parent"),
        ({"points": {"p": {"conditions": {"f": "50 Hz"}}}}, {}, "no common point"),
        ({}, {"links": {"parent": {"labs": ["C"]}}}, "no common laboratory"),
        ({"unit": "mW"}, {"unit": "mV"}, "different units"),
        ({}, {"links": {}}, "no link leads from CHILD to 'parent'"),
        ({"degrees_of_equivalence": {}}, {"links": {"parent": {"method": "gls"}}}, "only DoEs"),
        ({}, {"links": {"parent": {"correlation": 0.5}}}, "Add covariances: propagate"),
        ({}, {"links": {"parent": {"method": "gls", "covariances": "ignore"}}}, "its weights"),
    ],
)
def test_a_link_that_cannot_be_made_is_a_clear_error(parent, child, message):
    write("parent", results(PARENT), **parent)
    write("child", results(CHILD), **({"links": {"parent": {}}} | child))
    assert message in refused("link", "child", "--to", "parent")


@pytest.mark.parametrize("method", [{"method": "gls"}, {"covariances": "propagate"}])
def test_only_type_b_lasts_from_one_comparison_to_the_next(method):
    def with_type_b(name, labs, **keys):
        return synthetic.side(
            comparison([replace(r, u_b=0.6 * r.u) for r in results(labs)], name, **keys)
        )

    settings = method | {"labs": ["A"], "correlation": 1, "reproducibility": {"u": 0.3}}
    here = with_type_b("child", CHILD, links={"parent": settings})
    c = synthetic.linked(here, with_type_b("parent", PARENT)).points["p"].labs[2].doe
    _, variance, above = does(PARENT)
    covariance = 0.6 * 1.3 * 0.6 * (1 - variance)
    assert c.u**2 == exactly(2.0**2 + 1.3**2 + above["A"][1] - 2 * covariance + 2 * 0.3**2)


def test_propagating_keeps_delahaye_and_witts_weights():
    ignored, propagated = (linked(labs=["A", "B"], covariances=c) for c in ("ignore", "propagate"))
    assert propagated.d == exactly(ignored.d)
    w = np.array([entry.weight for entry in ignored.agreement.linking])
    u_here, u_above = np.array([1.3, 1.8]), np.array([1.0, 2.0])
    expected = 2.0**2 + w**2 @ (u_here**2 + u_above**2) - does(PARENT)[1]
    assert propagated.labs[2].doe.u ** 2 == exactly(expected)


def test_a_late_result_goes_through_the_link_like_any_other():
    write("parent", results(PARENT))
    late = [{"file": "late.csv", "reason": "A slip"}]
    links = {"parent": {"labs": ["A"], "covariances": "propagate"}}
    protocol = write("child", results(CHILD), links=links, late_results=late)
    (protocol.parent / "late.csv").write_text("lab,value,u\nC,12,0.5\n")
    (found,) = all_links(evaluate(kcreport.load(protocol))).found
    D, variance = does(PARENT)[2]["A"]
    assert (found.late[0].D, found.late[0].u ** 2) == exactly((1 + D, 0.5**2 + 1.3**2 + variance))


def test_one_laboratory_is_linked_although_it_has_no_pair():
    given = {"parent": {"method": "given", "d": {"value": 2, "u": 12}}}
    assigned = {"reference": {"value": 0, "u": 4}}
    linked = kcreport.link(
        write("c", [result("A", 1, 3)], analysis=assigned, links=given), "parent"
    )
    assert list(linked.equivalence.loc[0, ["D", "u"]]) == exactly([3, 13])
    assert linked.bilateral.empty
