from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from kcreport.analysis.evaluation import evaluate
from kcreport.analysis.steps.largest_subset import consistent_subsets
from kcreport.report.cautions import all_cautions
from support import analysed, comparison, exactly, independent


def by_brute_force(x, u):
    for size in range(len(x), 1, -1):
        found = {}
        for subset in map(list, combinations(range(len(x)), size)):
            mean = np.average(x[subset], weights=u[subset] ** -2)
            chi2 = np.sum(((x[subset] - mean) / u[subset]) ** 2)
            if chi2 <= stats.chi2.ppf(0.95, size - 1):
                found[frozenset(subset)] = chi2
        if found:
            return found
    return {}


@pytest.mark.parametrize("seed", range(40))
def test_the_largest_consistent_subset_and_all_its_ties_are_exact(seed):
    generator = np.random.default_rng(seed)
    n = generator.integers(2, 10)
    u = generator.choice([0.3, 1.0, 1.0, 2.5], n)
    x = generator.normal(0, 4, n).round(seed % 2)
    expected, found = by_brute_force(x, u), consistent_subsets(x, u)
    assert dict(found) == exactly(expected)
    assert [chi2 for _, chi2 in found] == exactly(sorted(expected.values()))


def test_fifty_laboratories_lose_just_those_planted_far_out():
    x = np.concatenate([np.linspace(-1.5, 1.5, 35), 50 + 10 * np.arange(15)])
    assert [subset for subset, _ in consistent_subsets(x, np.ones(50))] == [frozenset(range(35))]


def test_ties_are_reported():
    evaluation = evaluate(
        comparison(independent([0, 2.2, 4.5], [1, 1, 1]), analysis={"outliers": "lcs"})
    )
    point = evaluation.points["p"]
    assert [e.lab for e in point.excluded] == ["L2"]
    assert [tie.left_out for tie in point.ties] == [("L0",)]
    assert (
        "there are 2 such subsets, and the next best would leave out L0"
        in all_cautions(evaluation)[0]
    )


def test_the_en_rule_drops_the_worst_first_and_records_its_steps():
    point = analysed(independent([0, 0, 0, 6, -12], np.ones(5)), outliers="en")
    assert [(e.lab, e.step) for e in point.excluded] == [("L4", 1), ("L3", 2)]
    assert [e.En for e in point.excluded] == exactly(
        [-10.8 / (2 * 0.8**0.5), 4.5 / (2 * 0.75**0.5)]
    )


@pytest.mark.parametrize("rule", ["en", "lcs"])
def test_two_that_disagree_both_stay_with_a_caution(rule):
    evaluation = evaluate(comparison(independent([0, 9], [1, 1]), analysis={"outliers": rule}))
    assert evaluation.points["p"].references[0].value == exactly(4.5)
    assert "no consistent set" in all_cautions(evaluation)[0]
