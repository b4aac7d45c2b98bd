"""Methods that a committee has agreed, against closed forms."""

import math
from pathlib import Path

import numpy as np
import pytest

import kcreport
from support import Case, analysed, doe, edit, exactly, independent, pair, refused, result, write

U = [1.0, 2.0, 1.5, 0.8]
RESULTS = independent([10.0, 11.0, 9.0, 12.9], U)
U_MEAN = sum(u**-2 for u in U) ** -0.5


def test_the_covariance_is_ignored_in_a_doe_and_the_reference_value_cancels_in_a_pair():
    point = analysed(RESULTS, doe_covariance="ignore")
    assert [d.u for d in point.equivalences] == exactly([math.hypot(u, U_MEAN) for u in U])
    assert pair(point.pairs, "L0", "L1") == exactly((-1, math.sqrt(5)))


@pytest.mark.parametrize("agreed", [0.9, 0.2])
@pytest.mark.parametrize("covariance", ["propagate", "ignore"])
def test_an_agreed_uncertainty_replaces_the_estimators(agreed, covariance):
    point = analysed(RESULTS, reference_uncertainty={"u": agreed}, doe_covariance=covariance)
    # A weighted mean has cov = u_ref². A smaller agreed u keeps the correlation coefficient.
    cov = U_MEAN * min(U_MEAN, agreed) * (covariance == "propagate")
    assert point.references[0].u == exactly(agreed)
    assert doe(point, "L1").u == exactly(math.sqrt(4 + agreed**2 - 2 * cov))


def test_an_agreed_uncertainty_on_the_ratio_scale_stays_as_it_is_stated():
    point = analysed(RESULTS, reference_uncertainty={"u": 0.9}, scale="ratio")
    assert point.references[0].u == exactly(0.9)


def test_the_cautions_give_the_effect_and_the_verdicts():
    path = write("c", RESULTS, analysis={"doe_covariance": "ignore"})
    assert "L3" in (caution := kcreport.analyse(path).cautions[0])
    assert "would fail" in caution
    path = write("d", RESULTS, analysis={"reference_uncertainty": {"u": 0.9}})
    assert f"{2 * U_MEAN:.2f}" in kcreport.analyse(path).cautions[0]


ONGOING = [
    result("A", 10, 1, time=1990.5),
    result("B", 12, 1, time=1995.5),
    result("B", 13, 1, time=2010.5),
    result("C", 9, 1, time=2005.0),
]


def test_an_earlier_result_keeps_its_weight_and_gets_no_doe():
    settings = {"valid_from": "2005-01-01", "repeats": {"count": "latest"}}
    found = kcreport.analyse(write("c", ONGOING, analysis=settings))
    assert found.reference.value[0] == exactly(11)
    assert dict(zip(found.equivalence.lab, found.equivalence.D, strict=True)) == exactly(
        {"B": 2, "C": -2}
    )
    assert list(found.equivalence.u) == exactly([0.75**0.5] * 2)
    assert set(found.bilateral.lab_i) == {"B", "C"}
    assert kcreport.render(found, "draft-a")


@pytest.mark.parametrize(
    ("date", "message"),
    [("2005-01-01", "B has results before and after"), ("2020-01-01", "too few")],
)
def test_a_date_that_leaves_no_clear_doe_is_refused(date, message):
    assert message in refused("analyse", write("c", ONGOING, analysis={"valid_from": date}))


@pytest.mark.parametrize("in_file", [False, True])
def test_an_assigned_value_holds_at_its_date(in_file):
    case = Case("assigned-drift")
    assert case().number("equivalence", "D", lab="BBB") == pytest.approx(2, abs=0.02)
    Path("ref.csv").write_text("point,value,u,date\np,0,0.1,2020-01-01\n")
    dated = "file: ref.csv" if in_file else "value: 0, u: 0.1, date: 2020-01-01"
    edit("c.yaml", "value: 0, u: 0.1", dated)
    # The line through the pilot's results, whose days of a leap year are 0, 182 and 366.
    slope, start = np.polyfit([0, 182 / 366, 1], [0, 2.02, 4], 1)
    assert case().number("equivalence", "D", lab="BBB") == exactly(1 - slope * 91 / 366)
    assert case.number("equivalence", "D", lab="AAA") == exactly(start)


def test_bracketing_does_not_reach_a_date_before_the_first_result():
    Case("assigned-drift")
    edit("c.yaml", "u: 0.1", "u: 0.1, date: 2019-06-01")
    assert "extrapolated to the date" in kcreport.analyse("c.yaml").cautions[0]
    edit("c.yaml", "linear", "bracketing")
    assert "the drift curve does not reach" in refused("analyse", "c.yaml")
