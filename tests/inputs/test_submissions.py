"""An ordinary file gives exactly the clean file's result; an ambiguous one, a message."""

import datetime
import re
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

import kcreport
from support import refused, run

PROTOCOL = """\
id: DEMO
unit: µW/VA
participants:
  AAA: {aliases: [A-LAB]}
  NA:
  NO:
points:
  1.0: {label: Unity}
  lag:
submissions: submissions/*
"""
HEADER = "lab,date,point,value,U,k"
CLEAN = f"""\
{HEADER}
AAA,2019-03-14,1.0,1210.2,0.5,2
AAA,2019-03-14,lag,-3.5,1.5,2
NA,2019-04-02,1.0,1211.0,2.0,2
NA,2019-04-02,lag,-2.0,2.0,2
NO,2019-05-03,1.0,1209.5,3.0,2
"""
SEMICOLONS = re.sub(r"(?<=;)(-?\d+)\.(\d)(?=;\d)", r"\1,\2", CLEAN.replace(",", ";"))


def submit(content, reading="", name="all.csv"):
    Path("submissions").mkdir(exist_ok=True)
    Path("demo.yaml").write_text(PROTOCOL + (reading and f"reading: {reading}\n"), "utf-8")
    Path("submissions", name).write_bytes(content.encode() if isinstance(content, str) else content)


def read():
    return [replace(r, place=None, k=2) for r in kcreport.load("demo.yaml").results]


@pytest.fixture
def expected():
    submit(CLEAN)
    found = read()
    assert [(r.lab, r.point, r.value, r.u) for r in found[::4]] == [
        ("AAA", "1.0", 1210.2, 0.25),
        ("NO", "1.0", 1209.5, 1.5),
    ]
    return found


def headed(header):
    return CLEAN.replace(HEADER, header)


WIDE = """\
AAA,14-3-2019,1210.2 (0.5),-3.5 (1.5)
NA,2-4-2019,1211.0 (2.0),-2.0 (2.0)
NO,3-5-2019,1209.5 (3.0),-----
"""
ORDINARY = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "code page": headed("lab,date,point,Value (µW/VA),U,k").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "semicolons": SEMICOLONS,
    "sep line": "sep=;\n" + SEMICOLONS,
    "groups": SEMICOLONS.replace("12", "1.2"),
    "quoted groups": re.sub(r"1(2\d\d\.\d)", r'"1,\1"', CLEAN),
    "exponent and minus": CLEAN.replace("-3.5", "−35E-1"),
    "titles": 'Results of DEMO,,,\nLaboratory:,AAA\n# a "comment\n\n'
    + CLEAN
    + "\n,,,\nMeasured at 23 C\n",
    "empty columns": CLEAN.replace("\n", ",,\n"),
    "padding and case": CLEAN.replace(",", " , ").replace("AAA", "aaa").replace("lag", "LAG"),
    "capitals": headed(HEADER.upper()),
    "aliases": CLEAN.replace("AAA", "A-LAB").replace(",1.0,", ",Unity,"),
    "id saved as a number": CLEAN.replace(",1.0,", ",1,"),
    "usual names": headed(
        "Laboratory,Date,Test point,Value (uW/VA),Expanded uncertainty [µW/VA],Coverage factor"
    ),
    "k in the header": headed("lab,date,point,value,U (k=2)").replace(",2\n", "\n"),
    "not measured": CLEAN + "NO,2019-05-03,lag,n/a,-,\n",
    "day first": re.sub(r"2019-(..)-(..)", r"\2/\1/2019", CLEAN),
    "month names": CLEAN.replace("2019-03-14", "14 March 2019"),
    "concise, with k": "lab,date,point,value,k\n"
    + re.sub(r",(\d)\.(\d),2", r"(\1\2),2", CLEAN.partition("\n")[2]),
    "wide": "Laboratory,Date,Unity (k=2),lag (k=2)\n" + WIDE,
    "wide pairs": "lab,date,1.0,U,lag,U,k\n"
    + WIDE.replace(" (", ",").replace(")", "").replace("--\n", "--,\n").replace("\n", ",2\n"),
}


@pytest.mark.parametrize("habit", ORDINARY)
def test_an_ordinary_file(habit, expected):
    submit(ORDINARY[habit])
    assert read() == expected


NO_K = CLEAN.replace(",2\n", "\n").replace(",k", "")
AMBIGUOUS = [
    (NO_K, "{k: 2}"),
    (NO_K.replace(",U", ",uncertainty"), "{uncertainty: expanded, k: 2}"),
    (headed("lab,date,point,value,u,k"), "{uncertainty: expanded, k: 2}"),
    (re.sub(r"2019-(..)-(..)", r"\2/\1/2019", CLEAN.replace("-14", "-12")), "{dates: day-first}"),
    (SEMICOLONS.replace("1211,0", "1.211"), "{decimal: comma}"),
    ("lab,date,1.0,lag\n" + WIDE, "{uncertainty: expanded, k: 2}"),
]


@pytest.mark.parametrize(("content", "setting"), AMBIGUOUS)
def test_an_ambiguous_file_names_the_setting_that_settles_it(content, setting, expected):
    submit(content)
    assert setting in refused("analyse")
    submit(content, f"{{files: {{all.csv: {setting}}}}}")
    assert [(r.value, r.u) for r in read()] == [(r.value, r.u) for r in expected]


def test_a_small_u_beside_k_can_be_declared_standard():
    submit(headed("lab,date,point,value,u,k"), "{uncertainty: standard}")
    assert read()[0].u == 0.5


def test_a_header_in_capitals_does_not_show_that_u_is_expanded():
    submit(NO_K.upper(), "{k: 2}")
    assert "standard or an expanded" in refused("analyse")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "NA,2019-04-02,lag",
            "AAB,2019-04-02,lag",
            "line 5, column lab: unknown laboratory 'AAB'.\n  Did you mean 'AAA'?",
        ),
        (
            ",lag,-2.0",
            ",lagg,-2.0",
            "line 5, column point: unknown point 'lagg'.\n  Did you mean 'lag'?",
        ),
        (",lag,-2.0", ",1.0,-2.0", "line 5: duplicate result of NA"),
        ("-2.0,2.0", "-2.0,0", "line 5, column U: '0' is not positive"),
        ("-2.0,2.0", "-2.0,-2", "line 5, column U: '-2' is not positive"),
        ("-2.0,2.0", "nan,2.0", "line 5, column value: 'nan' is not a finite number"),
        ("-2.0,2.0", "-2.0,inf", "line 5, column U: 'inf' is not a finite number"),
        ("-2.0,2.0", ",2.0", "line 5, column value: the value is empty"),
        ("-2.0,2.0", "-2.0,", "line 5, column U: the uncertainty is missing"),
        ("-2.0,2.0", "-2,0,2.0", "line 5: '2' is under no header"),
        ("-2.0,2.0,2", "2.0,2", "line 5: columns seem shifted"),
        ("2.0,2\nNO", "2.0,95\nNO", "coverage factor 95"),
        ("2019-05-03", "2019-02-30", "line 6, column date: '2019-02-30' is not a possible date"),
        (
            ",value,",
            ",value (mW),",
            "line 1, column value (mW): the unit is 'mW', but the protocol has 'µW/VA'",
        ),
        (",value,", ",valeu,", "Did you mean 'value'?"),
        (",k\n", ",value\n", "mean the same"),
        ("NO,2019", '"NO,2019', "line 6: the row cannot be split"),
    ],
)
def test_a_fault_is_named_with_its_place(old, new, message):
    assert old in CLEAN
    submit(CLEAN.replace(old, new))
    error = refused("analyse")
    assert message in error
    assert "all.csv" in error


def test_a_decimal_comma_cannot_hide_in_a_comment_column():
    submit("lab,point,value,u,comment\nAAA,lag,1,5,2\nNA,lag,1.5,2,\n")
    assert "line 2: columns seem shifted" in refused("analyse")


def test_all_faults_of_all_files_come_at_once():
    submit(CLEAN.replace("1210.2", "x").replace("2019-05-03", "2019-02-30"))
    submit("lab,point,value,u\nZZZ,lag,1,1\n", name="other.csv")
    assert refused("analyse").count("error:") == 3


def test_components_of_an_uncertainty():
    submit("lab,point,value,u_a,u_b,dof,included\nAAA,lag,1,3,4,12,no\n")
    (found,) = read()
    assert (found.u, found.u_b, found.dof, found.included) == (5, 4, 12, False)
    submit("lab,point,value,u,u_a,u_b\nAAA,lag,1,10,3,4\n")
    assert "combine to 5" in refused("analyse")


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("u (%),dof", "nothing says the value is too"),
        ("U_A,U_B", "looks like an expanded"),
        ("Uc,dof", "standard or an expanded"),
    ],
)
def test_an_uncertainty_of_another_kind_is_not_taken_for_a_standard_one(header, message):
    Path("t.csv").write_text(f"lab,value,{header}\nA,1,1,1\nB,2,1,1\n")
    assert message in refused("analyse", "t.csv")


def test_the_midpoint_of_start_and_end_counts():
    submit("lab,point,start,end,value,u\nAAA,lag,2019.2,2019.6,1,1\n")
    assert read()[0].time == pytest.approx(2019.4, abs=1e-9)


def workbook(change=None):
    book = openpyxl.Workbook()
    book.active.append(["Results"])
    book.active.append(HEADER.split(","))
    for line in CLEAN.splitlines()[1:]:
        lab, date, point, *numbers = line.split(",")
        book.active.append(
            [
                lab,
                datetime.date.fromisoformat(date),
                1 if point == "1.0" else point,
                *map(float, numbers),
            ]
        )
    book.create_sheet("Notes").append(["Nothing to see"])
    if change:
        change(book.active["D3"])
    Path("submissions/all.csv").unlink()
    book.save("submissions/all.xlsx")


def test_a_workbook_is_read_and_its_lock_file_is_not(expected):
    workbook()
    Path("submissions/~$all.xlsx").write_bytes(b"\x05owner")
    assert read() == expected


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [("value", "=1+1", "never calculated"), ("number_format", "0%", "121020%")],
)
def test_a_cell_that_is_not_what_it_shows_is_refused(name, value, message, expected):
    workbook(lambda cell: setattr(cell, name, value))
    assert message in refused("analyse")


def test_an_assumed_code_page_is_said():
    submit(ORDINARY["code page"])
    assert "read as Windows-1252" in run("analyse").stderr


def test_with_a_submission_missing_the_analysis_runs_and_says_whose():
    submit(CLEAN.replace("NO,2019", "# NO,2019"))
    outcome = run("analyse")
    assert outcome.exit_code == 0
    assert "results of NO have not yet been received" in outcome.stderr
    assert "line 6: skipped, because it starts with #" in outcome.stderr


def test_the_nist_decision_trees_table_needs_no_protocol():
    Path("t.csv").write_text(
        "Laboratory,MeasuredValues,StdUnc,DegreesOfFreedom\nNA,1,1,4\nNO,3,1,\n"
    )
    found = kcreport.analyse("t.csv")
    assert list(found.equivalence.lab) == ["NA", "NO"]
    assert list(found.equivalence.D) == [-1, 1]
    assert found.tables["reported"].dof[0] == 4
