"""The covariance core against formulas that are written out in the literature."""

import numpy as np
import pytest
from scipy import stats

from support import analysed, doe, exactly, independent, pair, result

X = np.array([10.2, 9.1, 12.7, 10.9, 8.4])
U = np.array([0.5, 1.1, 1.6, 0.7, 2.0])
TIMES = np.array([2020.0, 2020.4, 2021.1, 2021.5, 2022.0])
PILOT = np.array([5.1, 6.4, 7.2, 8.9, 9.0])


def pilot(u=2.0, loop="", values=PILOT, **more):
    return [result("P", x, u, loop, t, **more) for x, t in zip(values, TIMES, strict=True)]


@pytest.mark.parametrize("estimator", ["weighted-mean", "gls"])
def test_cox_procedure_a(estimator):
    """Cox (2002), Metrologia 39, 589, section 5."""
    point = analysed(independent(X, U), estimator=estimator)
    y, u_y = np.sum(X / U**2) / np.sum(U**-2), np.sum(U**-2) ** -0.5
    chi2 = np.sum((X - y) ** 2 / U**2)
    (reference,) = point.references
    assert (reference.value, reference.u) == exactly((y, u_y))
    test = reference.consistency
    assert (test.chi2, test.dof, test.p) == exactly((chi2, 4, stats.chi2.sf(chi2, 4)))
    assert test.birge == exactly((chi2 / 4) ** 0.5)
    assert [d.D for d in point.equivalences] == exactly(X - y)
    assert [d.U for d in point.equivalences] == exactly(2 * np.sqrt(U**2 - u_y**2))
    assert pair(point.pairs, "L0", "L2") == exactly((X[0] - X[2], np.hypot(U[0], U[2])))


def test_an_excluded_laboratory_adds_the_variance_of_the_reference():
    point = analysed(independent(X, U), exclusions=[{"lab": "L0", "reason": "A fault"}])
    y, u_y = np.average(X[1:], weights=U[1:] ** -2), np.sum(U[1:] ** -2) ** -0.5
    excluded = doe(point, "L0")
    assert (excluded.D, excluded.u) == exactly((X[0] - y, np.hypot(U[0], u_y)))
    assert not excluded.in_reference
    assert point.excluded[0].reason == "A fault"


def test_straight_line_drift():
    """The textbook regression line, with the variance of a prediction."""
    others = [result("A", 9.0, 1.5, time=2020.7), result("B", 6.5, 1.0, time=2021.9)]
    point = analysed(pilot() + others, "P", drift="linear")
    line = stats.linregress(TIMES, PILOT)
    s2 = np.sum((PILOT - line.intercept - line.slope * TIMES) ** 2) / 3
    (fit,) = point.drifts
    assert (fit.slope, fit.u_slope, fit.p_slope) == exactly((line.slope, line.stderr, line.pvalue))
    assert fit.s == exactly(s2**0.5)

    t = np.array([2020.7, 2021.9])
    y = np.array([0, *(np.array([9.0, 6.5]) - line.intercept - line.slope * t)])
    lever = np.array([0, *(t - TIMES.mean())])
    covariance = np.diag([4 + s2 / 5, 1.5**2 + s2, 1 + s2])
    covariance += s2 * np.outer(lever, lever) / np.sum((TIMES - TIMES.mean()) ** 2)
    w = 1 / np.diag(covariance) / np.sum(1 / np.diag(covariance))
    variance = w @ covariance @ w
    assert (point.references[0].value, point.references[0].u) == exactly((w @ y, variance**0.5))
    assert [d.D for d in point.equivalences] == exactly(y - w @ y)
    expected = np.diag(covariance) + variance - 2 * covariance @ w
    assert [d.u**2 for d in point.equivalences] == exactly(expected)


def test_a_quadratic_has_the_coefficients_of_numpy_polyfit():
    point = analysed([*pilot(), result("A", 9, 1, time=2021)], "P", drift="polynomial")
    values, covariance = np.polyfit(TIMES - TIMES.mean(), PILOT, 2, cov=True)
    _, fitted, u = zip(*point.drifts[0].coefficients, strict=True)
    assert fitted == exactly(values[::-1])
    assert u == exactly(np.sqrt(np.diag(covariance))[::-1])


def test_a_polynomial_with_no_constant_term_recovers_its_coefficients():
    exact = pilot(values=-0.9 * TIMES + 0.0005 * TIMES**2)
    drift = {"model": "polynomial", "intercept": False}
    point = analysed([*exact, result("A", 9, 1, time=2021)], "P", drift=drift)
    assert [term[:2] for term in point.drifts[0].coefficients] == [
        exactly((1, -0.9)),
        exactly((2, 0.0005)),
    ]


@pytest.mark.parametrize("r", [0, 0.8, 1])
def test_the_mean_of_repeats(r):
    point = analysed([*pilot(), result("A", 9, 1)], repeats={"correlation": r})
    assert point.combined[0].u == exactly(2 * np.sqrt((1 + 4 * r) / 5))


def test_type_a_averages_down_and_type_b_does_not():
    point = analysed([*pilot(5.0, u_b=4.0), result("A", 9, 1)], repeats={"correlation": 0.3})
    assert point.combined[0].u == exactly(np.sqrt(9 / 5 + 16))


def test_counting_each_repeat_gives_the_doe_of_one_result():
    """SIM.EM-K5, as printed."""
    point = analysed([*pilot(), result("A", 9, 1)], repeats={"correlation": 0, "count": "each"})
    variance = 1 / (5 / 4 + 1)
    assert point.references[0].u == exactly(variance**0.5)
    assert doe(point, "P").u == exactly(np.sqrt(4 - variance))


def test_a_repeat_that_is_not_included_is_not_used():
    faulty = result("P", 1e3, 2, time=2021.2, included=False)
    point = analysed([*pilot(), faulty, result("A", 9, 1)], "P", instability="pilot-scatter")
    assert (point.drifts[0].mean, point.drifts[0].s) == exactly((PILOT.mean(), PILOT.std(ddof=1)))


def two_loops():
    visitors = [
        result("A1", 8.0, 1.0, "A"),
        result("B1", -3.0, 1.5, "B"),
        result("B2", -6.0, 2.5, "B"),
    ]
    return pilot(loop="A") + pilot(loop="B", values=-PILOT / 2) + visitors


def test_separate_loops_are_compared_through_the_pilot():
    """SIM.EM-K5, equations 17 and 18. A fully correlated pilot's error cancels."""
    point = analysed(two_loops(), "P")
    expected = (8.0 - PILOT.mean()) - (-3.0 + PILOT.mean() / 2)
    assert pair(point.pairs, "A1", "B1") == exactly((expected, np.hypot(1.0, 1.5)))
    assert pair(point.pairs, "B1", "A1")[0] == exactly(-expected)
    assert pair(point.pairs, "P", "B1") == exactly((3.0 - PILOT.mean() / 2, np.hypot(2, 1.5)))


def test_joint_loops():
    """EURAMET.EM-K5.2018, section 5.4, with the pilot's means correlated by r·ū_A·ū_B."""
    settings = {"loops": "joint", "estimator": "gls", "instability": "pilot-scatter"}
    point = analysed(two_loops(), "P", repeats={"correlation": 0.8}, **settings)
    a, b, mean = PILOT.var(ddof=1), PILOT.var(ddof=1) / 4, 4 * (1 + 4 * 0.8) / 5
    y = np.array([PILOT.mean(), 8.0, -PILOT.mean() / 2, -3.0, -6.0])
    v = np.diag([mean + a / 5, 1 + a, mean + b / 5, 1.5**2 + b, 2.5**2 + b])
    v[0, 2] = v[2, 0] = 0.8 * mean
    x = np.array([[1, 0], [1, 0], [0, 1], [0, 1], [0, 1]])
    v_ref = np.linalg.inv(x.T @ np.linalg.inv(v) @ x)
    references = v_ref @ x.T @ np.linalg.inv(v) @ y
    assert [r.value for r in point.references] == exactly(references)
    assert [r.u**2 for r in point.references] == exactly(np.diag(v_ref))
    inverse = np.linalg.inv((v - x @ v_ref @ x.T)[np.ix_([0, 2], [0, 2])])
    merged = inverse.sum(axis=0) @ (y - x @ references)[[0, 2]] / inverse.sum()
    assert (doe(point, "P").D, doe(point, "P").u) == exactly((merged, inverse.sum() ** -0.5))


@pytest.mark.parametrize("covariances", ["propagate", "ignore"])
def test_two_stage(covariances):
    """SIM.EM-S5, section 2.4. With a fully correlated pilot the covariances change nothing."""
    settings = {"two_stage": {"covariances": covariances}, "contributors": ["P", "A1"]}
    point = analysed(two_loops(), "P", loops="two-stage", **settings)
    crv, variance = (8.0 - PILOT.mean()) / (1 / 4 + 1), 1 / (1 / 4 + 1)
    assert (point.references[0].value, point.references[0].u) == exactly((crv, variance**0.5))
    b1 = doe(point, "B1")
    assert (b1.D, b1.u) == exactly((-3.0 + PILOT.mean() / 2 - crv, np.sqrt(1.5**2 + variance)))


def test_two_stage_with_a_weighted_mean_for_a_loop():
    two_stage = {"references": {"B": {"labs": ["B1", "B2"]}}}
    point = analysed(two_loops(), "P", loops="two-stage", two_stage=two_stage)
    assert point.loop_references[1][1] == exactly(np.average([-3, -6], weights=[1.5**-2, 2.5**-2]))


def student(dof):
    return stats.t.ppf(stats.norm.cdf(2), dof)


def test_students_factor_from_dof_and_from_the_pilots_scatter():
    """GUM equation G.2b, for a laboratory with no weight."""
    results = [*pilot(), result("A", 9, 1.0, dof=4), result("B", 8, 1.5, dof=9, included=False)]
    point = analysed(results, "P", instability="pilot-scatter", coverage="student")
    s2 = PILOT.var(ddof=1)
    w = 1 / (1 + s2) / (1 / (1 + s2) + 1 / (4 + s2 / 5))
    parts = {"A": w**2, "s": s2 * (w**2 + (1 - w) ** 2 / 5), "P": 4 * (1 - w) ** 2}
    variance = sum(parts.values())
    k = student(variance**2 / ((parts["A"] ** 2 + parts["s"] ** 2) / 4))
    assert (point.references[0].k, point.references[0].U) == exactly((k, k * variance**0.5))
    variance += 1.5**2 + s2
    k = student(variance**2 / (parts["A"] ** 2 / 4 + (parts["s"] + s2) ** 2 / 4 + 1.5**4 / 9))
    assert exactly(k * variance**0.5) == doe(point, "B").U
    variance = 1 + 1.5**2 + 2 * s2
    k = student(variance**2 / (1 / 4 + 1.5**4 / 9 + (2 * s2) ** 2 / 4))
    assert point.pairs.U[1, 2] == exactly(k * variance**0.5)


@pytest.mark.parametrize(
    "method", [{"estimator": "mean"}, {"estimator": "reml", "knapp_hartung": True}]
)
def test_a_u_from_the_scatter_has_n_minus_one_degrees_of_freedom(method):
    point = analysed(independent(X, U), coverage="student", **method)
    assert point.references[0].k == exactly(student(4))


def test_the_pilots_type_a_is_no_instability():
    results = [*pilot(0.5, u_b=0.4), result("A", 9.0, 1.5, time=2020.7)]
    point = analysed(results, "P", drift="linear")
    s2 = point.drifts[0].s ** 2
    lever = (2020.7 - TIMES.mean()) ** 2 / np.sum((TIMES - TIMES.mean()) ** 2)
    expected = 1.5**2 + (s2 - 0.3**2) + 0.4**2 + s2 * (1 / 5 + lever)
    assert pair(point.pairs, "A", "P")[1] ** 2 == exactly(expected)


def test_a_pilot_whose_u_changes_tilts_the_line():
    """Its systematic error reaches a prediction as a·u, and not as the mean u."""
    times, u = [2020.0, 2021.0, 2022.0], [1.0, 2.0, 3.0]
    results = [result("P", 0, size, time=t) for t, size in zip(times, u, strict=True)]
    point = analysed([*results, result("A", 0, 1, time=2021.5)], "P", drift="linear")
    assert pair(point.pairs, "A", "P")[1] == exactly(np.hypot(1, 2.5))


def test_a_laboratory_that_returns_makes_two_visits():
    visitors = [result("A", 9, 1, time=2020.1), result("B", 9, 1, time=2020.2)]
    visitors += [result("A", 9, 1, time=2020.3), result("A", 9, 1, time=2020.35)]
    point = analysed(pilot() + visitors, "P", instability="pilot-scatter")
    assert point.combined[1].u ** 2 == exactly(1 + PILOT.var(ddof=1) * (1 + 2**2) / 9)


def test_the_whole_systematic_error_across_loops():
    point = analysed(two_loops(), "P", repeats={"correlation": 0.8, "across_loops": "results"})
    assert pair(point.pairs, "A1", "B1")[1] ** 2 == exactly(1 + 1.5**2 + 2 * 0.2 * 4 / 5)
