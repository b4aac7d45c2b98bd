"""`sensitivity` and `cmc`."""

from pathlib import Path

from support import edit, exactly, independent, refused, rows, run, write


def test_sensitivity_leads_with_the_verdicts_that_change():
    protocol = write("c", independent([0, 0.5, -0.5, 4], [1] * 4))
    outcome = run("sensitivity", protocol)
    assert outcome.stdout.index("Conclusions that change") < outcome.stdout.index("Effect of each")
    references = {
        (r["choice"], r["alternative"]): r for r in rows("reports/c/sensitivity/reference.csv")
    }
    assert float(references["left out", "L3"]["shift"]) == exactly(-1)
    assert float(references["outliers", "en"]["U"]) == exactly(2 / 3**0.5)
    changed = {
        (v["alternative"], v["lab"])
        for v in rows("reports/c/sensitivity/verdicts.csv")
        if v["changed"] == "true"
    }
    assert ("paule-mandel", "L3") in changed
    assert not [entry for entry in changed if entry[0] == "gls"]


def test_sensitivity_shows_what_counting_the_pilot_once_does(copy_of):
    protocol = copy_of("sim-em-k5") / "sim-em-k5.yaml"
    edit(protocol, "\nanalysis:\n", "\nanalysis:\n  monte_carlo: {trials: 1000}\n")
    run("sensitivity", "sim-em-k5")
    found = rows("reports/sim-em-k5/sensitivity/reference.csv")
    choices = "protocol estimator drift doe_covariance outliers correlation repeats variant"
    assert {row["choice"] for row in found} == {*choices.split(), "left out"}
    once = [
        float(r["U"]) for r in found if (r["alternative"], r["loop"]) == ("pilot counted once", "2")
    ]
    assert len(once) == 21
    assert all(17.5 < U < 20.5 for U in once), "the report's equations 6 to 9 give 18 to 20"
    assert len({r["alternative"] for r in found if r["choice"] == "left out"}) == 10


def test_the_sensitivity_appendix(demo):
    run("draft-b", demo, "--sensitivity")
    assert "Sensitivity to the method" in Path("reports/demo/draft-b.html").read_text("utf-8")
    assert list(Path("reports/demo/figures").glob("*-sensitivity.svg"))


def test_capability_claims():
    protocol = write("c", independent([0, 0, 0, 4], [1] * 4))
    assert "no CMC claims" in refused("cmc", protocol)
    Path("claims.csv").write_text("lab,point,U,k\nL0,p,2,2\nL1,,1.9,2\nL3,p,3,2\n")
    assert run("cmc", protocol, "--claims", "claims.csv").exit_code == 0
    found = rows("reports/c/cmc.csv")
    assert [row["supported"] for row in found] == ["true", "false", "", "false"]
    # Against the other three, D = 4 and U²(D) = 4 × 4/3, so U_min² = 2² + 4² − 16/3.
    assert [float(row["U_min"]) for row in found] == exactly([2, 2, 2, (20 - 16 / 3) ** 0.5])
    html = Path("reports/c/executive-report.html").read_text("utf-8")
    assert "Advisory" in html
    assert 'id="equation-1"' in html


def test_a_claim_with_no_point_holds_where_there_is_no_other(demo):
    (demo.parent / "claims.csv").write_text("lab,point,U,k\nBBB,,13,2\nBBB,lag,20,2\n")
    edit(demo, "kind: key", "claims: claims.csv")
    assert run("cmc", demo).exit_code == 0
    own = [row for row in rows("reports/demo/cmc.csv") if row["lab"] == "BBB"]
    assert [row["supported"] for row in own] == ["true", "false", "true"], "U_lab is 12, 14, 14"


def test_the_remedy_for_a_claim_in_per_cent_beside_results_with_no_unit_works():
    Path("t.csv").write_text("lab,value,u\nAAA,50,1\nBBB,51,1\n")
    Path("claims.csv").write_text("lab,U (%),k\nAAA,6,2\n")
    assert "head its column U_rel (%)" in refused("cmc", "t.csv", "--claims", "claims.csv")
    edit("claims.csv", "U (%)", "U_rel (%)")
    assert run("cmc", "t.csv", "--claims", "claims.csv").exit_code == 0
    assert float(rows("reports/t/cmc.csv")[0]["U_claimed"]) == exactly(3)
