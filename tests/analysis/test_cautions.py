"""A caution names the place, the size and the setting, or stays quiet if no digit changes."""

import pytest
from scipy import stats

import kcreport
from kcreport.analysis.evaluation import evaluate
from kcreport.report.cautions import all_cautions
from support import comparison, independent, result, run, write


def cautions(results, **analysis):
    return all_cautions(evaluate(comparison(results, pilot=results[0].lab, analysis=analysis)))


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
    assert "A at p, Student’s factor is k = 4.53" in text, "GUM table G.2"
    assert "coverage: student" in text
    assert not cautions(results, coverage="student")


# Of four equal results with ν = 3, a DoE has u² = 9/16 + 3/16, and so ν = 36/7.
U_OF_FOUR = stats.t.ppf(stats.norm.cdf(2), 36 / 7) * 0.75**0.5


def one_apart(value):
    return [result(lab, x, 1, dof=3) for lab, x in zip("ABCD", (0, 0, 0, value), strict=True)]


@pytest.mark.parametrize("value", [2.6, 3.2])
def test_what_tau_hides_is_judged_with_students_factor(value):
    found = cautions(one_apart(value), estimator="paule-mandel", coverage="student")
    en = 0.75 * value / U_OF_FOUR
    assert [
        f"D at p, the stated uncertainties alone give En = {en:.2f}" in text
        for text in found
        if "pass only" in text
    ] == ([True] if en > 1 else [])


def linked_with_student(value, **analysis):
    write("parent", [result(lab, 0, 1) for lab in "DEF"])
    links = {"parent": {"covariances": "propagate"}}
    child = write(
        "child", one_apart(value), analysis={"coverage": "student", **analysis}, links=links
    )
    lines = "".join(f"{r.lab},{r.value},{r.u},{r.dof}\n" for r in one_apart(value))
    child.with_name("results.csv").write_text("lab,value,u,dof\n" + lines)
    outcome = run("link", child, "--to", "parent")
    assert outcome.exit_code == 0, outcome.stderr
    return outcome


@pytest.mark.parametrize("value", [2.6, 3.2])
def test_a_linking_laboratory_is_judged_with_students_factor(value):
    outcome, D = linked_with_student(value), 0.75 * value
    assert ("is discrepant" in outcome.stderr) == (D > U_OF_FOUR)
    assert (f"D is {D:.2f} ± {U_OF_FOUR:.2f}" in outcome.stderr) == (D > U_OF_FOUR)


def test_the_part_of_tau_in_U_has_students_factor():
    dark = 0.75 * (3.2**2 / 4 - 1)  # τ² is the variance of the four, less u².
    k = stats.t.ppf(stats.norm.cdf(2), 36 / 7 * (1 + dark / 0.75) ** 2)
    warnings = linked_with_student(3.2, estimator="paule-mandel").stderr
    assert f"up to {k * dark**0.5:.2f} to U(D)" in warnings


def test_what_the_pilots_scatter_would_do_has_students_factor():
    """With s² = 18 and ν = 1, the pilot's mean has the variance 10, and A's result 19."""
    results = [result("P", -3, 1, time=2020.0), result("P", 3, 1, time=2021.0)]
    found = cautions([*results, result("A", 0, 1, time=2020.5)], coverage="student")
    U = stats.t.ppf(stats.norm.cdf(2), (29 / 27) ** 2) * 19 / 29**0.5
    assert any(f"U(D) of A from 1.41 to {U:.1f}" in text for text in found), found


def test_an_exclusion_beyond_doubt_needs_no_caution():
    assert not cautions(independent([0, 0, 0, 50], [1] * 4), outliers="en")
    (text,) = cautions(independent([0, 0, 0, 3], [1] * 4), outliers="en")
    assert "L3 at p, the reference value would be 0.75 ± 1.00 instead of 0.00 ± 1.15" in text


def test_a_participants_repeats_that_disagree():
    results = [result("P", 0, 1), result("A", -9, 1, time=2020.0), result("A", 9, 1, time=2020.1)]
    (text,) = cautions(results)
    assert "A at p, their standard deviation is 12.7," in text
    assert f"where about {0.2**0.5:.3f} is expected" in text, "a fifth of u² may be random"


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
