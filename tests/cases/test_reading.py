"""Files that 1.0.0 misread or refused. A pair of figures is the reference value and its u."""

import shutil
from pathlib import Path

import pytest

from support import exactly, refused, rows, run

CASES = Path(__file__).parent / "reading"
THREE = [("33.7200", "0.4717")]


@pytest.fixture(autouse=True)
def cases(in_empty_folder):
    shutil.copytree(CASES, ".", dirs_exist_ok=True)


def printed(text):
    """Within half a unit of its last digit."""
    return pytest.approx(float(text), abs=0.5 * 10 ** -len(text.partition(".")[2]))


@pytest.mark.parametrize(
    ("command", "expected", "warning"),
    [
        ("expanded-parts.csv --k 2", [("1.5000", "1.7678")], None),
        ("summary-rows.csv", [("1.1000", "0.0577")], "skipped 'Weighted mean'"),
        (
            "minus-prefix-exclusion.csv --estimator dersimonian-laird",
            [("197.49", "0.468")],
            "LAB-A no weight",
        ),
        ("kcrv-flag-column.csv --estimator dersimonian-laird", [("197.49", "0.468")], None),
        (
            "relative-scale-header.csv --relative-uncertainty",
            [("5981.699", "5.957")],
            "as relative",
        ),
        ("symbol-in-header.csv", THREE, None),
        (
            "several-comparisons.csv --column point=comparison",
            [("-0.0122", "6.466"), ("3.899", "6.371")],
            None,
        ),
        ("relative-percent.csv", [("5981.699", "5.957")], "as relative, in %"),
        ("prefixed-units.csv", [("100.0000364", "0.000128")], "converted from mg to g"),
        ("u95-header.csv --k 2", THREE, None),
        ("value-column-symbol.csv --column value=A", THREE, None),
        (
            "two-column-point.csv --column point=gas+level",
            [("2.0146", "0.000894"), ("19.8923", "0.1664")],
            None,
        ),
        ("no-header.csv --columns lab,value,u", THREE, None),
        ("tab-decimal-comma.txt --columns value,u", [("9.30056", "0.1913")], "are numbered"),
        ("partial-date.csv", THREE, "'??/??/1984' is not a date"),
        ("undated-repeats.csv", [("166.106", "23.09")], "may be duplicates"),
        ("replicates-no-u.csv --estimator mean", [("26.6433", "0.7445")], "Type A alone"),
        ("no-lab-column/c.yaml", [("2.000", "0.707"), ("2.000", "0.707")], "taken as 'BBB'"),
    ],
)
def test_read(command, expected, warning):
    outcome = run("analyse", *command.split(), "--out", "out")
    assert outcome.exit_code == 0, outcome.output
    found = rows("out/results/reference.csv")
    assert [(float(r["value"]), float(r["u"])) for r in found] == [
        tuple(map(printed, e)) for e in expected
    ]
    assert (
        warning in outcome.stderr
        if warning
        else f"warning: {command.split()[0]}" not in outcome.stderr
    )
    units = {"relative-percent.csv": "kBq", "prefixed-units.csv": "g"}
    assert found[0]["unit"] == units.get(command, "")


@pytest.mark.parametrize(
    ("file", "message"),
    [
        ("expanded-parts.csv", "has no coverage factor k"),
        ("relative-scale-header.csv", "--relative-uncertainty"),
        ("several-comparisons.csv", "--column point=comparison"),
        ("uncalculated-formula.xlsx", "never calculated"),
        ("value-column-symbol.csv", "--column value=A"),
        ("two-column-point.csv", "--column point=gas+level"),
        ("no-header.csv", "--columns lab,value,u"),
        ("u95-header.csv", "add --k 2"),
    ],
)
def test_refused_with_the_option_that_would_work(file, message):
    assert message in refused("analyse", file)


@pytest.mark.parametrize(
    "file", ["doe-table.csv", "kcdb-headings.csv", "units-row-under-header.csv"]
)
def test_published_does(file):
    assert "Add --given" in run("analyse", file, "--k", 2).stderr
    assert run("analyse", file, "--k", 2, "--given", "--out", "out").exit_code == 0
    found = rows("out/results/equivalence.csv")
    assert (float(found[0]["D"]), float(found[0]["U"])) == exactly((0.8, 3.6))
    assert [row["lab"] for row in found if abs(float(row["En"])) > 1] == ["LAB-D", "LAB-E"]
    assert found[0]["unit"] == ("mGy/Gy" if file.startswith("units") else "")
    assert run("draft-a").exit_code == 0, "the options are remembered"


def test_the_report_says_what_was_assumed():
    for stage, said in (("draft-a", True), ("final", False)):
        run(stage, "summary-rows.csv", "--out", "out")
        assert ("skipped &#39;KCRV&#39;" in Path(f"out/{stage}.html").read_text("utf-8")) == said
    run("final", "prefixed-units.csv", "--out", "out")
    assert "converted from mg to g" in Path("out/final.html").read_text("utf-8")
