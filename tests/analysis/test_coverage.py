"""Seeded simulations with a known truth."""

from collections import defaultdict

import numpy as np
import pytest

from coverage_table import ROWS, measure
from kcreport.analysis.estimators import ESTIMATORS
from support import analysed, binomial_margin, circulation, independent

NOMINAL = 0.9545


@pytest.mark.long
@pytest.mark.parametrize(
    "method",
    [
        {"loops": "separate", "estimator": "weighted-mean"},
        {"loops": "joint", "estimator": "gls"},
        {"loops": "two-stage", "estimator": "gls"},
    ],
    ids=lambda method: method["loops"],
)
def test_with_drift_and_two_loops_every_u_covers_the_truth_95_percent_of_the_time(method):
    generator, trials = np.random.default_rng(5), 800
    covered = defaultdict(int)
    for _ in range(trials):
        point = analysed(circulation(generator, visits=20), "P", drift="linear", **method)
        for d in point.equivalences:
            covered[d.lab, d.loop] += abs(d.D) <= d.U
        at = point.pairs.labs.index("A0"), point.pairs.labs.index("B2")
        covered["across the loops"] += abs(point.pairs.D[at]) <= 2 * point.pairs.u[at]
    rates = np.array(list(covered.values())) / trials
    assert rates == pytest.approx(NOMINAL, abs=binomial_margin(NOMINAL, trials))


def covered(estimator, tau, trials=400, **settings):
    generator, u = np.random.default_rng(11), np.linspace(1, 2, 15)
    reference = does = 0
    for _ in range(trials):
        results = independent(generator.normal(0, np.hypot(u, tau)), u)
        point = analysed(results, estimator=estimator, monte_carlo={"trials": 2000}, **settings)
        reference += abs(point.references[0].value) <= point.references[0].U
        does += np.mean([not d.discrepant for d in point.equivalences])
    return reference / trials, does / trials


# With u estimated from 15 results, k = 2 covers 93.5 % (Student's t).
LEAST = 0.935 - binomial_margin(0.935, 400)


@pytest.mark.long
@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_consistent_results_are_covered(estimator):
    # The MAD of 15 results is too rough for k = 2, and a caution says so.
    more = {"coverage": "student"} if estimator == "sample-median" else {}
    reference, does = covered(estimator, tau=0, **more)
    assert min(reference, does) >= LEAST
    # The pool's u is that of one result, and it covers nearly always.
    assert does <= 0.99 or estimator == "linear-pool"


@pytest.mark.long
@pytest.mark.parametrize(
    "estimator", ["dersimonian-laird", "paule-mandel", "reml", "bayes", "mean"]
)
def test_random_effects_cover_a_dark_uncertainty(estimator):
    reference, does = covered(estimator, tau=3, dark_uncertainty=True)
    assert LEAST <= reference <= 0.99
    assert LEAST <= does <= 0.99


def test_the_weighted_mean_does_not_cover_a_dark_uncertainty():
    assert max(covered("weighted-mean", tau=3)) < 0.75


@pytest.mark.long
@pytest.mark.parametrize(
    ("settings", "labs", "pilot_results"),
    [
        ("Line", 5, 3),
        ("Line, `student`", 5, 3),
        ("… and `student`", 3, 1),
        ("Nothing for the instability", 3, 3),
        ("`bayes`", 3, 1),
        ("Link through P, `ignore`", 2, 1),
    ],
)
def test_where_u_covers_too_little_the_user_is_told(settings, labs, pilot_results):
    *_, row = (row for row in ROWS if row[:3] == (settings, labs, pilot_results))
    outcome = measure(row, 150)
    assert outcome.cautioned > 0.7
    assert outcome.unwarned <= 0.07
