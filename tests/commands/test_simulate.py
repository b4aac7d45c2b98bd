"""`simulate`, against closed forms."""

from pathlib import Path

import pytest
from scipy import stats

from support import binomial_margin, edit, exactly, independent, refused, result, rows, run, write

PLAN = """
id: PLAN
pilot: P
participants: [P, A, B]
points: [p]
submissions: submissions/*.csv
analysis: {drift: linear}
schedule:
  - {lab: P, start: 2027-01-01}
  - {lab: A, start: 2027-03-01, end: 2027-03-31}
  - {lab: P, start: 2027-06-01}
  - {lab: B, start: 2027-08-01, end: 2027-08-31}
  - {lab: P, start: 2027-12-01}
simulation:
  uncertainties: {P: {u: 1}, A: {U: 2, k: 2}, B: {u: 1.5}}
  instability: {u: 6}
  slope: 5
"""


def simulated(*arguments, trials=400):
    outcome = run("simulate", *arguments, "--trials", trials, "--out", "out")
    assert outcome.exit_code == 0, outcome.output
    return {
        (row["parent"], row["lab"] or row["quantity"]): row for row in rows("out/simulation.csv")
    }


def assert_rate(row, expected):
    margin = binomial_margin(expected, int(row["trials"]))
    assert float(row["coverage"]) == pytest.approx(expected, abs=margin)


def test_a_bilateral_with_its_link():
    write("parent", [result("C", 0, 0.5), result("Q", 0, 2), result("S", 0, 2)])
    write("child", [result("C", 10, 0.5), result("X", 11.2, 0.5)], links={"parent": {}})
    found = simulated("child", trials=600)
    for figure in ("reference", "X", "pairs"):
        assert_rate(found["", figure], 0.9545)
    assert float(found["", "X"]["false_alarms"]) == exactly(1 - float(found["", "X"]["coverage"]))
    # D takes half of a bias. The 80 % point of 600 trials is known to 0.06 u(D), or 2 %.
    bias = (2 + stats.norm.ppf(0.8)) * 0.125**0.5 * 2
    assert float(found["", "X"]["detectable_bias"]) == pytest.approx(bias, rel=0.07)
    in_parent = 0.25 - 1 / 4.5
    stated, true = (0.25 + in_parent) ** 0.5, (0.5 + in_parent) ** 0.5
    assert_rate(found["PARENT", "X"], 2 * stats.norm.cdf(2 * stated / true) - 1)


@pytest.mark.long
def test_a_chain_with_lasting_errors_and_a_stored_parent_is_covered():
    how = {"covariances": "propagate", "correlation": 0.9}
    write("top", [result("A", 0, 3), result("T", 0, 0.3)])
    run("analyse", "top", "--out", "stored")
    stored = how | {"parent": "../stored/results/results.json"}
    write("mid", [result("A", 0, 3), result("M", 0, 1)], links={"top": stored})
    write("low", [result("A", 0, 3), result("X", 0, 0.3)], links={"mid": how})
    found = simulated("low")
    assert float(found["TOP", "X"]["U"]) < 4, "with independent errors it would be 8.5"
    assert_rate(found["TOP", "X"], 0.9545)


def test_it_is_seeded_and_a_point_does_not_depend_on_the_others(demo):
    first = simulated(demo, "--point", "lag", trials=20)
    assert simulated(demo, "--point", "lead", "--point", "lag", trials=20) == first
    assert (
        simulated(demo, "--point", "lag", "--seed", 2, trials=20)["", "BBB"]["U"]
        != first["", "BBB"]["U"]
    )


def test_before_any_result_it_tells_how_often_to_measure():
    Path("plan.yaml").write_text(PLAN)
    few, many = (
        simulated("plan.yaml", *more, trials=300) for more in ((), ("--pilot-results", 30))
    )
    assert float(few["", "A"]["coverage"]) < 0.85, "with one degree of freedom, k = 2 covers 70 %"
    assert_rate(many["", "A"], 2 * stats.t.cdf(2, 28) - 1)


def test_no_bias_is_caught_where_tau_takes_it_up():
    protocol = write("c", independent([0] * 5, [1] * 5), analysis={"estimator": "paule-mandel"})
    assert simulated(protocol, trials=20)["", "L0"]["detectable_bias"] == ""
    assert (
        float(simulated(protocol, "--outliers", "en", trials=20)["", "L0"]["detectable_bias"]) < 5
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (", B: {u: 1.5}", "", "nor an expected uncertainty of B"),
        ("  - {lab: A, start: 2027-03-01, end: 2027-03-31}\n", "", "A has no result and no visit"),
        ("  - {lab: P, start: 2027-06-01}\n", "", "too few pilot results"),
        ("B: {u", "Z: {u", "unknown laboratory 'Z'"),
    ],
)
def test_a_plan_that_is_not_whole(old, new, message):
    Path("plan.yaml").write_text(PLAN)
    edit("plan.yaml", old, new)
    assert message in refused("simulate", "plan.yaml")


def test_what_has_no_story_is_said():
    assert "no analysis to simulate" in refused("simulate", "ccem-k5")
    links = {"top": {"method": "given", "d": {"value": 1, "u": 1}}}
    outcome = run("simulate", write("c", independent([0, 0], [1, 1]), links=links), "--trials", 20)
    assert "the link to TOP is not simulated" in outcome.stderr
