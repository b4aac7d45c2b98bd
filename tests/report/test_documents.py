"""What the documents say, stage by stage."""

import base64
import io
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest
from drawings import assert_legible, words
from pages import parsed, pdf_pages, text_of
from PIL import Image

import kcreport
from kcreport.analysis.estimators import ESTIMATORS
from kcreport.report.wording import wording
from support import SHIPPED, edit, files_in, refused, result, rows, run, write

HTML = Path("reports/demo/draft-b.html")


def prose(demo, name, text):
    (demo.parent / "text" / f"{name}.md").write_text(text, "utf-8")


@pytest.mark.parametrize("name", SHIPPED)
def test_every_shipped_comparison_renders_whole_and_marked(name):
    kcreport.render(name, "draft-a", out=".")
    html = Path("draft-a.html")
    tags, text = parsed(html).tags, text_of(html)
    ids = [attributes["id"] for _, attributes in tags if "id" in attributes]
    links = {attributes["href"][1:] for _, attributes in tags if "href" in attributes}
    assert len(ids) == len(set(ids))
    assert links <= set(ids)
    assert all(
        attributes["src"].startswith("data:") for _, attributes in tags if "src" in attributes
    )
    assert "not an official document" in text
    assert ("KCRV" in text) == ("-s" not in name)
    assert_legible(".")
    if name == "sim-em-s5":
        assert any("−30347" in words(path) for path in Path("figures").glob("*-doe.svg"))
        assert re.search(r"INTI.*−0\.725.*0\.725.*Sign misprinted", text)


@pytest.mark.long
@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_every_estimator_goes_through_drift_loops_and_link(estimator):
    analysis = kcreport.analyse(
        "sim-em-k5",
        variant="rigorous",
        estimator=estimator,
        monte_carlo={"trials": 2000, "seed": 7},
    )
    assert kcreport.link(analysis, "ccem-k5").equivalence.En.notna().all()


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_the_analysis_section_follows_the_estimator(estimator):
    protocol = write("c", [result(lab, x, 1) for lab, x in zip("ABC", (1, 2, 6), strict=True)])
    run("final", protocol, "--estimator", estimator, "--seed", 7)
    text, html = text_of(page := Path("reports/c/final.html")), page.read_text("utf-8")
    assert f"is the {wording('estimators')[estimator]['title']}" in text
    assert ("the seed 7" in text) == (estimator == "median")
    assert ("u^2(D_i)=u^2(y_i)+\\tau^2" in html) == ESTIMATORS[estimator].dark_by_default
    assert not re.search("Drift|Loops|Link to|Schedule|Exclusions", text), "these do not apply"


def test_prose_cites_by_name(demo):
    Image.new("RGB", (4, 4)).save(demo.parent / "text" / "setup.png")
    prose(demo, "methods", "## Set-up\n\n![The bridge](setup.png)\n")
    prose(
        demo,
        "comments",
        "See [@figure:setup] in [@section:methods], [@table:doe] and [@equation:doe]: "
        "[@equivalence.En point=pf1 lab=BBB].",
    )
    assert run("draft-b", demo).exit_code == 0
    text = text_of(HTML)
    figure, section, table = (
        re.search(rf"(\d+)\.? {title}", text)[1]
        for title in ("The bridge", "Measurement methods", r"Degrees of equivalence(?= PF|PF)")
    )
    (row,) = [
        r
        for r in rows("reports/demo/results/equivalence.csv")
        if (r["lab"], r["point"]) == ("BBB", "pf1")
    ]
    assert f"See Figure {figure} in Section {section}, Table {table} and equation (" in text
    assert f"): {float(row['En']):.2f}." in text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[@table:deo]", "Did you mean 'doe'?"),
        ("[@figure:linked]", "no such figure"),
        ("[@reference.valeu point=pf1]", "Did you mean 'value'?"),
        ("[@reference.value]", "fits 3 rows"),
        ("[@reference.value point=pf2]", "unknown point 'pf2'"),
        ("![x](http://localhost/x.png)", "nothing is fetched"),
        ("![x](../../outside.png)", "outside the comparison's folder"),
        ("![x](absent.png)", "no file 'absent.png'"),
    ],
)
def test_an_unknown_reference_is_an_error(demo, text, message):
    Image.new("RGB", (4, 4)).save("outside.png")
    prose(demo, "comments", f"<!-- a\nnote -->\n\n{text}\n")
    error = refused("draft-b", demo)
    assert "comments.md, line 4" in error
    assert message in error


def test_prose_for_no_section_is_not_lost_silently(demo):
    prose(demo, "conclusion", "Words.")
    assert "Did you mean 'conclusions'?" in refused("draft-b", demo)


def test_a_user_overrides_templates_stylesheet_and_logo(demo):
    own = demo.parent / "templates" / "sections" / "cover.html"
    own.parent.mkdir(parents=True)
    own.write_text('{% include "default/sections/cover.html" %}<p>Ours: {{ protocol.id }}</p>')
    (demo.parent / "own.css").write_text("h2 { color: teal }")
    Image.new("RGB", (4, 4)).save(demo.parent / "logo.png")
    edit(demo, '  version: "1"', "  logo: logo.png\n  stylesheet: own.css")
    run("draft-b", demo)
    html = HTML.read_text("utf-8")
    assert "Ours: DEMO" in html
    assert "color: teal" in html
    assert base64.b64encode((demo.parent / "logo.png").read_bytes()).decode() in html
    own.write_text("\n{{ protocol.__class__.__mro__ }}")
    assert "cover.html, line 2" in refused("draft-b", demo)


HOSTILE = "=1+1 <script>x</script> {{ 7*7 }} $a$ [bold]"


def test_users_text_stays_text_everywhere():
    results = [result(lab, x, 1, point=HOSTILE) for lab, x in ((HOSTILE, 9), ("B", 2), ("C", 3))]
    analysis = {"exclusions": [{"lab": HOSTILE, "reason": HOSTILE}]}
    protocol = write("c", results, id=HOSTILE, title=HOSTILE, unit=HOSTILE, analysis=analysis)
    Path("c/text").mkdir()
    Path("c/text/comments.md").write_text(f"Prose: {HOSTILE} [x](javascript:y) [z](file:///z)")
    assert HOSTILE in run("analyse", protocol).stdout
    assert run("draft-b", protocol, "--pdf").exit_code == 0
    out = Path("reports/c")
    assert not [
        tag
        for tag, a in parsed(out / "draft-b.html").tags
        if tag == "script" or ":" in a.get("href", "")
    ]
    assert f"Prose: {HOSTILE}" in text_of(out / "draft-b.html")
    assert f"Prose: {HOSTILE}" in "".join(pdf_pages(out / "draft-b.pdf"))
    assert "&lt;script&gt;x&lt;/script&gt; {{ 7*7 }} $a$ [bold]" in next(
        out.glob("figures/*-doe.svg")
    ).read_text("utf-8")
    assert rows(out / "results" / "equivalence.csv")[0]["lab"] == "'" + HOSTILE
    cells = [
        c for sheet in openpyxl.load_workbook(out / "tables.xlsx") for row in sheet for c in row
    ]
    assert HOSTILE in [cell.value for cell in cells]
    assert not [cell for cell in cells if cell.data_type == "f"]


def test_no_name_can_steer_the_terminal():
    Path("t.csv").write_text("lab,value,u\nA,\x1b[2J,1\nB,1,1\n")
    assert "\x1b" not in refused("analyse", "t.csv")


def test_an_anonymised_report_leaks_nothing(copy_of):
    protocol = copy_of("sim-em-k5") / "sim-em-k5.yaml"
    edit(protocol, "title: Comparison", "title: Mexico and NIST's comparison")
    edit(protocol, "\nanalysis:\n", "\nanalysis:\n  monte_carlo: {trials: 1000}\n")
    assert run("draft-a", protocol, "--anonymise", "--sensitivity", "--out", "out").exit_code == 0
    contents = files_in("out")
    with zipfile.ZipFile(io.BytesIO(contents.pop("tables.xlsx"))) as book:
        contents |= {name: book.read(name) for name in book.namelist()}
    contents["draft-a.html"] = re.sub(rb"base64,[^\"]+", b"", contents["draft-a.html"])
    texts = (content.decode() for name, content in contents.items() if not name.endswith(".png"))
    everything = "\n".join([*contents, *texts])
    for lab, entry in kcreport.load(protocol).protocol.participants.items():
        for secret in (lab, entry.name, entry.country, *entry.aliases):
            assert not re.search(rf"\b{re.escape(secret)}\b", everything), secret
    assert not re.search(r"submissions/|\.yaml|2010[.-]56|2010-07-02", everything)

    codes = dict(re.findall(r"(?m)^(L\d\d) +(\S+)$", run("check", protocol, "--codes").stdout))
    named = kcreport.analyse(protocol).equivalence.set_index(["lab", "loop", "point"]).D
    for row in rows("out/results/equivalence.csv"):
        assert float(row["D"]) == pytest.approx(
            named[codes[row["lab"]], row["loop"], row["point"]], abs=1e-9
        )


def test_a_non_signatory_stays_out_of_the_kcdb_tables_and_graphs(demo):
    edit(demo, "Country D}", "Country D, signatory: false}")
    run("final", demo)
    book = openpyxl.load_workbook("reports/demo/tables.xlsx")
    having = [sheet.title for sheet in book if any("DDD" in row for row in sheet.values)]
    assert [title for title in having if "non-signatories" in title]
    assert not [title for title in having if re.search(r"(?i)doe| en$|bilateral|summary", title)]
    assert "DDD" not in next(Path("reports/demo/figures").glob("*-doe.svg")).read_text("utf-8")


def test_a_link_of_non_signatories_alone():
    write("parent", [result("A", 1, 1), result("X", 2, 1)])
    labs = {lab: {"signatory": False} for lab in "AB"}
    write("c", [result("A", 1, 1), result("B", 2, 1)], participants=labs, links={"parent": {}})
    assert run("draft-b", "c").exit_code == 0
    assert "not signatories of the CIPM MRA, on the scale of PARENT" in text_of(
        Path("reports/c/draft-b.html")
    )
