"""`init` and `check`."""

import json
import re
import shutil
from pathlib import Path

import jsonschema
import openpyxl
import pytest
import yaml

import kcreport
from kcreport.analysis.reviews.screen import screen
from screen_rates import BLUNDERS, rates
from support import ROOT, SHIPPED, binomial_margin, edit, files_in, run


def test_init_never_overwrites(demo):
    edit(demo, "  DDD: {", "  EEE: {}\n  DDD: {")
    (demo.parent / "forms" / "AAA.csv").write_text("filled in")
    before = files_in("demo")
    outcome = run("init", "demo")
    after = files_in("demo")
    assert "kept demo/forms/AAA.csv" in outcome.stderr.replace("\\", "/")
    assert set(after) - set(before) == {"forms/EEE.csv", "forms/EEE.xlsx"}
    assert all(after[name] == content for name, content in before.items())


def test_the_schema_accepts_every_shipped_protocol_and_no_unknown_key(demo):
    schema = json.loads((demo.parent / "protocol.schema.json").read_bytes())
    for path in (demo, *(ROOT / "comparisons" / name / f"{name}.yaml" for name in SHIPPED)):
        protocol = json.loads(json.dumps(yaml.safe_load(path.read_bytes()), default=str))
        jsonschema.validate(protocol, schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(protocol | {"pilto": "A"}, schema)


def test_forms_read_back_when_filled_in(demo):
    submissions, forms = demo.parent / "submissions", demo.parent / "forms"
    for lab in ("BBB", "CCC", "DDD"):
        (submissions / f"{lab}.csv").unlink()
    shutil.copy(forms / "DDD.csv", submissions)
    edit(shutil.copy(forms / "BBB.csv", submissions), ",,pf1,,,", ",2024-03-12,pf1,15.5,12,")
    book = openpyxl.load_workbook(forms / "CCC.xlsx")
    book.active["C5"], book.active["E5"], book.active["F5"] = "2024-07-02", 27.8, 11
    book.save(submissions / "CCC.xlsx")
    loaded = kcreport.load(demo)
    found = [(r.lab, r.point, r.value, r.u) for r in loaded.results if r.lab != "AAA"]
    assert found == [("BBB", "pf1", 15.5, 6), ("CCC", "lead", 27.8, 5.5)]
    assert loaded.warnings == ()
    outcome = run("check", demo)
    assert re.search(
        r"BBB +received +1 +- +-\nCCC +received +- +1 +-\nDDD +awaited", outcome.stdout
    )
    assert "too few results for an analysis at PF 0.5 lag" in outcome.stderr


def test_the_screen_finds_bim_and_none_of_the_consistent_laboratories():
    flagged = {anomaly.lab for anomaly in screen(kcreport.load("euramet-em-k5.2018"))}
    assert "BIM" in flagged
    assert flagged <= {"BIM", "TUBITAK", "Trescal", "VTT", "NPL"}, "the report's five discrepant"


@pytest.mark.parametrize(
    "name", [name for name in BLUNDERS if not re.search("at 10|Value ÷", name)]
)
def test_a_gross_blunder_is_found_and_named(name):
    """These move a result by five standard uncertainties or more."""
    assert min(rates(name, 60)[:2]) >= 0.9


@pytest.mark.long
def test_false_alarms_are_as_rare_as_three_sigma_at_five_points():
    expected = 1 - 0.9973**5
    assert rates(None, 300)[2] == pytest.approx(expected, abs=binomial_margin(expected, 300 * 9))


def test_a_slip_in_one_of_the_pilots_repeats_is_found(demo):
    edit(demo.parent / "submissions" / "AAA.csv", "23.2", "232")
    assert "2024-05-10 is far from its repeats" in run("check", demo).stdout
    assert run("check", demo, "--strict").exit_code == 1


def test_a_slip_in_undated_repeats_is_found():
    repeats = "".join(f"A,{value},1\n" for value in (1, 1.1, 0.9, 30, 1))
    Path("table.csv").write_text(f"lab,value,u\n{repeats}B,1,1\nC,2,1\n")
    assert "the result with no date is far from its repeats" in run("check", "table.csv").stdout


def test_letters_tell_no_size_no_sign_and_nothing_of_others(demo):
    letters = []
    for wrong in ("195", "-1950"):
        edit(demo.parent / "submissions" / "BBB.csv", "19.5", wrong)
        assert run("check", demo, "--letters").exit_code == 0
        letters.append(files_in("reports/demo/letters"))
        edit(demo.parent / "submissions" / "BBB.csv", wrong, "19.5")
    assert letters[0] == letters[1]
    assert list(letters[0]) == ["BBB.txt"]
    assert not re.search(r"\d|AAA|CCC|DDD", Path("reports/demo/letters/BBB.txt").read_text("utf-8"))


def test_check_serves_while_the_standard_is_still_travelling(demo):
    (demo.parent / "submissions" / "AAA.csv").unlink()
    outcome = run("check", demo)
    assert outcome.exit_code == 0
    assert "still missing from AAA" in outcome.stdout
    assert "too few pilot results" in outcome.stderr
