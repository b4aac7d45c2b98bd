"""A caution names the place, the size and the setting, or stays quiet if no digit changes."""

import pytest

import kcreport
from kcreport.analysis.evaluation import evaluate
from support import comparison, independent, result


def cautions(results, **analysis):
    return evaluate(comparison(results, pilot=results[0].lab, analysis=analysis)).cautions


def test_an_ordinary_drift_fit_has_none(demo):
    assert kcreport.analyse(demo).cautions == []


@pytest.mark.parametrize(("spread", "expected"), [(0.01, 0), (3, 1)])
def test_correlations_are_mentioned_only_if_using_them_would_show(spread, expected):
    results = [result("P", 0, 2.5, time=2020 + i / 5, u_b=0.5) for i in range(3)]
    results += [result(lab, spread, 1, time=2020.39) for lab in "AB"]
    found = [text for text in cautions(results, drift="linear") if "estimator: gls" in text]
    assert len(found) == expected


def test_a_small_dof_gives_students_factor():
    results = [result("A", 0, 1, dof=2), result("B", 0, 0.01)]
    (text,) = cautions(results)
    assert "A at p, k = 4.53" in text, "GUM table G.2"
    assert "coverage: student" in text
    assert not cautions(results, coverage="student")


def test_an_exclusion_beyond_doubt_needs_no_caution():
    assert not cautions(independent([0, 0, 0, 50], [1] * 4), outliers="en")
    (text,) = cautions(independent([0, 0, 0, 3], [1] * 4), outliers="en")
    assert "L3 at p, 0.75 ± 1.00 for 0.00 ± 1.15" in text


def test_a_participants_repeats_that_disagree():
    results = [result("P", 0, 1), result("A", -9, 1, time=2020.0), result("A", 9, 1, time=2020.1)]
    (text,) = cautions(results)
    assert "A at p, s = 12.7 beside u = 1.00" in text


@pytest.mark.parametrize(
    ("name", "setting"),
    [
        ("sim-em-s5", "two_stage: {covariances: propagate}"),
        ("euramet-em-k5.2018", "repeats: {across_loops: results}"),
        ("sim-em-k5", "repeats: {count: once"),
    ],
)
def test_a_published_convention_shows_its_effect(name, setting):
    assert any(setting in text for text in kcreport.analyse(name).cautions)
