"""The scores of a proficiency test, and Algorithm A."""

from math import hypot, sqrt
from pathlib import Path

import numpy as np
import pytest
from pt13528.robust import algorithm_a

import kcreport
from kcreport.analysis.estimators.robust import robust_mean_and_deviation
from support import OUTSIDE, ROOT, exactly, needs_outside, refused, rows, run

TABLE = """lab,value,U,k
AAA,10.5,0.6,3
BBB,12.0,0.8,2
CCC,13.0,,
DDD,<0.5,,
EEE,7.5,0.5,1
"""
ASSIGNED = "reference: {value: 10, U: 0.25, k: 2.5}"


def scored(analysis, table=TABLE, more="", points="[p]"):
    Path("c.csv").write_text(table, "utf-8")
    labs = ", ".join(dict.fromkeys(line.split(",")[0] for line in table.splitlines()[1:]))
    keys = f"id: C\nparticipants: [{labs}]\npoints: {points}\nsubmissions: c.csv\n"
    Path("c.yaml").write_text(f"{keys}analysis: {{{analysis}}}\n{more}", "utf-8")
    return "c.yaml"


def scores(*arguments, **keys):
    return kcreport.analyse(scored(*arguments, **keys)).scores.set_index("lab")


def samples():
    generator = np.random.default_rng(13528)
    for n in (2, 3, 4, 5, 6, 9, 20, 300):
        for _ in range(6):
            x = generator.standard_t(2, n)
            yield from (x, 1e6 + 1e-2 * x, np.round(2 * x))  # The last has ties.
    # The MAD is zero. In the second of these, s* shrinks to zero.
    yield from map(np.array, ([5, 5, 5, 5, 1, 7, 9.0], [5, 5, 5, 5, 5, 5, 9.0], [5.0, 5, 5]))


def test_algorithm_a_agrees_with_pt13528():
    degenerate = 0
    for x in samples():
        peer, (mean, s) = algorithm_a(x), robust_mean_and_deviation(x)
        # The peer stops at steps of 1e-10 s*, and the slowest case gains 1e-3 a step.
        assert (mean, s) == pytest.approx((peer.location, peer.scale), abs=1e-7 * np.ptp(x))
        assert (s == 0) == peer.degenerate
        degenerate += peer.degenerate
    assert degenerate > 1


def test_a_single_table_gives_z_from_the_robust_standard_deviation():
    table = ROOT / "tests/cases/designs/no-uncertainty/r.csv"
    message = refused("analyse", table)
    assert message.count("error:") == 1
    assert "--estimator algorithm-a" in message
    assert run("analyse", table, "--estimator", "algorithm-a", "--out", "out").exit_code == 0
    (reference,), found = rows("out/results/reference.csv"), rows("out/results/scores.csv")
    assert list(found[0])[:8] == ["point", "lab", "value", "z", "z_prime", "zeta", "En", "signal"]
    peer = algorithm_a([float(row["value"]) for row in found])
    assert (peer.location, peer.scale) == pytest.approx((7.2232, 0.2928), abs=5e-5)
    assert float(reference["u"]) == exactly(1.25 * peer.scale / sqrt(7))
    for row in found:
        assert float(row["z"]) == pytest.approx((float(row["value"]) - peer.location) / peer.scale)
        assert (row["zeta"], row["En"], row["signal"]) == ("", "", "action" * (row["lab"] == "EEE"))
    assert kcreport.read_results("out/results/results.json")["equivalence"].empty


def test_the_four_scores_and_the_limits_of_the_signals():
    found = scores(f"{ASSIGNED}, scores: {{sigma_pt: 1}}")
    assert list(found.z.dropna()) == exactly([0.5, 2, 3, -2.5])
    assert list(found.signal.fillna("")) == ["", "", "action", "", "warning"]
    assert exactly(2 / hypot(1, 0.1)) == found.z_prime.BBB
    assert exactly(0.5 / hypot(0.2, 0.1)) == found.zeta.AAA
    # Each U counts as it was reported, with k = 3, 1 and 2.5.
    assert exactly((0.5 / hypot(0.6, 0.25), -2.5 / hypot(0.5, 0.25))) == (
        found.En.AAA,
        found.En.EEE,
    )
    assert found.loc["CCC", ["zeta", "En", "u"]].isna().all()
    assert found.limit.DDD == "<0.5"
    assert found.loc["DDD", ["value", "z", "zeta"]].isna().all()


def test_a_standard_uncertainty_is_doubled_for_en():
    found = scores("reference: {value: 0, u: 3}, scores: {sigma_pt: 20}", "lab,value,u\nA,5,4\n")
    assert exactly((1, 0.5)) == (found.zeta.A, found.En.A)


@pytest.mark.parametrize(("sigma", "used"), [(1 / 3, "z"), (0.33, "z_prime")])
def test_z_prime_gives_the_signal_where_the_assigned_value_is_uncertain(sigma, used):
    table = "lab,value\nAAA,11.01\n"  # z is above 3 in both cases, and z′ is not.
    found = scores(f"{ASSIGNED}, scores: {{sigma_pt: {sigma!r}}}", table)
    assert (used, "action" if used == "z" else "warning") == (found.score.AAA, found.signal.AAA)


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("{relative: 0.02, constant: 0.1}", 0.3),
        ("{p: 0.7}", 0.7),
        ("{p: {relative: 0.05}}", 0.5),
        ("robust", algorithm_a([10.5, 12, 13, 7.5]).scale),
    ],
)
def test_the_forms_of_sigma_pt(written, expected):
    found = scores(f"{ASSIGNED}, scores: {{sigma_pt: {written}}}")
    assert pytest.approx(expected) == found.sigma_pt.AAA


def test_sigma_pt_from_the_file_is_converted_like_its_value():
    Path("r.csv").write_text("point,value,u,sigma_pt,unit\np,0.010,0.0001,0.002,g\n")
    found = scores("reference: {file: r.csv}, scores: {sigma_pt: file}", more="unit: mg\n")
    assert exactly((2, 1)) == (found.sigma_pt.BBB, found.z.BBB)


def test_a_weighted_mean_leaves_out_what_has_no_uncertainty_and_scores_it():
    analysis = kcreport.analyse(scored("scores: {sigma_pt: 1}"))
    weights = 1 / np.array([0.2, 0.4, 0.5]) ** 2
    mean, u = np.average([10.5, 12, 7.5], weights=weights), weights.sum() ** -0.5
    found = analysis.scores.set_index("lab")
    assert exactly((13 - mean, (10.5 - mean) / hypot(0.2, u))) == (found.z.CCC, found.zeta.AAA)
    assert list(analysis.tables["exclusions"].rule) == ["no-uncertainty"]
    assert list(analysis.equivalence.lab) == ["AAA", "BBB", "EEE"]


def test_an_excluded_result_is_scored_and_changes_neither_the_mean_nor_the_spread():
    excluded = "exclusions: [{lab: EEE, reason: Wrong unit}]"
    found = scores(f"estimator: algorithm-a, {excluded}, scores: {{sigma_pt: robust}}")
    peer = algorithm_a([10.5, 12, 13])
    assert pytest.approx((7.5 - peer.location) / peer.scale) == found.z.EEE


def test_drift_and_instability_are_part_of_the_assigned_value():
    table = (
        "lab,date,value,u\nREF,2020.0,1,0.3\nAAA,2020.5,4,0.5\nBBB,2020.75,2,\nREF,2021.0,3,0.3\n"
    )
    analysis = "reference: {lab: REF}, drift: bracketing, instability: {u: 0.4}"
    found = scores(f"{analysis}, scores: {{sigma_pt: 2}}", table, "pilot: REF\n")
    assert list(found.index) == ["AAA", "BBB"]
    assert list(found.x_pt) == exactly([2, 2.5])
    assert list(found.u_pt) == exactly([0.5, 0.5])
    assert exactly(2 / hypot(0.5, 0.5)) == found.zeta.AAA


def test_each_item_has_its_own_assigned_value():
    Path("r.csv").write_text("loop,value,u\nI,10,0.1\nII,20,0.1\n")
    table = "lab,loop,value\nAAA,I,11\nAAA,II,23\nBBB,II,18\n"
    analysis = "reference: {file: r.csv}, scores: {sigma_pt: {relative: 0.1}}"
    assert list(scores(analysis, table, "loops: [I, II]\n").z) == exactly([1, 1.5, -1])


def test_repeats_with_a_limit_among_them_are_not_scored():
    table = "lab,Rep1,Rep2\nAAA,9,11\nBBB,0.6,<0.5\n"
    found = scores(f"{ASSIGNED}, scores: {{sigma_pt: 1}}", table)
    assert (found.value.AAA, found.limit.BBB) == (10, "0.6; <0.5")


def test_equal_results_give_no_score_and_a_caution():
    found = kcreport.analyse(scored("estimator: algorithm-a", "lab,value\nA,5\nB,5\nC,5\n"))
    assert found.scores.z.isna().all()
    assert any("is zero" in caution for caution in found.cautions)


@pytest.mark.parametrize("estimator", ["mean", "sample-median", "algorithm-a"])
def test_a_blank_uncertainty_in_a_key_comparison_is_told(estimator):
    found = kcreport.analyse(scored(f"estimator: {estimator}"))
    assert found.comparison.protocol.kind == "key"
    assert any("CCC have no uncertainty" in caution for caution in found.cautions)
    assert "CCC" not in list(found.equivalence.lab) + list(found.bilateral.lab_i)
    for command in ("check", "sensitivity", "draft-a"):
        assert run(command, "c.yaml").exit_code == 0
    assert "cannot be drawn" in refused("simulate", "c.yaml")


@pytest.mark.parametrize(
    ("analysis", "message"),
    [
        ("scores: {sigma_pt: 0}", "gives no standard deviation"),
        ("scores: {sigma_pt: {relative: 5}}", "Write 0.02 for 2 %"),
        ("scores: {sigma_pt: {q: 5}}", "unknown point"),
        ("scores: {sigma_pt: file}", "names none"),
        ("scores: {sigma_pt: 1}, scale: ratio", "together with ratios"),
        ("scores: {sigma_pt: 1}, reference: {lab: CCC}", "the others are compared with it"),
        ("estimator: mean, relative: 0.01", "line 4: this result of CCC is a limit or has no"),
        ("estimator: algorithm-a, outliers: en", "is a limit"),
    ],
)
def test_refused(analysis, message):
    assert message in refused("analyse", scored(analysis))


def test_one_message_tells_of_all_missing_uncertainties():
    table = "lab,value,u\nA,1,1\nB,2,\nC,3,\nD,4,\n"
    message = refused("analyse", scored("estimator: gls", table))
    assert message.count("error:") == 1
    assert "line 3, column u: the uncertainty is missing, as it is in line 4 and line 5" in message
    message = refused("analyse", scored("estimator: mean", table), "--estimator", "gls")
    assert "missing in 3 results of B, C and D" in message


@needs_outside
def test_the_published_scores_of_jrc_erlap_2023():
    folder = OUTSIDE / "reports/jrc-erlap-2023"
    found = kcreport.analyse(folder / "protocol.yaml", scores={"sigma_pt": "file"}).scores
    found, published = found.set_index(["lab", "point"]), rows(folder / "published.csv")
    assert len(published) == 88
    for row in published:
        half_a_digit = 0.5 * 10 ** -len(row["value"].partition(".")[2]) + 1e-9
        own = found.loc[row["lab"], row["point"]]
        assert own[row["score"]] == pytest.approx(float(row["value"]), abs=half_a_digit)
        assert own.score == row["score"]
