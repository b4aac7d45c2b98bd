"""Each estimator against its defining equations, and in degenerate cases."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from kcreport.analysis.estimators import ESTIMATORS
from kcreport.analysis.evaluation import evaluate
from kcreport.analysis.numerics.normality import shapiro_wilk
from support import analysed, comparison, doe, exactly, independent, pair, result

X = np.array([34.3, 30.9, 36.5, 32.4, 31.9, 35.8, 33.0])
U = np.array([1.0, 0.7, 0.8, 0.3, 0.4, 0.4, 1.5])
N = len(X)
RANDOM_EFFECTS = ["dersimonian-laird", "paule-mandel", "reml"]


def reference(estimator, x=X, u=U, **settings):
    return analysed(independent(x, u), estimator=estimator, **settings).references[0]


def chi2(tau):
    w = 1 / (U**2 + tau**2)
    return w @ (X - w @ X / w.sum()) ** 2


@pytest.mark.parametrize("estimator", RANDOM_EFFECTS)
def test_random_effects_are_a_weighted_mean_with_tau(estimator):
    found = reference(estimator)
    w = 1 / (U**2 + found.tau**2)
    assert (found.value, found.u) == exactly((w @ X / w.sum(), w.sum() ** -0.5))
    adjusted = reference(estimator, knapp_hartung=True)
    assert adjusted.u == exactly(np.sqrt(max(1, chi2(found.tau) / (N - 1)) / w.sum()))


def test_dersimonian_laird():
    w = U**-2
    expected = (chi2(0) - (N - 1)) / (w.sum() - np.sum(w**2) / w.sum())
    assert reference("dersimonian-laird").tau ** 2 == exactly(expected)


def test_paule_mandel():
    assert chi2(reference("paule-mandel").tau) == exactly(N - 1)


def test_reml():
    def deviance(tau):
        v = U**2 + tau**2
        return np.log(v).sum() + np.log(np.sum(1 / v)) + chi2(tau)

    best = optimize.minimize_scalar(deviance, bounds=(0, 10), options={"xatol": 1e-10})
    # A minimum is found to the square root of the precision of its function.
    assert reference("reml").tau == pytest.approx(best.x, rel=1e-6)


def test_mean_and_linear_pool():
    assert (reference("mean").value, reference("mean").u) == exactly((X.mean(), stats.sem(X)))
    assert reference("mean", mean_uncertainty="stated").u == exactly(np.linalg.norm(U) / N)
    assert reference("linear-pool").u ** 2 == exactly(np.mean(U**2 + X**2) - X.mean() ** 2)


def test_power_moderated_mean():
    point, mandel = (
        analysed(independent(X, U), estimator="power-moderated"),
        reference("paule-mandel"),
    )
    alpha, s = 2 - 3 / N, np.sqrt(N) * max(stats.sem(X), mandel.u)
    g = (U**2 + mandel.tau**2) ** (-alpha / 2) * s ** (alpha - 2)
    assert (point.references[0].value, point.references[0].u) == exactly(
        (g @ X / g.sum(), g.sum() ** -0.5)
    )
    assert [d.u**2 for d in point.equivalences] == exactly(
        (1 - 2 * g / g.sum()) * U**2 + 1 / g.sum()
    )


def test_bayes_against_a_quadrature_over_both_parameters():
    mu = np.linspace(10, 57, 1501)[:, None]
    tau = np.linspace(0, 60, 3001)
    density = stats.halfcauchy.pdf(tau, scale=stats.median_abs_deviation(X, scale="normal"))
    for x, u in zip(X, U, strict=True):
        density = density * stats.norm.pdf(x, mu, np.hypot(u, tau))
    marginal = integrate.trapezoid(density, tau)
    mean = np.average(mu[:, 0], weights=marginal)
    deviation = np.average((mu[:, 0] - mean) ** 2, weights=marginal) ** 0.5
    # The grid above cuts off tails that hold about 1e-4 of the variance.
    assert (reference("bayes").value, reference("bayes").u) == pytest.approx(
        (mean, deviation), abs=1e-3
    )


def test_the_median_against_an_independent_simulation():
    trials = np.random.default_rng(99).normal(X, U, (400_000, N))
    medians = np.median(trials, axis=1)
    point = analysed(independent(X, U), estimator="median")
    # 100 000 trials leave 0.3 % of u in a mean or a standard deviation; this is five times that.
    assert point.references[0].value == pytest.approx(medians.mean(), abs=0.015 * medians.std())
    assert point.references[0].u == pytest.approx(medians.std(), rel=0.015)
    differences = trials - medians[:, None]
    assert [d.u for d in point.equivalences] == pytest.approx(differences.std(axis=0), rel=0.015)
    for d, column in zip(point.equivalences, differences.T, strict=True):
        inside = np.mean((d.interval[0] <= column) & (column <= d.interval[1]))
        assert inside == pytest.approx(0.95, abs=0.005)


def test_the_seed_decides_the_median():
    values = [reference("median", monte_carlo={"seed": seed}).value for seed in (1, 1, 2)]
    assert values[0] == values[1] != values[2]


@pytest.mark.parametrize("estimator", RANDOM_EFFECTS)
def test_does_with_and_without_dark_uncertainty(estimator):
    results = [*independent(X, U), result("OUT", 40, 1, included=False)]
    dark = analysed(results, estimator=estimator)
    tau, u_ref = dark.references[0].tau, dark.references[0].u
    assert doe(dark, "L0").u ** 2 == exactly(U[0] ** 2 + tau**2 - u_ref**2)
    assert doe(dark, "OUT").u ** 2 == exactly(1 + tau**2 + u_ref**2)
    assert pair(dark.pairs, "L0", "OUT")[1] ** 2 == exactly(U[0] ** 2 + 1 + 2 * tau**2)
    plain = analysed(results, estimator=estimator, dark_uncertainty=False)
    weight = u_ref**2 / (U[0] ** 2 + tau**2)
    assert doe(plain, "L0").u ** 2 == exactly((1 - 2 * weight) * U[0] ** 2 + u_ref**2)
    assert pair(plain.pairs, "L0", "OUT") == exactly((X[0] - 40, np.hypot(U[0], 1)))


@pytest.mark.parametrize("estimator", ["weighted-mean", "paule-mandel", "bayes"])
def test_leave_one_out(estimator):
    left = doe(analysed(independent(X, U), estimator=estimator, leave_one_out=True), "L0")
    others = reference(estimator, X[1:], U[1:])
    assert exactly(X[0] - others.value) == left.D
    assert left.u**2 == exactly(U[0] ** 2 + (others.tau or 0) ** 2 + others.u**2)
    assert left.in_reference


@pytest.mark.parametrize("estimator", ESTIMATORS)
class TestDegenerateCases:
    @pytest.mark.parametrize("leave_one_out", [False, True])
    def test_two_laboratories(self, estimator, leave_one_out):
        point = analysed(
            independent([1, 5], [1, 1]), estimator=estimator, leave_one_out=leave_one_out
        )
        assert point.references[0].value == exactly(3)
        assert 0.7 < point.references[0].u < 10
        assert exactly(-4 if leave_one_out else -2) == doe(point, "L0").D

    def test_identical_values(self, estimator):
        point = analysed(independent([7] * 4, [1, 2, 3, 4]), estimator=estimator)
        assert point.references[0].value == exactly(7)
        assert all(d.u > 0 and exactly(0) == d.D for d in point.equivalences)

    def test_one_dominant_weight(self, estimator):
        point = analysed(independent([1, 1.5, 0.2], [1e-7, 1, 1]), estimator=estimator)
        assert 0.2 < point.references[0].value < 1.5
        assert all(d.u > 0 and abs(d.En) < 1 for d in point.equivalences)


@pytest.mark.parametrize("estimator", RANDOM_EFFECTS)
def test_with_tau_zero_it_is_the_weighted_mean(estimator):
    x = 33 + (X - 33) / 10
    found, plain = reference(estimator, x), reference("weighted-mean", x)
    assert (found.tau, found.value, found.u) == exactly((0, plain.value, plain.u))


def test_an_estimator_per_point():
    results = [
        result(lab, value + time, 1, time=2020 + time, point=point)
        for point in ("p", "q")
        for lab, value, time in (
            ("P", 0, 0),
            ("P", 1, 1),
            ("P", 0, 2),
            ("A", 2, 0.2),
            ("B", 1, 1.7),
        )
    ]
    analysis = {"drift": "linear", "estimator": "gls", "estimators": {"q": "reml"}}
    evaluation = evaluate(comparison(results, pilot="P", analysis=analysis))
    assert [p.references[0].estimator for p in evaluation.points.values()] == ["gls", "reml"]


@pytest.mark.parametrize("n", [4, 5, 6, 11, 12, 40])
def test_shapiro_wilk_against_scipy(n):
    sample = np.random.default_rng(n).standard_t(3, n)
    # SciPy's normal scores are good to about seven digits.
    assert shapiro_wilk(sample) == pytest.approx(stats.shapiro(sample).pvalue, abs=1e-5)


@pytest.mark.parametrize(
    ("values", "advice"),
    [
        (np.linspace(-1, 1, 9), "weighted-mean"),
        (stats.norm.ppf(np.linspace(0.1, 0.9, 9), scale=4), "paule-mandel"),
        ([*np.linspace(-1, 1, 8), 30], "median"),
        ([-5, 0, 2, 6], "bayes"),
    ],
)
def test_the_suggestion_advises_and_never_switches(values, advice):
    found = reference("weighted-mean", values, np.ones(len(values)))
    assert (found.diagnosis.estimator, found.estimator) == (advice, "weighted-mean")
    assert found.value == exactly(np.mean(values))
