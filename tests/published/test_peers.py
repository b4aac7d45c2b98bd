"""Comparisons from other fields, against metafor, metRology, INRIM and NIST. Read in place."""

import numpy as np
import pytest

import kcreport
from kcreport.analysis.estimators import ESTIMATORS
from support import OUTSIDE, needs_outside, rows

pytestmark = needs_outside


def reference(dataset, **settings):
    return kcreport.analyse(OUTSIDE / f"{dataset}.csv", **settings).reference.iloc[0]


def test_every_answer_within_a_thousandth_of_u():
    answers = rows(OUTSIDE / "answers.csv")
    assert answers
    for row in answers:
        settings = (
            {"outliers": "lcs"} if row["estimator"] == "lcs" else {"estimator": row["estimator"]}
        )
        found = reference(row["dataset"], **settings)
        for column in (column for column in ("value", "u", "tau") if row[column]):
            assert found[column] == pytest.approx(
                float(row[column]), abs=0.001 * float(row["u"])
            ), row
        if row["chi2"]:
            assert found.chi2 == pytest.approx(float(row["chi2"]), rel=1e-9), row


@pytest.mark.parametrize(
    ("dataset", "estimator", "value", "u"),
    [
        ("cct-k7-triple-point", "bayes", "24", "14"),
        ("bipm-ri-k1-co60-nicob", "bayes", "7062", "5"),
        ("ccqm-k25-pcb28", "bayes", "33.6", "0.79"),
        ("cct-k7-triple-point", "linear-pool", "22", "84"),
        ("bipm-ri-k1-co60-nicob", "linear-pool", "7064", "29"),
    ],
)
def test_the_nist_consensus_builder_to_its_printed_digits(dataset, estimator, value, u):
    found = reference(dataset, estimator=estimator)
    for ours, printed in ((found.value, value), (found.u, u)):
        assert f"{ours:.{len(printed.partition('.')[2])}f}" == printed


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_every_file_runs(estimator):
    for row in rows(OUTSIDE / "sources.csv"):
        path = OUTSIDE / f"{row['dataset']}.csv"
        does = kcreport.analyse(path, estimator=estimator, monte_carlo={"trials": 5000}).equivalence
        assert list(does.lab) == [line["lab"] for line in rows(path)]
        assert list(does.in_reference) == [line.get("included") != "false" for line in rows(path)]
        assert np.isfinite(does.En).all()
