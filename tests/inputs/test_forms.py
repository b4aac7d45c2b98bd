"""Other formats, layouts and units give the plain file's results, or a message. All synthetic."""

import datetime
import io
import zipfile
from pathlib import Path

import openpyxl
import pytest
import xlwt

import kcreport
from kcreport.model.units import factor
from support import exactly, refused, rows, run

PROTOCOL = """\
id: C
unit: mg
participants: {AAA: {name: First Institute}, BBB: {}}
points: {p: {label: Mass, nominal: 1000000}, q: {nominal: 100}}
submissions: in/*
"""
PLAIN = [("AAA", "p", 0.123, 0.02), ("BBB", "p", -0.2, 0.05)]


def submit(files, more=""):
    Path("c.yaml").write_text(PROTOCOL + more, "utf-8")
    Path("in").mkdir(exist_ok=True)
    for name, content in files.items():
        Path("in", name).write_bytes(content.encode() if isinstance(content, str) else content)


def assert_plain(source="c.yaml", **reading):
    found = sorted(kcreport.load(source, reading=reading).results, key=lambda r: r.lab)
    assert [r.lab for r in found] == ["AAA", "BBB"]
    assert [x for r in found for x in (r.value, r.u)] == exactly([0.123, 0.02, -0.2, 0.05])


TABLE = [["lab", "point", "date", "value", "u"]]
TABLE += [[lab, point, datetime.date(2024, 3, 1), x, u] for lab, point, x, u in PLAIN]


def xlsx(sheets, change=None):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        for row in table:
            sheet.append(row)
    if change:
        change(sheet)
    book.save(file)
    return file.getvalue()


def xls():
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet, dated = book.add_sheet("Results"), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for i, row in enumerate(TABLE):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell, *[dated] * isinstance(cell, datetime.date))
    book.save(file)
    return file.getvalue()


def ods():
    def cell(x):
        if isinstance(x, str):
            return f"<t:table-cell o:value-type='string'><x:p>{x}</x:p></t:table-cell>"
        kind, key = ("float", "value") if isinstance(x, float) else ("date", "date-value")
        return (
            f"<t:table-cell o:value-type='{kind}' o:{key}='{x}'><x:p>rounded</x:p></t:table-cell>"
        )

    rest = "<t:table-cell t:number-columns-repeated='16000'/>"
    body = "".join(f"<t:table-row>{''.join(map(cell, row))}{rest}</t:table-row>" for row in TABLE)
    body += f"<t:table-row t:number-rows-repeated='1048000'>{rest}</t:table-row>"
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr(
            "content.xml", f"<t:table xmlns:t='t' xmlns:o='o' xmlns:x='x'>{body}</t:table>"
        )
    return file.getvalue()


def dcc(lab, value, U, unit):
    def quantity(name, x):
        return f"""<d:quantity><d:name><d:content>{name}</d:content></d:name><s:real>
        <s:value>{x}</s:value><s:unit>{unit}</s:unit><s:expandedUnc><s:uncertainty>{U}</s:uncertainty>
        <s:coverageFactor>2</s:coverageFactor></s:expandedUnc></s:real></d:quantity>"""

    return f"""<d:digitalCalibrationCertificate xmlns:d="https://ptb.de/dcc" xmlns:s="https://ptb.de/si">
    <d:administrativeData><d:calibrationLaboratory><d:contact><d:name><d:content>{lab}</d:content>
    </d:name></d:contact></d:calibrationLaboratory></d:administrativeData>
    <d:measurementResults><d:measurementResult>
    <d:influenceConditions>{quantity("Mass", 99)}</d:influenceConditions>
    <d:results><d:result><d:data>{quantity("Mass", value)}{quantity("Volume", 7)}</d:data>
    </d:result></d:results></d:measurementResult></d:measurementResults></d:digitalCalibrationCertificate>"""


VALUES, UNCERTAINTIES = "Laboratory,p\nAAA,0.123\nBBB,-0.2\n", "Laboratory,p\nBBB,0.1\nAAA,0.04\n"
FORMS = {
    "xlsm": lambda: {"a.xlsm": xlsx({"Results": TABLE})},
    "xls": lambda: {"a.xls": xls()},
    "ods": lambda: {"a.ods": ods()},
    "a sheet for each": lambda: {"a.xlsx": xlsx({r[0]: [TABLE[0][1:], r[1:]] for r in TABLE[1:]})},
    "dcc": lambda: {
        "1.xml": dcc("First Institute", 0.123, 0.04, r"\milli\gram"),
        "BBB.xml": dcc("Somewhere", -2e-7, 1e-7, r"\kilogram"),
    },
    "sums": lambda: {
        "a.csv": "lab,point,value,u\nAAA,p,1 kg + 0.123 mg,20 µg\nBBB,p,1 kg − 200 µg,0.05\n"
    },
    "a unit on each row": lambda: {
        "a.csv": "lab,point,x,u,unit\nAAA,p,123,20,µg\nBBB,p,-0.2,0.05,mg\n"
    },
    "symbols": lambda: {"a.csv": "Lab i,point,m / µg,u(m) / mg\nAAA,p,123,0.02\nBBB,p,-200,0.05\n"},
    "units row": lambda: {
        "a.csv": "lab,point,x_i,U_i\n,,[g],µg (k=2)\nAAA,p,1.23e-4,40\nBBB,p,-2e-4,100\n"
    },
    "two tables": lambda: {
        "a.csv": f"Errors\n{VALUES}\nExpanded uncertainty (k = 2)\n{UNCERTAINTIES}"
    },
    "two files": lambda: {
        "a.csv": VALUES,
        "b.csv": f"Table 2. Uncertainty at k=2\n{UNCERTAINTIES}",
    },
    "named above": lambda: {
        "1.csv": "Laboratory: AAA\nDate;1.3.2024\npoint;value;u\np;0,123;0,02\nA footnote here\n",
        "Results_BBB_v2.csv": "point,value,u\np,-0.2,0.05\n",
    },
    "u beside u_rel": lambda: {
        "a.csv": "lab,point,value,u,u_rel\nAAA,p,0.123,0.02,9\nBBB,p,-0.2,0.05,9\n"
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form(form):
    submit(FORMS[form]())
    assert_plain()


def test_a_consensus_builder_file():
    Path("a.ncb").write_text(
        "NICOB version=1.3\nlablabels=AAA, -BBB\nmean=0.123, -0.2\nse=0.02, 0.05\ndf=\n"
    )
    assert_plain("a.ncb")
    assert [r.included for r in kcreport.load("a.ncb").results] == [True, False]


def test_two_sheets_with_no_protocol():
    sheets = {"Values": VALUES, "Expanded uncertainties": UNCERTAINTIES}
    Path("a.xlsx").write_bytes(
        xlsx({n: [r.split(",") for r in t.split()] for n, t in sheets.items()})
    )
    assert_plain("a.xlsx", k=2)


def test_columns_are_named_in_a_protocol_for_some_files():
    files = {"a.csv": "Who,point,A,err\nAAA,p,0.123,0.02\n", "b.txt": "BBB\tp\t-0,2\t0,05\n"}
    reading = (
        "{columns: {lab: Who, value: A, u: err}, files: {b.txt: {columns: [lab, point, value, u]}}}"
    )
    submit(files, f"reading: {reading}\n")
    assert_plain()


@pytest.mark.parametrize(
    ("heading", "cell", "u"),
    [
        ("u_rel", "0.01", 1.02),
        ("u / %", "1", 1.02),
        ("u (ppm)", "1e4", 1.02),
        ("u / 10⁻⁴", "100", 1.02),
        ("u [mg/g]", "10", 1.02),
        ("u", "1 %", 1.02),
        ("Relative expanded uncertainty (k=2) / %", "1", 0.51),
    ],
)
def test_a_relative_uncertainty_is_a_share_of_the_value_with_its_nominal(heading, cell, u):
    submit({"a.csv": f"lab,point,value,{heading}\nAAA,q,2,{cell}\n"})
    assert kcreport.load("c.yaml").results[0].u == exactly(u)


@pytest.mark.parametrize(
    ("value", "u", "expected"), [("%", "%", 1), ("µΩ/Ω", "ppm", 1), ("µΩ/Ω", "nΩ/Ω", 1e-3)]
)
def test_in_the_values_own_kind_of_unit_it_is_absolute(value, u, expected):
    Path("t.csv").write_text(f"lab,value / {value},u / {u}\nA,50,1\nB,50,1\n", "utf-8")
    assert kcreport.load("t.csv").results[0].u == exactly(expected)


@pytest.mark.parametrize(
    ("unit", "target", "expected"),
    [
        ("mW/VA", "µW/VA", 1e3),
        ("kohm", "Ω", 1e3),
        ("mbar", "Pa", 100),
        ("in", "mm", 25.4),
        ("g/cm3", "kg m-3", 1e3),
        ("°C", "K", None),
        ("mg/kg", "mmol/mol", None),
        ("µvar/VA", "µW/VA", None),
        ("dB", "%", None),
        ("9**9**9", "m", None),
        ("mW", "mg", None),
    ],
)
def test_a_factor_between_units(unit, target, expected):
    found = factor(unit, target)
    assert found is None if expected is None else float(found) == exactly(expected)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("lab,value,u,primary\nA,1,1,yes\nB,2,1,no\n", "--column included=primary"),
        ("lab,value,u\nA*,1,1\nB,2,1\n", "--marks excluded"),
        ("lab,value,u\n#NAME?,1,1\nB,2,1\n", "error value"),
        ("lab,x / mm,u(m)\nA,1,1\nB,2,1\n", "may be its unit or the symbol"),
        ("lab,x / (µV/V),u / %\nA,1,1\nB,2,1\n", "a ratio too"),
        ("lab,value,u\nA,1 kg + 1 mg,1\nB,2,1\n", "has no nominal"),
        ("lab,value,sigma\nA,1,1\nB,2,1\n", "--column u="),
        ("LAB,VALUE,U_A,U_B\nA,1,3,4\nB,2,3,4\n", "looks like an expanded"),
        ("<html><table></table></html>", "this format is not read"),
    ],
)
def test_what_could_change_the_answer_is_asked(table, message):
    Path("t.csv").write_text(table, "utf-8")
    assert message in refused("analyse", "t.csv")


@pytest.mark.parametrize(
    "table",
    [
        "lab,value,u\nA*,1,1\nB,2,1\nC,2,1\n* Not included in the KCRV\n",
        "lab,value,u,In KCRV\nA,1,1,\nB,2,1,x\nC,2,1,x\n",
        "lab,value,u,outlier\nA,1,1,yes\nB,2,1,no\nC,2,1,no\n",
    ],
)
def test_who_is_in_the_reference_value(table):
    Path("t.csv").write_text(table)
    found = kcreport.analyse("t.csv").equivalence
    assert list(zip(found.lab, found.in_reference, strict=True)) == [
        ("A", False),
        ("B", True),
        ("C", True),
    ]


def test_a_column_that_tells_results_apart_is_found_across_files():
    header = "point,date,frequency,value,u\n"
    submit({f"{lab}.csv": f"{header}p,2020.1,50,1,1\np,2020.2,60,5,1\n" for lab in ("AAA", "BBB")})
    assert "'frequency' tells apart" in refused("analyse", "c.yaml")
    submit({}, "reading: {columns: {comment: frequency}}\n")
    assert len(kcreport.load("c.yaml").results) == 4


def test_an_unread_date_is_an_error_once_it_is_needed():
    Path("t.csv").write_text(
        "lab,date,value,u\nA,??/??/1984,1,1\nA,2001-01-01,1,1\nB,2002-01-01,2,1\n"
    )
    assert run("analyse", "t.csv").exit_code == 0
    assert (
        "error: t.csv, line 2, column date" in run("analyse", "t.csv", "--repeats", "latest").stderr
    )


def test_nothing_in_a_workbook_goes_unsaid():
    def hide(sheet):
        sheet.row_dimensions[3].hidden = True

    Path("t.xlsx").write_bytes(xlsx({"R": [*TABLE, ["#3", "p", None, 1.0, 1.0]]}, hide))
    warnings = run("analyse", "t.xlsx").stderr
    assert "line 4: skipped, because it starts with #" in warnings
    assert "hidden rows count like the others: 3" in warnings


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("t.pdf", "%PDF-1.7", "this format is not read: .pdf"),
        ("t.json", '{"lab": 1}', "this format is not read: .json"),
        ("t.log", "A 1 2", "this format is not read: .log"),
        ("t.xml", "<results/>", "not a digital calibration certificate"),
        ("t.xml", '<!DOCTYPE a [<!ENTITY b SYSTEM "other.txt">]><a>&b;</a>', "declares entities"),
        ("t.ods", "PK", "not a readable ODS"),
    ],
)
def test_another_format_is_named(name, content, message):
    Path(name).write_text(content)
    assert message in refused("analyse", name)


def test_per_cent_beside_an_amount_fraction_is_relative():
    Path("t.csv").write_text("lab,x / (µmol/mol),u / %\nA,200,1\nB,200,1\n", encoding="utf-8")
    assert run("analyse", "t.csv", "--out", "out").exit_code == 0
    (row,) = rows("out/results/reference.csv")
    assert (row["unit"], float(row["u"])) == ("µmol/mol", pytest.approx(2 / 2**0.5))


@pytest.mark.parametrize("flags", ["1.0 1.0 0.0 -", "1 1 0 2"])
def test_flags_as_a_spreadsheet_saves_them(flags):
    lines = zip(["A,1,1", "B,3,1", "C,9,1", "Total,13,3"], flags.split(), strict=True)
    Path("t.csv").write_text("lab,value,u,KCRV\n" + "".join(f"{a},{b}\n" for a, b in lines))
    assert kcreport.analyse("t.csv").reference.value[0] == exactly(2)


def test_flags_in_unknown_words_are_not_ignored():
    Path("t.csv").write_text("lab,value,u,KCRV\nA,1,1,in\nB,3,1,in\nC,9,1,out\n")
    assert "column KCRV" in refused("analyse", "t.csv")
