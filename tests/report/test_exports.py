import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import jsonschema
import numpy as np
import openpyxl
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from kcreport.model.records import Records
from kcreport.report.exports.csv_files import csv_bytes
from support import exactly, rows, run

COLUMNS = {
    "reference": "point loop value u U estimator chi2 dof p tau",
    "equivalence": "point loop lab D u U En in_reference",
    "bilateral": "point lab_i lab_j D U",
    "drift": "point loop model s m mean slope u_slope p_slope epoch a1 u_a1 a2 u_a2",
    "link-ccem-k5": "point d u U birge",
    "linked-ccem-k5": "point lab D u U En",
    "linked-bilateral-ccem-k5": "point lab_i lab_j D U",
}


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("out")
    assert run("draft-b", "sim-em-k5", "--out", folder).exit_code == 0
    return folder


@pytest.mark.parametrize("name", COLUMNS)
def test_the_promised_columns(out, name):
    assert " ".join(rows(out / "results" / f"{name}.csv")[0]).startswith(COLUMNS[name])


def test_results_json_fits_its_schema_and_holds_the_tables_and_matrices(out):
    stored, schema = (
        json.loads((out / "results" / name).read_bytes())
        for name in ("results.json", "results.schema.json")
    )
    jsonschema.validate(stored, schema)
    assert set(stored["tables"]) == {path.stem for path in out.glob("results/*.csv")}
    first = rows(out / "results" / "equivalence.csv")[1]
    assert (first["in_reference"], first["low"]) == ("true", "")
    assert stored["tables"]["equivalence"][1]["D"] == float(first["D"])
    point = stored["points"][first["point"]]
    sensitivity, covariance = (
        np.array(point["sensitivity"]),
        np.array(point["results"]["covariance"]),
    )
    assert (sensitivity @ covariance @ sensitivity.T).ravel() == exactly(
        np.ravel(point["outputs"]["covariance"])
    )


def test_the_workbook_has_numbers_a_sheet_per_table_and_a_chart_per_point(out):
    book = openpyxl.load_workbook(out / "tables.xlsx")
    tables = re.findall(r'id="table-([\w.]+)"', (out / "draft-b.html").read_text("utf-8"))
    assert [name.split()[1] for name in book.sheetnames if name.startswith("Table")] == tables
    assert sum(len(sheet._charts) for sheet in book if sheet.title.startswith("DoE")) == 21
    expected = [
        row for row in rows(out / "results" / "equivalence.csv") if row["point"] == "P-50Hz-1.0"
    ]
    found = [row[1:3] for row in list(book["DoE P-50Hz-1.0"].values)[4:]]
    assert found == [exactly((float(row["D"]), float(row["U"]))) for row in expected]


BROWSER = shutil.which("chromium") or shutil.which("google-chrome")
PHONE = """<iframe src="report.html" style="width: 375px; height: 700px"></iframe>
<iframe src="report.html" style="width: 1400px; height: 700px"></iframe><script>
onload = () => {
  const page = frames[0].document, root = page.documentElement;
  const wide = frames[1].document;
  const table = [...wide.querySelectorAll("table")].find(t => t.rows.length > 20);
  frames[1].scrollTo(0, table.getBoundingClientRect().top + 200);
  const lines = cell => {
    const text = wide.createRange();
    text.selectNodeContents(cell);
    return text.getClientRects().length;
  };
  const words = [...wide.querySelectorAll("th")].filter(c => /^\\w+$/.test(c.innerHTML));
  document.body.textContent = JSON.stringify({
    overflow: root.scrollWidth - root.clientWidth,
    images: page.images.length,
    beside: wide.querySelector("nav").offsetWidth <= wide.querySelector("main").offsetLeft,
    heading: Math.round(table.tHead.getBoundingClientRect().top),
    broken: [...page.images].filter(image => !image.naturalWidth).length,
    bar: frames[0].getComputedStyle(page.querySelector("nav")).position,
    clipped: [...page.querySelectorAll("td")].filter(c => c.scrollWidth > c.clientWidth + 4).length,
    parted: words.filter(cell => lines(cell) > 1).length,
  });
};
</script>"""


@pytest.mark.skipif(not BROWSER, reason="Chromium is not installed")
def test_the_html_alone_works_on_a_phone_and_a_wide_screen(out, tmp_path):
    shutil.copy(out / "draft-b.html", "report.html")
    Path("phone.html").write_text(PHONE)
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --allow-file-access-from-files --dump-dom"
    flags += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [
        BROWSER,
        *flags.split(),
        f"--user-data-dir={tmp_path / 'profile'}",
        (tmp_path / "phone.html").as_uri(),
    ]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    found = json.loads(re.search("{.*}", dom)[0])
    assert found.pop("images") > 20
    assert found == {
        "overflow": 0,
        "broken": 0,
        "bar": "sticky",
        "clipped": 0,
        "parted": 0,
        "beside": True,
        "heading": 0,
    }


@given(st.lists(st.floats(), min_size=1, max_size=4))
@example([1e-5, 1.5])
@example([1e16])
@example([0.0001, -0.0, 1e15])
def test_a_number_in_a_csv_file_is_as_python_writes_it(numbers):
    written = csv_bytes(Records(("x",), [(number,) for number in numbers]))
    assert written.decode().split() == ["x", *map(repr, numbers)]
