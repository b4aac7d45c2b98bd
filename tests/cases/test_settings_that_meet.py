"""Synthetic comparisons that 1.1.0 got wrong where two settings meet. Values are closed forms."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import kcreport
from kcreport.analysis.evaluation import evaluate
from kcreport.analysis.reviews.simulation.trial import Trial
from kcreport.report.tables import drift as tables
from kcreport.report.tables.text import as_text
from kcreport.workflow.simulating import trial_setups
from support import (
    Case,
    analysed,
    binomial_margin,
    comparison,
    edit,
    exactly,
    independent,
    refused,
    result,
    rows,
    run,
    write,
)


@pytest.mark.parametrize("protocol", ["c.yaml", "included-false.yaml"])
def test_two_stage_exclusion(protocol):
    """BBB has 1 ± 0.5 from R1 and R3, beside 0 ± 1 and −1 ± 1."""
    case = Case("two-stage-exclusion")("analyse", protocol)
    assert [case.number("reference", c) for c in ("value", "U")] == exactly([0.5, 2 / 6**0.5])
    assert case.number("equivalence", "En", lab="BBB") == exactly(0.5 / 2 / (1 / 4 - 1 / 6) ** 0.5)
    (doe,) = [row for row in rows("out/results/equivalence.csv") if row["lab"] == "BBB"]
    assert (doe["in_reference"], doe["excluded_in"]) == ("true", "R2")
    assert [(row["lab"], row["loop"]) for row in rows("out/results/exclusions.csv")] == [
        ("BBB", "R2")
    ]
    assert "warning" not in case.warnings


def test_an_excluded_result_of_the_pilot_is_no_loops_reference():
    Case("two-stage-exclusion")
    edit("c.yaml", "lab: BBB", "lab: AAA")
    assert "loop 'R2' has no reference" in refused("analyse", "c.yaml")


def test_latest_with_a_reference_laboratory():
    case = Case("latest-reference-lab")()
    assert [case.number("reference", c) for c in ("value", "u")] == exactly([100, 0.5])
    assert [case.number("equivalence", c, lab="AAA") for c in "DU"] == [0, 0]
    assert [case.number("equivalence", c, lab="BBB") for c in "Du"] == exactly([0, 0.34**0.5])


def test_weights_by_stability_under_bracketing():
    case = Case("stability-bracketing")()
    weight = 10.08**-2 / (10.08**-2 + 0.2**-2)
    assert case.number("loop-references", "weight", loop="R1") == exactly(weight)


def test_bracketing_with_the_pilots_scatter():
    case = Case("bracket-pilot-scatter")("analyse", "c.yaml", "--variant", "remedy")
    days, values = np.array([0, 60, 121, 182]), [0, 4, -2, 3]
    s2 = np.sum((values - np.polyval(np.polyfit(days, values, 1), days)) ** 2) / 2
    shifts = 1 + (29 / 60) ** 2 + (31 / 60) ** 2  # at BBB, and at the pilot before and after
    assert case.number("equivalence", "u", lab="BBB") ** 2 == exactly(0.5 + s2 * shifts)
    assert "repeats disagree" not in case.warnings
    edit("r.csv", "AAA,2020-03-01,4,0.5\nCCC,2020-04-01,1,0.5\nAAA,2020-05-01,-2,0.5\n", "")
    message = refused("analyse", "c.yaml", "--variant", "remedy")
    assert "'bracketing' with instability 'pilot-scatter' needs 3" in message


def test_a_stated_instability_at_the_pilot():
    case = Case("instability-at-pilot")()
    (caution,) = [line for line in case.warnings.splitlines() if "at_pilot" in line]
    assert "to 3.29, and AAA would pass." in caution
    assert caution.endswith("change the method, set instability: {u: 4.0, at_pilot: true}.")
    edit("c.yaml", "{u: 4}", "{u: 4, at_pilot: true}")
    case("draft-a", "c.yaml")
    found = [
        case.number("reference", "U"),
        *(case.number("equivalence", c, lab="AAA") for c in "DU"),
    ]
    assert found == pytest.approx([3.29, 2.73, 3.64], abs=0.005), "from GTC, to the last digit"
    assert "at_pilot" not in case.warnings
    assert "of the pilot laboratory counts as a visit too" in Path("out/draft-a.html").read_text(
        "utf-8"
    )


def test_the_dof_of_a_laboratory_with_a_shared_part():
    case = Case("shared-dof")()
    k = stats.t.ppf(stats.norm.cdf(2), 4 * 1.0001**2)
    assert [case.number("equivalence", "k", lab=lab) for lab in ("AAA", "CCC")] == exactly([k, k])
    # The shared part cancels in their pair, and leaves two equal budgets.
    U = stats.t.ppf(stats.norm.cdf(2), 8) * 0.72**0.5
    assert case.number("bilateral", "U", lab_i="AAA", lab_j="BBB") == exactly(U)
    case("simulate", "mild.yaml", "--trials", 300)
    covered = [float(row["coverage"]) for row in rows("out/simulation.csv")]
    assert min(covered) > 0.9545 - binomial_margin(0.9545, 300)


def test_the_cut_off_under_a_drift_curve():
    results = [result("P", 0, 1, time=2020.0 + i) for i in range(3)]
    results += [result("A", 0, 0.5, time=2020.1), result("B", 0, 2, time=2021.5)]
    settings = {"drift": "linear", "instability": {"u": 0.2}, "repeats": {"correlation": 0.25}}
    (reference,) = analysed(results, "P", estimator="cut-off", **settings).references
    assert reference.cut_off == exactly((0.5 + 0.5**0.5) / 2), "the pilot's mean has u² = 0.5"


@pytest.mark.parametrize("apart", [1, 3])
def test_the_cut_off_has_a_tau_only_if_its_test_fails(apart):
    results = independent([-apart, apart, 0, 0], [0.1, 0.1, 1, 1])
    (reference,) = analysed(results, estimator="cut-off", cut_off={"u": 1}).references
    assert (reference.consistency.chi2, reference.consistency.dof) == exactly((2 * apart**2, 3))
    assert reference.consistency.passed == (reference.tau == 0) == (apart == 1)
    assert reference.diagnosis.consistency.chi2 == exactly(200 * apart**2)


@pytest.mark.parametrize(
    ("analysis", "stated", "unused"),
    [
        (
            {"estimator": "bayes", "dark_uncertainty": "predictive"},
            "mathrm{Pr}",
            "u^2(D_i)=u^2(y_i)",
        ),
        ({"estimator": "sample-median"}, "weights are proportional to 1/", "mathrm{Pr}"),
        ({"estimator": "cut-off"}, "{(y_i-y_0)^2}", "V^{-1}"),
    ],
)
def test_the_report_states_the_method_that_was_used(analysis, stated, unused):
    protocol = write("c", independent([0, 1, 3, 4], [1, 1, 2, 1]), analysis=analysis)
    assert run("draft-a", protocol, "--out", "out").exit_code == 0
    html = Path("out/draft-a.html").read_text("utf-8")
    assert stated in html
    assert unused not in html


@pytest.mark.parametrize("model", ["linear", "none"])
def test_results_exactly_on_a_line_print_no_rounding_error(model):
    results = [result("P", 1.1 + 0.0549 * i, 0.1, time=2020.1 + 0.7 * i) for i in range(3)]
    evaluation = evaluate(
        comparison(
            [*results, result("A", 1, 0.1, time=2021.0)], pilot="P", analysis={"drift": model}
        )
    )
    (fit,) = evaluation.points["p"].drifts
    assert (fit.slope, fit.u_slope, fit.p_slope) == (exactly(0.0549 / 0.7), 0, 0)
    text = as_text(next(tables.drift(evaluation)))
    assert "0.0784286 " in text
    assert "× 10" not in text


def test_weights_that_tau_decides_are_not_uncertain():
    case = Case("weights-caution")
    assert "Some weights" in case("analyse", "r.csv").warnings
    assert "Some weights" not in case("analyse", "r.csv", "--estimator", "paule-mandel").warnings


def test_an_exception_that_gives_only_steps():
    case = Case("exception-step")()
    assert case.number("equivalence", "D", lab="DDD") < -1, "no line is fitted, as before"
    (caution,) = [line for line in case.warnings.splitlines() if "general drift" in line]
    assert "{points: [p], drift: {model: linear, steps: [2020-06-15]}}" in caution
    assert "exception" not in case("analyse", "c.yaml", "--variant", "right").warnings
    edit("c.yaml", "drift: {steps:", "drift: {model: none, steps:")
    assert "replaces the general" not in case().warnings
    assert "significant slope" in case.warnings


@pytest.mark.parametrize("revised", [3, 1])
def test_late_results_in_two_stage_loops(revised):
    case = Case("late-two-stage")
    Path("late.csv").write_text(
        "".join(Path("late.csv").read_text().splitlines(True)[: revised + 1])
    )
    ratio = math.prod(1 + 2.5 / x for x in (1000, 1010, 1020)) ** (1 / 3)
    assert case().number("late-results", "D_rel") == exactly(100 * (ratio - 1))
    edit("c.yaml", "relative:", "scale: difference, relative:")
    case("draft-a", "c.yaml")
    U = 2 * (0.18 + 2.25 / 3) ** 0.5
    found = [case.number("late-results", column) for column in ("En", "D_rel", "U_rel")]
    assert found == exactly([2.5 / U, 2.5 / 10.1, U / 10.1])
    assert (
        ">1002.5<" in Path("out/draft-a.html").read_text("utf-8").partition("BBB revised later")[2]
    )


@pytest.mark.parametrize("stored", [None, "now", "1.1.0"])
def test_a_link_through_a_laboratory_with_a_shared_part(stored):
    """AAA's error is the same in both comparisons, so D = e_BBB − e_ref."""
    case = Case("shared-link")
    if stored:  # The parent shares a source too, which leaves the same closed form but for w.
        edit("par/par.yaml", "points:", "analysis: {shared: [{labs: [AAA, XXX], u: 0.2}]}\npoints:")
        run("analyse", "par/par.yaml", "--out", "stored")
        content = json.loads(Path("stored/results/results.json").read_bytes())
        if stored == "1.1.0":
            del content["points"]["p"]["u_systematic"]
        Path("par.json").write_text(json.dumps(content))
        edit("c.yaml", "par/par.yaml", "par.json")
    w = np.array([1, 0.2828**-2, 0.2828**-2]) / (1 + 2 * 0.2828**-2)
    between = 0.04 * bool(stored)
    variance = 1 + w[0] + 2 * w[0] * w[1] * between - 2 * 0.64 * (w[0] + w[1] * between)
    case("link", "c.yaml", "--to", "par")
    assert case.number("linked-par", "U", lab="BBB") == exactly(2 * variance**0.5)


def simulated(case, *more):
    case("simulate", "c.yaml", "--trials", 400, *more)
    return {
        row["lab"] or row["quantity"]: float(row["coverage"]) for row in rows("out/simulation.csv")
    }


def test_a_true_instability_acts_at_the_pilot_whatever_the_analysis_assumes():
    case = Case("instability-at-pilot")
    edit(
        "c.yaml", "analysis:", "variants: {whole: {instability: {u: 4, at_pilot: true}}}\nanalysis:"
    )
    # The pilot's mean has the weight w, and a variance of 16/3 that U leaves out.
    w = 1 / (1 + sum(1 / (16 + u**2) for u in (1.25, 1.5, 1.75, 2)))
    expected = 2 * stats.norm.cdf(2 / (1 + w * 16 / 3) ** 0.5) - 1
    found = simulated(case, "--instability", 4)["reference"]
    assert found == pytest.approx(expected, abs=binomial_margin(expected, 400))
    found = list(simulated(case, "--instability", 4, "--variant", "whole").values())
    assert found == pytest.approx([0.9545] * len(found), abs=binomial_margin(0.9545, 400))


@pytest.mark.parametrize(
    "other",
    [
        {"drift": "none", "instability": "none"},
        {"drift": "bracketing", "instability": "pilot-scatter"},
        {"instability": {"u": 0.1, "at_pilot": True}},
        {"repeats": {"correlation": 0}},
        {"drift": "none", "repeats": {"count": "latest"}},
        {"shared": [{"labs": ["AAA", "BBB"], "u": 0.9}]},
    ],
)
def test_every_variant_is_simulated_on_the_same_draws(other):
    Case("instability-at-pilot")
    agreed = kcreport.load("c.yaml")
    first, second = (trial_setups(each)[0]["p"] for each in (agreed, agreed.overridden(other)))
    assert first.truth == second.truth
    assert Trial(first, [1]).results == Trial(second, [1]).results


@pytest.mark.long
@pytest.mark.parametrize("labs", ["[AAA]", "[AAA, BBB]"])
def test_a_simulated_link_with_a_shared_part_is_covered(labs):
    case = Case("shared-link")
    Path("r.csv").write_text("lab,value,u\nAAA,0,1\nBBB,0,1\nCCC,0,1\n")
    for file in ("par/par.yaml", "par/p.csv"):
        edit(file, "XXX", "BBB")
    edit("c.yaml", "participants: [AAA, BBB]", "participants: [AAA, BBB, CCC]")
    edit("c.yaml", "[AAA, BBB], u: 0.8", "[AAA, BBB, CCC], u: 0.95")
    edit("c.yaml", "labs: [AAA],", f"labs: {labs},")
    case("simulate", "c.yaml", "--trials", 400)
    (row,) = [r for r in rows("out/simulation.csv") if (r["parent"], r["lab"]) == ("PAR", "CCC")]
    assert float(row["coverage"]) == pytest.approx(0.9545, abs=binomial_margin(0.9545, 400))
