"""Synthetic files that 1.1.0 misread with no error, and others of the same kinds."""

import shutil
from decimal import Decimal
from pathlib import Path

import pytest

import kcreport
from kcreport.inputs.tables.formats.appearance import shown_as, typed
from kcreport.model.units import factor
from support import edit, exactly, read_back, references, refused, run
from workbooks import WORKBOOKS, Marked, Merged, Shown, write_table

HEADER = ["lab", "point", "value", "u"]


@pytest.fixture(autouse=True)
def cases(in_empty_folder):
    shutil.copytree(Path(__file__).parent / "reading", ".", dirs_exist_ok=True)


def as_bbb(suffix, table):
    """Beside AAA's 14 and 20 µW/VA."""
    write_table(f"merged-unit/BBB{suffix}", table)
    edit("merged-unit/c.yaml", "BBB.xlsx", f"BBB{suffix}")
    return "merged-unit/c.yaml"


def values(*command):
    return [value for value, _ in references(*command).values()]


@pytest.mark.parametrize("folder", ["merged-unit", "unit-in-cell-format"])
def test_a_unit_that_is_not_in_the_rows_text(folder):
    assert values(f"{folder}/c.yaml") == exactly([15, 21])


@pytest.mark.parametrize("suffix", WORKBOOKS)
def test_a_merged_cell_holds_for_all_its_rows(suffix):
    first = [Merged("BBB", 2), "p1", 0.016, Merged(0.001, 2), Merged("mW/VA", 2)]
    table = [[Merged("Results", 1, 5)], [*HEADER, "unit"], first, [None, "p2", 0.022]]
    assert values(as_bbb(suffix, table)) == exactly([15, 21])


def test_a_merged_flag():
    assert values("merged-flag.xlsx") == exactly([1.5, 1.5])


@pytest.mark.parametrize("suffix", WORKBOOKS)
def test_a_result_that_is_merged_over_two_rows_counts_once(suffix):
    first = [Merged("AAA", 2), Merged(1, 2), Merged(0.5, 2), "First line"]
    table = [["lab", "value", "u", "comment"], first, [None, None, None, "Second"], ["BBB", 2, 1]]
    assert read_back(write_table(f"r{suffix}", table)) == [
        ("AAA", "result", 1, 0.5),
        ("BBB", "result", 2, 1),
    ]


@pytest.mark.parametrize("suffix", WORKBOOKS)
def test_a_value_that_is_merged_over_its_uncertainty_is_no_uncertainty(suffix):
    table = [["lab", "value", "u"], ["AAA", Merged(1, 1, 2)], ["BBB", 2, 1]]
    assert "the uncertainty is missing" in refused("analyse", write_table(f"r{suffix}", table))


@pytest.mark.parametrize("suffix", WORKBOOKS)
def test_a_displayed_unit_counts(suffix):
    rows = [
        ["BBB", p, Shown(x, "mW/VA"), Shown(1, "µW/VA")] for p, x in (("p1", 0.016), ("p2", 0.022))
    ]
    assert values(as_bbb(suffix, [HEADER, *rows])) == exactly([15, 21])


@pytest.mark.parametrize(
    ("number_format", "text", "unit"),
    [
        ("0.00E+00", "1500.0", ""),
        ("#,##0.00_);[Red]\\(#,##0.00\\)", "1500.0", ""),
        ('_(* #,##0_);_(* \\(#,##0\\);_(* "-"??_);_(@_)', "1500.0", ""),
        ('"±"0.0', "1500.0", ""),
        ("0.0\\ \\m\\g", "1500.0", "mg"),
        ('General" mg"', "1500.0", "mg"),
        ('0.0" µW/(VA)"', "1500.0", "µW/(VA)"),
        ('0.0," kΩ"', "1.5", "kΩ"),
        ('[<1000]0" Ω";0.0," kΩ"', "1500.0 (shown in one of several units)", ""),
    ],
)
def test_number_formats(number_format, text, unit):
    cell = typed(1500.0, number_format)
    assert (cell, getattr(cell, "unit", "")) == (text, unit)


def test_a_display_that_scales_is_read_as_it_is_shown():
    assert shown_as("1500", "1,5 kΩ") == "1,5 kΩ"
    assert [shown_as("1500", text).unit for text in ("1.500,0 Ω", "1.50E+03")] == ["Ω", ""]


def test_a_unit_on_the_first_row_only():
    message = refused("analyse", "unit-on-first-row/c.yaml")
    assert "BBB.csv, line 3, column unit: the unit is blank" in message
    edit("unit-on-first-row/BBB.csv", "0.016,0.001,mW/VA", "16,1,µW/VA")
    edit("unit-on-first-row/BBB.csv", "0.022,0.001", "22,1")
    assert values("unit-on-first-row/c.yaml") == exactly([15, 21])


@pytest.mark.parametrize("suffix", [*WORKBOOKS, ".csv"])
def test_a_unit_that_only_the_first_cell_shows(suffix):
    table = [
        ["lab", "value", "u"],
        ["AAA", Shown(1, "g"), 0.1],
        ["BBB", Shown(990, "mg"), 0.1],
        ["CCC", 995, 5],
    ]
    assert "line 4, column value: the unit is blank" in refused(
        "analyse", write_table(f"r{suffix}", table)
    )


@pytest.mark.parametrize("file", ["footnote-mark.csv", "footnote-mark.xlsx"])
def test_a_footnote_mark_is_no_digit(file):
    assert "'15¹' ends in a raised mark" in refused("analyse", file)


@pytest.mark.parametrize("suffix", [*WORKBOOKS, ".csv"])
@pytest.mark.parametrize("mark", ["1", "a"])
def test_raised_marks_in_every_format(suffix, mark):
    table = [["lab", "value", "u"], ["L1", Marked("15", mark), 1], ["L11", 16, 1]]
    assert "ends in a raised mark" in refused("analyse", write_table(f"r{suffix}", table))
    table[1] = [Marked("L1", mark), Marked("1.5×10", "2"), 1]
    found = read_back(write_table(f"r{suffix}", table))
    assert found == [("L1", "result", 150, 1), ("L11", "result", 16, 1)]


@pytest.mark.parametrize(
    "days", ["12-14 March", "12.–14. März", "March 12-14", "12 to 14 March", "12/14 Mar"]
)
def test_a_range_of_days_is_no_date(days):
    edit("date-range.csv", "12-14 March", days)
    assert kcreport.load("date-range.csv").results[0].time is None
    assert "The result counts as undated" in run("analyse", "date-range.csv").stderr
    Path("c.yaml").write_text(
        "{id: C, participants: [AAA, BBB], points: [p], pilot: AAA, submissions: date-range.csv,"
        " analysis: {drift: {model: linear}}}"
    )
    assert "is not a date" in refused("analyse", "c.yaml")


@pytest.mark.parametrize(
    ("unit", "target", "expected"),
    [
        ("Torr", "Pa", 101325 / 760),
        ("mTorr", "Pa", 101.325 / 760),
        ("mcd", "cd", 1e-3),
        ("m°C", "°C", 1e-3),
        ("s⁻¹", "Bq", 1),
        ("kBq/g", "s⁻¹ g⁻¹", 1e3),
        ("kN·m", "N m", 1e3),
        ("mSv", "µSv", 1e3),
    ],
)
def test_units_that_a_fixed_factor_converts(unit, target, expected):
    assert float(factor(unit, target) or Decimal("nan")) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("unit", "target"),
    [("mSv", "mGy"), ("Gy/s", "mSv/h"), ("kHz", "Bq"), ("°C", "K"), ("m°C", "mK")],
)
def test_units_of_different_quantities_or_with_an_offset(unit, target):
    assert factor(unit, target) is None


def test_a_certificates_ratio():
    assert values("dcc-one/c.yaml") == exactly([15, 21])
    edit("dcc-one/c.yaml", "µW/VA", "ppm")
    for _ in range(2):
        edit(
            "dcc-one/BBB.xml",
            "e-6</si:value><si:unit>\\one",
            "</si:value><si:unit>\\micro\\ohm\\ohm\\tothe{-1}",
        )
        edit("dcc-one/BBB.xml", ">2e-6<", ">2<")
    assert references("dcc-one/c.yaml") == {
        "p1": exactly((15, 2**0.5)),
        "p2": exactly((21, 2**0.5)),
    }


def test_a_code_for_a_missing_value():
    message = refused("analyse", "missing-code.csv")
    assert "line 4, column value: '-999' looks like a code" in message
    assert "--missing=-999" in message
    found = references("missing-code.csv", "--missing=-999")["result"]
    assert found == pytest.approx((27.007, 0.080), abs=0.0005)  # Half the last digit given.


def test_a_measured_value_of_minus_999():
    table = [["lab", "value", "u"], ["AAA", -999, 1], ["BBB", -1001, 1]]
    assert values(write_table("r.csv", table)) == exactly([-1000])
    table[2][1] = -1
    assert values(write_table("r.csv", table), "--missing", "none") == exactly([-500])


def test_a_code_in_a_protocol_and_among_replicates():
    table = [
        ["lab", "point", "Rep1", "Rep2", "u"],
        ["BBB", "p1", 16, "-999.0", 1],
        ["BBB", "p2", "<LOQ", 22, 1],
    ]
    protocol = as_bbb(".csv", table)
    assert "looks like a code" in refused("analyse", protocol)
    edit(protocol, "unit:", 'reading: {missing: [-999, "<LOQ"]}\nunit:')
    assert values(protocol) == exactly([15, 21])


def test_a_unit_that_only_the_title_names():
    table = [["Results in mW/VA"], HEADER, ["BBB", "p1", 0.016, 0.001], ["BBB", "p2", 0.022, 0.001]]
    assert "the title names the unit 'mW/VA'" in run("analyse", as_bbb(".csv", table)).stderr


def test_one_column_in_two_roles():
    message = refused("analyse", "variance.csv", "--column", "value=yi", "--column", "u=yi")
    assert "'yi' is named twice, as value and as u" in message


def test_numbers_are_never_joined_as_text():
    options = ["--column", "value=u", "--column", "U=Rep1+Rep2", "--k", 2]
    assert "would join numbers as text" in refused("analyse", "replicate-columns.csv", *options)
