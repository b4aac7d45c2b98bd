"""Each recipe of `init --like`, through the whole product."""

import json
import shutil
from pathlib import Path

import jsonschema
import openpyxl
import pytest
import yaml
from drawings import assert_legible
from pages import pdf_pages, text_of

import kcreport
from kcreport.resources import RECIPES
from support import edit, exactly, refused, rows, run

SAYS = {
    "power": ("fitted by ordinary least squares", "bracketing"),
    "bilateral": ("result of the reference laboratory, AAA", "KCRV"),
    "mass": ("measured the standard before and after each visit", "ordinary least squares"),
    "gauge-blocks": ("not all treated alike", "taken as stable"),
    "resistance": ("Results brought to the reference conditions", "oop"),
    "gas": ("an item of its own", "weighted mean"),
    "spectral": ("raised to the cut-off", "taken as stable"),
    "ongoing": (
        "latest result gives its degree of equivalence",
        "mean of the laboratory’s results",
    ),
    "proficiency-test": ("Proficiency test", "of equivalence"),
    "dosimetry": ("mGy/Gy", "KCRV"),
    "lamps": ("artefact", "taken as stable"),
    "vibration": ("pC/(m/s²)", "bracketing"),
    "humidity": ("°C", "bracketing"),
}
MANY_POINTS = ("gauge-blocks", "spectral", "vibration", "humidity")
WITH_A_REFERENCE_LABORATORY = ("bilateral", "dosimetry")


def started(recipe):
    assert run("init", "c", "--like", recipe).exit_code == 0
    return Path("c/c.yaml")


@pytest.mark.parametrize("recipe", RECIPES)
def test_a_recipe_reaches_a_report_with_no_caution(recipe):
    protocol = started(recipe)
    for command in (("check", *["--strict"] * (recipe != "proficiency-test")), ("draft-a",)):
        outcome = run(command[0], protocol, *command[1:])
        assert outcome.exit_code == 0, outcome.output
        assert "warning" not in outcome.stderr
    text, (said, unsaid) = text_of(Path("reports/c/draft-a.html")), SAYS[recipe]
    assert said in text
    assert unsaid not in text
    assert_legible("reports/c")
    results = Path("reports/c/results")
    schema = json.loads((results / "results.schema.json").read_bytes())
    jsonschema.validate(json.loads((results / "results.json").read_bytes()), schema)
    written = json.loads(json.dumps(yaml.safe_load(protocol.read_bytes()), default=str))
    jsonschema.validate(written, json.loads(Path("c/protocol.schema.json").read_bytes()))
    assert (recipe != "proficiency-test") == any(
        name.startswith("DoE")
        for name in openpyxl.load_workbook("reports/c/tables.xlsx").sheetnames
    )


@pytest.mark.long
@pytest.mark.parametrize("recipe", RECIPES)
def test_a_recipe_reaches_a_pdf(recipe):
    outcome = run("draft-a", started(recipe), "--pdf")
    assert "warning" not in outcome.stderr
    assert all("Synthetic data" in page for page in pdf_pages(Path("reports/c/draft-a.pdf")))


@pytest.mark.parametrize(
    "recipe",
    [
        pytest.param(name, marks=[pytest.mark.long] * (name in MANY_POINTS))
        for name in RECIPES[1:]
        if name != "proficiency-test"
    ],
)
def test_a_recipe_through_the_reviews_and_as_a_parent(recipe):
    protocol = started(recipe)
    edit(protocol, "\nanalysis:\n", "\nanalysis:\n  monte_carlo: {trials: 1000}\n")
    found = kcreport.analyse(protocol)
    point, own = found.equivalence.point[0], found.equivalence.query("lab == 'BBB'").iloc[0]
    assert run("sensitivity", protocol).exit_code == 0
    as_analysed = next(r for r in rows("reports/c/sensitivity/verdicts.csv") if r["lab"] == "BBB")
    assert float(as_analysed["En"]) == exactly(own.En)

    assert run("simulate", protocol, "--trials", 20, "--point", point).exit_code == 0
    assert all(float(row["coverage"]) >= 0.7 for row in rows("reports/c/simulation.csv")), "7 of 20"

    # An absolute claim is refused where the artefacts differ in size.
    u = "u (%)" if recipe in ("dosimetry", "lamps") else "u"
    Path("claims.csv").write_text(f"lab,point,{u}\nBBB,,1e6\nAAA,,1e-9\n")
    assert run("cmc", protocol, "--claims", "claims.csv").exit_code == 0
    verdicts = {(r["lab"], r["supported"]) for r in rows("reports/c/cmc.csv") if r["lab"] < "C"}
    of_the_pilot = "" if recipe in WITH_A_REFERENCE_LABORATORY else "false"
    assert verdicts == {("BBB", "true"), ("AAA", of_the_pilot)}

    assert run("draft-a", protocol, "--anonymise", "--out", "secret").exit_code == 0
    D = "D_rel" if recipe == "lamps" else "D"  # In cd, it would tell the size of the lamps.
    hidden = sorted(float(row[D]) for row in rows("secret/results/equivalence.csv"))
    assert hidden == exactly(sorted(found.equivalence[D]))

    # A copy that is linked to the stored original must come out where the original is.
    assert run("analyse", protocol).exit_code == 0
    shutil.copytree("c", "copy")
    text = protocol.read_text("utf-8").split("\nlinks:")[0].split("\nreport:")[0]
    link = "{parent: ../reports/c/results/results.json, labs: [AAA], covariances: propagate}"
    Path("copy/c.yaml").write_text(f"{text}\nlinks: {{original: {link}}}\n", "utf-8")
    linked = kcreport.link("copy/c.yaml", "original").equivalence
    assert list(linked.D_transferred) == exactly(list(found.equivalence.D))


def test_the_dosimetry_link_multiplies_ratios_and_cancels_the_correlated_error():
    found = kcreport.analyse(started("dosimetry"))
    where = "lab == 'BBB' and point == '100kV'"
    here = found.equivalence.query(where).iloc[0]
    linked = kcreport.link(found, "parent").equivalence.query(where).iloc[0]
    printed = rows_of(Path("c/parent/equivalence.csv"))[0]
    assert printed[:2] == ["AAA", "100kV"]
    assert 1 + linked.D_rel / 1000 == exactly(
        (1 + here.D_rel / 1000) * (1 + float(printed[2]) / 1000)
    )
    # With no correlation, the link could only add to the uncertainty.
    assert linked.U_rel < here.U_rel


def test_the_vibration_phases_agree_across_the_half_turn_and_are_not_relative():
    found = kcreport.analyse(started("vibration")).equivalence
    assert ",-179." in Path("c/submissions/DDD.csv").read_text("utf-8")
    is_phase = found.point.str.startswith("phase")
    assert found[is_phase].D.abs().max() < 3
    assert list(found.D_rel.isna()) == list(is_phase)


def test_check_names_a_step_in_one_weight_and_is_content_once_it_is_given():
    protocol, pilot = started("mass"), Path("c/submissions/AAA.csv")
    for row in rows_of(pilot):
        if row[2] == "100g" and row[1] > "2024-09":
            edit(pilot, ",".join(row[1:4]), f"{row[1]},100g,{float(row[3]) + 9 * 0.0025:.4f}")
    (line,) = [line for line in run("check", protocol).stdout.splitlines() if "a step" in line]
    assert "100g" in line
    assert "+9 times the pilot's u between 2024-08-05 and 2024-10-28" in line
    step = "[{points: [100g], drift: {model: bracketing, steps: [2024-10-01]}}]"
    edit(protocol, "  estimator:", f"  exceptions: {step}\n  estimator:")
    assert "a step" not in run("check", protocol).stdout
    run("draft-a", protocol)
    assert "Steps in the values of the standards" in text_of(Path("reports/c/draft-a.html"))


def rows_of(path):
    return [line.split(",") for line in path.read_text("utf-8").splitlines()[2:]]


def test_the_forms_have_the_influence_columns():
    started("resistance")
    assert ",temperature,u_temperature," in Path("c/forms/BBB.csv").read_text("utf-8")


def test_a_pilot_study_has_its_own_words(demo):
    edit(demo, "kind: key", "kind: pilot-study")
    run("draft-b", demo)
    text = text_of(Path("reports/demo/draft-b.html"))
    assert "Pilot study" in text
    assert "KCRV" not in text


def test_like_is_for_a_new_folder(demo):
    assert "Did you mean 'gauge-blocks'?" in refused("init", "new", "--like", "gauge-block")
    assert "is one already" in refused("init", "demo", "--like", "mass")


@pytest.mark.parametrize(
    ("analysis", "message"),
    [
        ("{reference_lab: A}", "reference: {lab: NAME}"),
        ("{reference: A}", "reference: {lab: NAME}"),
        ("{estimator: reference}", "reference: {lab: NAME}"),
        ("{assigned_value: 4}", "reference: {value: ..., u: ...}"),
        ("{exclusions: [{lab: B, reason: X}]}", "set reference: {lab: A}"),
        ("{transfer_uncertainty: 4}", "instability: {u: ...}"),
        ("{instability: 5}", "such as {u: 5}"),
        ("{drift: interpolation}", "drift: {model: bracketing}"),
        ("{drift: linear}", "use drift: bracketing"),
        ("{steps: [2021-01-01]}", "drift: {steps:"),
        ("{repeats: {count: last}}", "latest"),
        ("{temperature: 23}", "influences: {temperature:"),
        ("{complex: true}", "Complex values are out of scope"),
        ("{reference: {value: 1+2j, u: 1}}", "is a complex value"),
        ("{reference: {lab: A}, outliers: en}", "both reference and outliers"),
        ("{dark_uncertainty: predictive}", "Use estimator: bayes"),
        ("{drift: linear, repeats: {count: latest}}", "takes results as independent"),
    ],
)
def test_an_error_names_the_setting_that_is_meant(analysis, message):
    Path("c.csv").write_text("lab,date,value,u\nA,2020.0,1,1\nB,2020.5,2,1\nA,2021.0,1,1\n")
    least = "id: C\npilot: A\nparticipants: [A, B]\npoints: [p]\nsubmissions: c.csv\n"
    Path("c.yaml").write_text(f"{least}analysis: {analysis}\n")
    assert message in refused("analyse", "c.yaml")


@pytest.mark.parametrize(
    "table", ["lab,value,u\nA,0.1+0.2j,1\nB,0.3-0.1i,1\n", "lab,value,imag,u\nA,1,2,1\nB,1,3,1\n"]
)
def test_complex_values_are_refused_by_name(table):
    Path("t.csv").write_text(table)
    assert "complex value" in refused("analyse", "t.csv")
