"""A remedy removes its caution, does not lead back to it, and does not make coverage worse."""

import re
from dataclasses import replace

import numpy as np
import pytest
import yaml

import kcreport
from circulations import circulation, in_memory
from coverage_table import Row, setup_of
from kcreport.analysis.cautions.analysed import following
from kcreport.analysis.evaluation import evaluate
from kcreport.analysis.reviews.simulation.trial import Trial
from kcreport.report.cautions import worded
from kcreport.workflow.simulating import trial_setups
from random_designs import CASES, design, write_case
from support import Case, binomial_margin


def by_code(comparison):
    return {caution.code: caution for caution in evaluate(comparison).cautions}


def as_printed(evaluation, caution):
    """The remedy that a pilot would read from the caution's words."""
    text = worded(evaluation, caution)
    if added := re.search(r"at the end of exceptions: (\{.*\})\.", text):
        return {"exceptions": yaml.safe_load(f"[{added[1]}]")}
    changed, removed = re.search(
        r"change the method, set (.*?)(?:, and remove (.*?))?\.$", text
    ).groups()
    return dict.fromkeys(re.split(", | and ", removed) if removed else ()) | yaml.safe_load(
        f"{{{changed}}}"
    )


def assert_remedies_help(comparison):
    evaluation = evaluate(comparison)
    for caution in (caution for caution in evaluation.cautions if caution.remedy):
        changed = following(comparison, as_printed(evaluation, caution))
        after = by_code(changed)
        assert caution.code not in after
        assert "no-effect" in by_code(comparison) or "no-effect" not in after
        for further in (each for each in after.values() if each.remedy):
            if further.remedy.keys() & caution.remedy.keys():
                assert caution.code not in by_code(following(changed, further.remedy)), further.code


@pytest.mark.parametrize(
    "number",
    [*CASES[::6], *(pytest.param(n, marks=pytest.mark.long) for n in (*CASES[2::6], *CASES[4::6]))],
)
def test_in_random_designs(number, tmp_path):
    try:
        evaluate(comparison := kcreport.load(write_case(number, tmp_path)))
    except kcreport.InputError:
        pytest.skip(f"{design(number).settings} is refused")
    assert_remedies_help(comparison)


@pytest.mark.parametrize(
    ("name", "variant"),
    [
        ("gls-loop", None),
        ("gls-loop", "gls"),
        ("bracket-pilot-scatter", None),
        ("tau-remedies", None),
        ("three-resistors", None),
        ("median-zero", None),
    ],
)
def test_in_the_cases(name, variant):
    Case(name)
    assert_remedies_help(kcreport.load("c.yaml", variant=variant))


def test_gls_is_not_recommended_where_it_gives_a_negative_weight():
    case = Case("gls-loop")
    assert "estimator: gls" not in case().warnings
    assert "set estimator: weighted-mean" in case("analyse", "c.yaml", "--variant", "gls").warnings


def test_no_outlier_rule_is_recommended_against_a_dark_uncertainty():
    warnings = Case("tau-remedies")().warnings
    assert "pass only because" in warnings
    assert "outliers" not in warnings


LINE, DOF, HALF = {"drift": "linear"}, {"dof": 3}, {"repeats": {"correlation": 0.5}}
JOINT = {"loops": "joint", **HALF}
FREE = {"loops": "joint", "estimator": "gls", "merging": "unconstrained"}
SHARED = {"shared": [{"labs": ["P", "A"], "u": 0.98}]}
STEP = {"exceptions": [{"points": "p", "drift": {"steps": ["2021-01-20"]}}]}
# A truth under which each caution appears. One with a dark uncertainty is the hardest on a remedy.
SITUATIONS = [
    ("small-dof", Row("", 3, results=DOF)),
    ("uncertain-weights", Row("", 3, results=DOF)),
    ("uncertain-weights", Row("", 6, analysis={"estimator": "reml"}, tau=0.7, results=DOF)),
    ("few-pilot-results", Row("", 5, 5, LINE, 1.5)),
    ("few-for-tau", Row("", 6, analysis={"estimator": "bayes"}, tau=3)),
    ("few-for-tau", Row("", 4, analysis={"estimator": "power-moderated"}, tau=3)),
    ("understated", Row("", 3, analysis={"estimator": "mean"})),
    ("understated", Row("", 5, analysis={"estimator": "sample-median"})),
    ("doubtful-exclusion", Row("", 6, analysis={"outliers": "en", "estimator": "reml"}, tau=2)),
    (
        "subset-correlations",
        Row("", 5, analysis={"shared": [{"labs": ["P", "A", "B"], "u": 0.98}], "outliers": "lcs"}),
    ),
    ("no-verdict", Row("", 3, analysis={"estimator": "median"}, tau=3)),
    ("sloping", Row("", 5, 5, instability=0.3, slope=2)),
    ("incomplete-exception", Row("", 5, 5, LINE | STEP, 0.3, slope=2)),
    ("scatter-none", Row("", 3, 4, instability=1.5)),
    ("scatter-stated", Row("", 3, 4, {"instability": {"u": 0.3}}, 1.5)),
    ("scatter-change", Row("", 5, 5, {"drift": "bracketing"}, 1.5)),
    ("scatter-change", Row("", 2, 2, {"drift": "bracketing"}, 1.5)),
    ("spared-pilot", Row("", 5, 3, {"instability": {"u": 4}}, 4)),
    ("averaging", Row("", 3, 4, {"repeats": {"count": "each"}})),
    ("unused-correlations", Row("", 4, analysis=SHARED)),
    ("negative-weight", None),  # the case gls-loop
    ("loose-loops", Row("", 6, 2, JOINT, loops=2)),
    ("across-loops", Row("", 6, 3, JOINT | {"estimator": "gls"}, loops=2)),
    (
        "negative-merging",
        Row("", 3, 4, FREE | {"repeats": {"correlation": 0.9}}, 0.3, loops=2),
    ),
    (
        "exact-references",
        Row(
            "", 6, 2, HALF | {"loops": "two-stage", "two_stage": {"covariances": "ignore"}}, loops=2
        ),
    ),
]
TRIALS = 300


def least_coverage(setup):
    misses = {}
    for number in range(TRIALS):
        for estimand, (error, U) in Trial(setup, (2, number)).outcomes().items():
            if estimand.quantity != "pairs":
                misses.setdefault(estimand, []).append(abs(error) > U > 0)
    return 1 - max(map(np.mean, misses.values()))


@pytest.mark.long
@pytest.mark.parametrize(("code", "row"), SITUATIONS, ids=[code for code, _ in SITUATIONS])
def test_coverage_is_no_worse_after_a_remedy(code, row):
    Case("gls-loop")
    setup = setup_of(row) if row else trial_setups(kcreport.load("c.yaml", variant="gls"))[0]["p"]
    drawn = (
        replace(setup.comparison, results=tuple(Trial(setup, (1, n)).results)) for n in range(200)
    )
    remedy = next(c.remedy for each in drawn if (c := by_code(each).get(code)) and c.remedy)
    after = least_coverage(replace(setup, comparison=following(setup.comparison, remedy)))
    before = min(least_coverage(setup), 0.9545)
    assert after >= before - binomial_margin(before, TRIALS)


@pytest.mark.parametrize(("points", "random"), [(1, 0.0), (1, 0.4), (6, 0.1), (6, 0.4)])
def test_honest_data_seldom_get_a_caution_under_the_default_settings(points, random):
    """A stable standard. The pilot's four repeats differ by `random` times its u."""
    generator, cautioned, trials = np.random.default_rng(4), 0, 120
    for _ in range(trials):
        results = []
        for point in map(str, range(points)):
            errors = dict(zip("PABCD", generator.normal(0, (1 - random**2) ** 0.5, 5), strict=True))
            results += [
                replace(r, point=point, value=r.u * (errors[r.lab] + generator.normal(0, random)))
                for r in circulation(5, 4)
            ]
        cautioned += bool(by_code(in_memory("c", results, pilot="P")))
    # The slope and the scatter are each tested at 5 % over the whole comparison.
    assert cautioned / trials <= 0.1 + binomial_margin(0.1, trials)
