"""Comparisons from other fields, against metafor, metRology, INRIM and NIST. Read in place."""

import re
import shutil

import numpy as np
import pytest

import kcreport
from kcreport.analysis.estimators import ESTIMATORS
from support import OUTSIDE, edit, needs_outside, result, rows, run, write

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


@needs_outside
@pytest.mark.parametrize("file", ["bipm-Ag-110m.csv", "bipm-Cd-109.csv", "bipm-Sr-85.csv"])
def test_the_bipms_ongoing_comparisons(file):
    """Within 0.6 of the last printed digit: half for the rounding, and a little for the inputs'."""
    reading = {"dates": "day-first", "columns": {"value": "A"}}
    comparison = kcreport.load(OUTSIDE / "raw" / file, reading=reading)
    found = kcreport.analyse(comparison, estimator="power-moderated", repeats={"count": "latest"})
    does = found.equivalence.set_index("lab")
    for row in (row for row in rows(OUTSIDE / "raw" / "answers.csv") if row["file"] == file):
        own = (
            does.loc[row["lab"]][["D", "U"]]
            if row["lab"]
            else found.reference.loc[0][["value", "u"]]
        )
        printed = float(row["value"]), float(row["U"] or row["u"])
        assert tuple(own) == pytest.approx(printed, abs=0.6 * float(row["digit"]))


@needs_outside
def test_predictive_does_of_pcb_28():
    """As printed in the NIST Consensus Builder's source.

    That also estimates each u from its `dof`, which widens U by up to 3 %, and has 1 % of noise.
    """
    path = OUTSIDE / "ccqm-k25-pcb28.csv"
    found = kcreport.analyse(path, estimator="bayes", dark_uncertainty="predictive").equivalence
    assert list(found.U) == pytest.approx([4.54, 4.31, 4.29, 4.13, 4.10, 4.07], rel=0.04)


RAW_OPTIONS = {
    "bipm-*.csv": "--column value=A --dates day-first --estimator power-moderated --repeats latest",
    "nicob-*.ncb": "--estimator bayes",
    "ccm-m-k8.csv": "--column point=comparison --k 2 --given",
    "gas-proficiency-test.csv": "--column point=pollutant+level",
}


@needs_outside
@pytest.mark.parametrize("pattern", RAW_OPTIONS)
def test_public_files_are_read_as_their_authors_saved_them(pattern):
    for path in sorted((OUTSIDE / "raw").glob(pattern)):
        outcome = run("analyse", path, *RAW_OPTIONS[pattern].split(), "--out", "out")
        assert outcome.exit_code == 0, outcome.output
        text = path.read_text("utf-8")
        if path.suffix == ".ncb":
            count = re.search("(?m)^mean=.*", text)[0].count(",") + 1
        else:
            count = sum(bool(line.strip(";")) for line in text.splitlines()) - 1
        assert len(rows("out/results/reported.csv")) == count


@needs_outside
def test_the_screen_finds_the_typing_error_in_ce_139():
    outcome = run("check", OUTSIDE / "raw" / "bipm-Ce-139.csv", *RAW_OPTIONS["bipm-*.csv"].split())
    assert "an uncertainty far above the others'" in outcome.stdout


@needs_outside
def test_a_public_calibration_certificate():
    protocol = write("c", [result("B", 1000.53, 0.001)], participants=["PTB", "B"], unit="g")
    shutil.copy(OUTSIDE / "raw" / "certificate-dcc.xml", "c")
    edit(protocol, "submissions: results.csv", "submissions: [results.csv, '*.xml']")
    own = kcreport.load(protocol).by_point["p"][0]
    assert (own.lab, own.value, own.u, own.time) == ("PTB", 1000.530161, 0.00109 / 2, 2023.0)
