"""Each design against its closed form. The data are synthetic."""

import datetime
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import kcreport
from kcreport.analysis.reviews.screen import screen
from kcreport.model.comparison import Condition, decimal_year
from kcreport.model.problems import InputError
from support import analysed, comparison, doe, exactly, independent, pair, result, rows, run, write

X = np.array([10.2, 9.1, 12.7, 10.9, 8.4])
U = np.array([0.5, 1.1, 1.6, 0.7, 2.0])


def figures(point, lab):
    return doe(point, lab).D, doe(point, lab).u ** 2


@pytest.mark.parametrize("how", [{"reference": {"lab": "L0"}}, {"contributors": ["L0"]}])
def test_a_reference_laboratory_with_a_stated_instability(how):
    point = analysed(independent(X, U), instability={"U": 0.6, "k": 2}, **how)
    assert (point.references[0].value, point.references[0].u) == exactly((X[0], U[0]))
    assert figures(point, "L2") == exactly((X[2] - X[0], U[2] ** 2 + U[0] ** 2 + 0.3**2))
    assert doe(point, "L0").En is None
    assert point.references[0].consistency is None


def test_a_bilateral_links_through_its_reference_laboratory():
    write("parent", [result("R", 1, 1), result("Q", 0, 1)])
    write("child", [result("R", 10, 0.5), result("X", 12, 2)], links={"parent": {}})
    outcome = run("draft-b", "child", "--reference", "R")
    assert "the linked degree of equivalence of X has" in outcome.stdout
    (linked,) = [r for r in rows("reports/child/results/linked-parent.csv") if r["lab"] == "X"]
    assert (float(linked["D"]), float(linked["u"]) ** 2) == exactly((2 + 0.5, 4 + 0.25 + 0.5))
    assert "KCRV" not in Path("reports/child/draft-b.html").read_text("utf-8")


def test_an_assigned_value():
    point = analysed(independent(X, U), reference={"value": 10, "u": 0.2}, instability={"u": 0.3})
    assert figures(point, "L1") == exactly((X[1] - 10, U[1] ** 2 + 0.2**2 + 0.3**2))
    assert pair(point.pairs, "L0", "L1")[1] ** 2 == exactly(U[0] ** 2 + U[1] ** 2 + 2 * 0.3**2)
    assert not any(d.in_reference for d in point.equivalences)


def test_each_laboratory_with_an_item_of_its_own_and_relative_does():
    analysis = {"reference": {"file": "items.csv"}, "relative": 0.01}
    protocol = write("c", [result("A", 101, 1), result("B", 47, 2)], analysis=analysis)
    Path("c/items.csv").write_text("lab,point,value,u\nA,p,100,0.3\nB,p,50,0.4\n")
    found = kcreport.analyse(protocol)
    assert list(found.equivalence.D_rel) == exactly([1, -6])
    assert list(found.equivalence.U_rel) == exactly([2 * 1.09**0.5, 4 * 4.16**0.5])
    assert (found.bilateral.D[0], found.bilateral.U[0]) == exactly((4, 2 * (1.09 + 4.16) ** 0.5))
    assert list(found.reference.item_of) == ["A", "B"]
    Path("c/items.csv").write_text("lab,point,value,u\nA,p,100,0.3\n")
    with pytest.raises(InputError, match="no assigned value for B"):
        kcreport.analyse(protocol)


def test_assigned_values_by_loop_need_no_common_laboratory():
    results = [result("A", 101, 1, "1"), result("B", 47, 2, "2")]
    protocol = write("c", results, analysis={"reference": {"file": "items.csv"}})
    Path("c/items.csv").write_text("loop,value,u\n1,100,0.3\n2,50,0.4\n")
    pairs = kcreport.analyse(protocol).bilateral
    assert (pairs.D[0], pairs.U[0]) == exactly((4, 2 * (1.09 + 4.16) ** 0.5))


def line(values, u=1.0, start=2020.0, **more):
    return [result("P", x, u, time=start + i, **more) for i, x in enumerate(values)]


def test_an_assigned_value_under_drift_holds_at_the_pilots_mean_date():
    results = [*line([9, 10, 11]), result("A", 10.5, 2, time=2021.5)]
    point = analysed(results, "P", drift="linear", reference={"value": 9.8, "u": 0.1})
    assert figures(point, "A") == exactly((0.2, 4.01))
    assert (point.references[0].at_epoch.value, point.references[0].at_epoch.u) == exactly(
        (9.8, 0.1)
    )


def test_a_stated_instability_replaces_the_scatter_once_for_each_visit_but_the_pilots():
    visit = [result("A", 9, 2, time=2020.4), result("A", 9, 2, time=2020.5)]
    point = analysed(line([5, 7, 4]) + visit, "P", instability={"u": {"p": 0.3}})
    assert [c.u**2 for c in point.combined] == exactly([1, 4.09])


def test_a_line_through_two_results_with_a_stated_instability():
    results = [*line([5, 7], 1.0, u_b=0.6), result("A", 9, 2, time=2020.25)]
    point = analysed(results, "P", drift="linear", instability={"u": 0.3}, reference={"lab": "P"})
    assert figures(point, "A") == exactly((3.5, 4 + 0.09 + 0.36 + 0.64 * (0.75**2 + 0.25**2)))


@pytest.mark.parametrize("at", ["date", "midpoint"])
@pytest.mark.parametrize("stated", [None, 0.2])
def test_bracketing(at, stated):
    p, u, r = np.array([5.0, 5.6, 5.3]), np.array([1.0, 1.2, 0.9]), 0.7
    pilot = [
        result("P", x, size, time=2020.0 + i) for i, (x, size) in enumerate(zip(p, u, strict=True))
    ]
    others = [result("A", 6, 2, time=2020.25), result("B", 4, 1.5, time=2021.9)]
    more = {"instability": {"u": stated}} if stated else {}
    drift = {"model": "bracketing", "at": at}
    point = analysed(pilot + others, "P", drift=drift, repeats={"correlation": r}, **more)
    a, b = np.array(
        [[0.75, 0.25, 0], [0, 0.1, 0.9]] if at == "date" else [[0.5, 0.5, 0], [0, 0.5, 0.5]]
    )
    v_p = r * np.outer(u, u) + (1 - r) * np.diag(u**2)
    drifts = [stated**2] * 2 if stated else [0.6**2 / 12, 0.3**2 / 12]
    D, u_pair = pair(point.pairs, "A", "B")
    expected = 4 + 2.25 + (a - b) @ v_p @ (a - b) + sum(drifts)
    assert (D, u_pair**2) == exactly((6 - a @ p - 4 + b @ p, expected))
    D, u_pair = pair(point.pairs, "A", "P")
    assert (D, u_pair**2) == exactly((6 - a @ p, 4 + a @ v_p @ a + drifts[0]))


STEP = "2022-07-02"


def test_a_step_with_one_slope():
    x, t = np.array([5.0, 6.1, 6.9, 18.2, 18.9]), 2020.0 + np.arange(5)
    results = [*line(x), result("A", 19, 2, time=2022.8)]
    point = analysed(results, "P", drift={"model": "linear", "steps": [STEP]})
    design = np.array([np.ones(5), t - 2022, t > 2022.5]).T
    beta, rss, *_ = np.linalg.lstsq(design, x, rcond=None)
    s2, row = rss[0] / 2, np.array([1, 0.8, 1])
    covariance = s2 * np.linalg.inv(design.T @ design)
    D, u = pair(point.pairs, "A", "P")
    assert (D, u**2) == exactly((19 - row @ beta, 4 + 1 + s2 + row @ covariance @ row))
    assert point.drifts[0].steps[0][2:] == exactly((beta[2], covariance[2, 2] ** 0.5))


@pytest.mark.parametrize("model", ["none", "linear", "polynomial", "bracketing"])
def test_a_step_works_with_every_model(model):
    def true(time):
        return 5 + 10 * (time > 2022.5)

    results = line([true(2020 + i) for i in range(6)])
    results += [result(lab, true(t) + 1, 2, time=t) for lab, t in (("A", 2022.3), ("B", 2022.8))]
    point = analysed(results, "P", drift={"model": model, "steps": STEP}, reference={"lab": "P"})
    assert [doe(point, lab).D for lab in "AB"] == exactly([1, 1])


@pytest.mark.parametrize("count", [3, 4, 5])
@pytest.mark.parametrize("slope", [0, 0.5])
def test_the_screen_points_to_a_step_and_not_to_a_drift(count, slope):
    noise = np.array([0.1, -0.2, 0.15, 0, -0.1])[:count]
    other = [result("A", 0, 100, time=2020.5)]

    def steps(values):
        found = screen(
            comparison(line(values) + other, pilot="P", analysis={"drift": "bracketing"})
        )
        return [anomaly.cause for anomaly in found if anomaly.kind == "step"]

    (cause,) = steps(noise + slope * np.arange(count) + 9 * (np.arange(count) >= 2))
    assert "between 2021-01-01 and 2022-01-01" in cause
    assert not steps(noise + 20 * slope * np.arange(count))


def test_an_exception_for_one_point():
    at = [*line([5, 7, 9.3]), result("A", 9, 2, time=2021.5)]
    analysis = {"instability": {"u": 0.3}}
    analysis["exceptions"] = [{"points": ["q"], "drift": "linear", "instability": "none"}]
    both = at + [replace(r, point="q") for r in at]
    found = kcreport.analyse(write("c", both, pilot="P", analysis=analysis))
    assert list(found.drift.model) == ["none", "linear"]
    pairs = found.bilateral.query("lab_i == 'A'")
    assert list(pairs.D) == exactly([9 - 7.1, 9 - 7.1 - 0.5 * 2.15])
    s2 = 0.015
    assert list((pairs.U / 2) ** 2) == exactly([4 + 1 + 0.09, 4 + 1 + s2 * (1 + 1 / 3 + 1 / 8)])


def test_standards_carried_together_are_weighted_by_their_stability():
    pilot = {"R1": np.array([5.0, 5.2, 5.1]), "R2": np.array([-3.0, -2.0, -2.8])}
    results = [r for loop, values in pilot.items() for r in line(values, loop=loop)]
    results += [result("A", 6, 2, "R1", 2020.5), result("A", -1, 2, "R2", 2020.5)]
    settings = {"two_stage": {"weights": "stability"}, "instability": "pilot-scatter"}
    point = analysed(results, "P", loops="two-stage", **settings)
    precisions = np.array([1 / values.var(ddof=1) for values in pilot.values()])
    differences = np.array([6, -1]) - [values.mean() for values in pilot.values()]
    D, u = pair(point.pairs, "A", "P")
    assert exactly(np.average(differences, weights=precisions)) == D
    assert u**2 == exactly(4 + 1 + (1 + 1 / 3) / precisions.sum())


def test_an_ongoing_comparison():
    results = [
        result("A", 12, 2, time=2020.0, included=False),
        result("A", 10, 1, time=2000.0),
        result("B", 11, 1, time=2010.0),
        result("B", 13, 2, time=2015.0),
    ]
    point = analysed(results, repeats={"count": "latest"})
    mean, variance = (10 + 11 + 13 / 4) / 2.25, 1 / 2.25
    assert (point.references[0].value, point.references[0].u ** 2) == exactly((mean, variance))
    assert figures(point, "A") == exactly((12 - mean, 4 + variance))
    assert figures(point, "B") == exactly((13 - mean, 4 - variance))
    assert [d.in_reference for d in point.equivalences] == [False, True]


def test_relative_does_count_the_nominal_and_the_drift():
    results = [*line([9, 10, 11]), result("A", 12.5, 1, time=2021.5)]
    keys = {"pilot": "P", "analysis": {"drift": "linear", "relative": 1e-6}}
    found = kcreport.analyse(
        write("c", results, points={"p": {"nominal": 989}}, **keys)
    ).equivalence
    assert (found.D_rel[1], found.U_rel[1]) == exactly((1000, 1000 * 2**0.5))
    with pytest.raises(InputError, match="give the point its nominal"):
        analysed(independent([-1, 1], [1, 1]), relative=0.01)


def test_relative_does_of_different_measurands_are_not_linked():
    write("parent", independent([100, 101], [1, 1]))
    write(
        "child",
        independent([10, 10.1], [0.1, 0.1]),
        analysis={"relative": 0.01},
        links={"parent": {}},
    )
    with pytest.raises(InputError, match="cannot be added"):
        kcreport.link("child", "parent")


def test_shared_traceability():
    shared = [{"labs": ["L0", "L1"], "u": 0.4, "reason": "One source"}]
    point = analysed(independent(X, U), shared=shared, estimator="gls")
    v = np.diag(U**2)
    v[0, 1] = v[1, 0] = 0.16
    w = np.linalg.solve(v, np.ones(5))
    assert (point.references[0].value, point.references[0].u ** 2) == exactly(
        (w @ X / w.sum(), 1 / w.sum())
    )
    assert pair(point.pairs, "L0", "L1")[1] ** 2 == exactly(0.25 + 1.21 - 0.32)
    with pytest.raises(InputError, match="L0 is no mere part"):
        analysed(independent(X, U), shared=[{"labs": ["L0", "L1"], "u": 0.6}])


def test_a_correction_to_reference_conditions():
    results = [
        result("A", 10, 1, conditions=(Condition("temperature", 25, 0.1),)),
        result("B", 9, 2, conditions=(Condition("temperature", 22, 0.3),)),
    ]
    temperature = {"reference": 23, "coefficient": {"value": 0.5, "u": 0.05}}
    temperature["quadratic"] = {"value": -0.1, "u": 0.02}
    point = analysed(results, influences={"temperature": temperature})
    D, u = pair(point.pairs, "A", "B")
    assert exactly((10 - 1 + 0.4) - (9 + 0.5 + 0.1)) == D
    readings = (0.1 * 0.1) ** 2 + (0.7 * 0.3) ** 2
    assert u**2 == exactly(1 + 4 + (0.05 * 3) ** 2 + (0.02 * 3) ** 2 + readings)
    with pytest.raises(InputError, match="L0 gives no temperature"):
        analysed(independent(X, U), influences={"temperature": temperature})


@pytest.mark.parametrize("reference", [None, {"value": 720, "u": 0}])
def test_angles(reference):
    analysis = {"reference": reference}
    protocol = write(
        "c",
        independent([359.5, 0.3, 0.2], [1] * 3),
        points={"p": {"period": 360}},
        analysis=analysis,
    )
    assert list(kcreport.analyse(protocol).equivalence.D) == exactly([-0.5, 0.3, 0.2])


@pytest.mark.parametrize("spread", [1, 3])
@pytest.mark.parametrize("stated", [None, 1.5])
def test_cut_off(spread, stated):
    x, c = spread * X, stated or (0.5 + 0.7 + 1.1) / 3
    more = {"cut_off": {"u": stated}} if stated else {}
    point = analysed(independent(x, U), estimator="cut-off", instability={"u": 0.3}, **more)
    (reference,) = point.references
    adjusted = np.maximum(U, c) ** 2 + 0.09 + reference.tau**2
    w, variances = 1 / adjusted / np.sum(1 / adjusted), U**2 + 0.09 + reference.tau**2
    assert (reference.value, reference.u**2, reference.cut_off) == exactly(
        (w @ x, w**2 @ variances, c)
    )
    assert [d.u**2 for d in point.equivalences] == exactly(
        (1 - 2 * w) * variances + w**2 @ variances
    )
    chi2, limit = np.sum((x - w @ x) ** 2 / adjusted), stats.chi2.ppf(0.95, 4)
    assert chi2 == exactly(limit) if spread == 3 else chi2 < limit and reference.tau == 0


def test_sample_median():
    (reference,) = analysed(independent(X, U), estimator="sample-median").references
    assert (reference.value, reference.u) == exactly((10.2, (np.pi / 10) ** 0.5 * 1.4826 * 1.1))


def test_the_birge_rule_stops_at_its_limit():
    """With five results the limit is 1.554, which χ² = 0.8 x² reaches at x = 3.474."""
    kept, dropped = (
        analysed(independent([0, 0, 0, 0, x], [1] * 5), outliers="birge") for x in (3.47, 3.48)
    )
    assert doe(kept, "L4").discrepant
    assert not kept.excluded
    assert [(e.lab, e.rule) for e in dropped.excluded] == [("L4", "birge")]


@pytest.mark.parametrize(
    ("estimator", "expected", "predictive"),
    [
        ("bayes", (34.5308, 1.4572, 3.2756), (8.309, 8.202, 8.245, 8.123, 8.142, 8.136, 8.568)),
        (
            "bayes-laplace",
            (34.1755, 1.4648, 3.7673),
            (9.911, 9.842, 9.854, 9.763, 9.773, 9.785, 10.104),
        ),
    ],
)
def test_the_bayesian_estimators_against_jags(estimator, expected, predictive):
    """From benchmarks/bayes_in_jags.R, with JAGS 4.3.1.

    Its 1.6 million draws leave standard errors of 0.003 in μ, u and τ, and 0.013 in U. Four of
    those are allowed.
    """
    x, u = [34.3, 30.9, 36.5, 32.4, 31.9, 35.8, 41.0], [1.0, 0.7, 0.8, 0.3, 0.4, 0.4, 1.5]
    point = analysed(independent(x, u), estimator=estimator, dark_uncertainty="predictive")
    (reference,) = point.references
    assert (reference.value, reference.u, reference.tau) == pytest.approx(expected, abs=0.012)
    assert [d.U for d in point.equivalences] == pytest.approx(predictive, abs=0.052)


def test_a_day_of_a_step_counts_as_after_it():
    day = decimal_year(datetime.date(2022, 7, 2))
    results = [*line([5, 5, 5, 15, 15]), result("A", 15, 2, time=day)]
    assert exactly(0) == doe(analysed(results, "P", drift={"steps": [STEP]}), "A").D
