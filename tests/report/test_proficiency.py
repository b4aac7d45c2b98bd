"""The reports of a proficiency test: for the group, and for each participant."""

import base64
import re
import zipfile
from pathlib import Path

import pdfplumber
import pytest
from pages import text_of
from PIL import Image, PngImagePlugin

from support import edit, refused, rows, run

LABS = [letter * 3 for letter in "ABCDEFGHIJKLMN"]
FOREIGN = re.compile(r"(?i)draft a|pilot|degrees? of equivalence|KCRV|CIPM")


@pytest.fixture
def protocol():
    assert run("init", "c", "--like", "proficiency-test").exit_code == 0
    return Path("c/c.yaml")


def everything_in(path):
    """The text, the metadata and the figures."""
    html = Path(path).read_text("utf-8")
    pictures = re.findall(r"base64,([^\"]+)", html)
    decoded = (base64.b64decode(picture).decode(errors="ignore") for picture in pictures)
    return re.sub(r"base64,[^\"]+", "", html) + "".join(decoded)


def test_the_report_and_the_letters_are_in_a_coordinators_words(protocol):
    edit(protocol, "unit:", "pilot: AAA\nunit:")
    for name in ("items", "homogeneity", "stability", "confidentiality"):
        Path(f"c/text/{name}.md").write_text(f"Words on {name}.")
    Path("c/text/scores.md").write_text("The largest is [@scores.z point=Pb lab=EEE].")
    Path("c/templates").mkdir()
    Path("c/templates/phrases.toml").write_text("")
    assert run("check", protocol, "--letters").exit_code == 0
    assert "phrases.toml: is not used" in run("draft-a", protocol, "--docx").stderr
    assert [path.name for path in Path("reports/c/letters").iterdir()] == ["EEE.txt"]
    assert not FOREIGN.search(Path("reports/c/letters/EEE.txt").read_text("utf-8"))
    assert not FOREIGN.search(everything_in("reports/c/draft-a.html"))
    for name in ("draft-a.docx", "tables.xlsx"):
        with zipfile.ZipFile(f"reports/c/{name}") as archive:
            parts = (archive.read(n) for n in archive.namelist() if n.endswith(".xml"))
            assert not any(FOREIGN.search(part.decode()) for part in parts)
    text = text_of(Path("reports/c/draft-a.html"))
    assert text.count("Words on") == 4
    assert re.search(r"The largest is \d\.\d\d\.", text)
    for said in ("EEE has an action signal", "KKK has a warning signal", "<1", "Algorithm A"):
        assert said in text


def test_each_participant_sees_its_own_name_and_no_other(protocol):
    Path("c/text/items.md").write_text("They were spiked. See [@table:participants].")
    Path("c/text/comments.md").write_text("All went well.\n\nWe thank the *Fifth*\nLaboratory.")
    edit("c/submissions/GGG.csv", "<1", "<1 (LOQ of GGG)")
    edit(protocol, "title: Trace", "title: The Third Laboratory's trace")
    edit(
        protocol,
        "  scores:",
        "  exclusions: [{lab: EEE, reason: EEE used a wrong unit}]\n  scores:",
    )
    note = PngImagePlugin.PngInfo()
    note.add_text("Author", "Second Laboratory")
    Image.new("RGB", (9, 9)).save("c/text/photo.png", pnginfo=note)
    Path("c/text/methods.md").write_text("A photograph:\n\n![The bottles](photo.png)")
    outcome = run("final", protocol, "--individual")
    assert outcome.exit_code == 0, outcome.output
    assert "c/text/comments.md, line 3: 'Fifth Laboratory' names a participant" in outcome.stderr
    assert "c/text/methods.md, line 3: the image holds 'Second Laboratory'" in outcome.stderr
    assert "All went well" in text_of(Path("reports/c/final.html"))
    names = dict(re.findall(r"(\w+): \{name: (\w+ Laboratory)", protocol.read_text("utf-8")))
    codes = dict(re.findall(r"(\w+): \{name: .*code: (\w+)", protocol.read_text("utf-8")))
    scores = rows("reports/c/results/scores.csv")
    for lab in LABS:
        path = Path(f"reports/c/participants/{lab}.html")
        whole, text = everything_in(path), text_of(path)
        assert [other for other in LABS if other in whole or names[other] in whole] == [lab]
        assert f"has the code {codes[lab]}" in text
        assert all(code in text for code in codes.values())
        assert "They were spiked" in text
        assert "All went well" not in text
        own = text[text.index(f"Results of {lab}") :].split("Summary of results")[0]
        for row in (row for row in scores if row["lab"] == lab):
            assert (row["limit"] or f"{float(row[row['score']]):.2f}".replace("-", "−")) in own
    assert run("final", protocol, "--individual", "--check").exit_code == 0


def test_fixed_codes_outlast_a_change_and_the_prose_stays_in_an_anonymised_report(protocol):
    Path("c/text/items.md").write_text("They were spiked.")
    edit(protocol, "Laboratory, code: P17}", "Laboratory, code: L01}")
    protocol.write_text(
        re.sub(r"(AAA: .*), code: \w+", r"\1", protocol.read_text("utf-8")), "utf-8"
    )
    edit("c/submissions/BBB.csv", "Pb,", "Pb,1")
    assert run("final", protocol, "--anonymise").exit_code == 0
    text = text_of(Path("reports/c/final.html"))
    assert "They were spiked" in text
    assert not re.search("|".join(LABS), everything_in("reports/c/final.html"))
    shown = run("check", protocol, "--codes").stdout
    assert re.search(r"L01 +EEE\nL02 +AAA", shown)
    edit(protocol, "code: L01", "code: P18")
    assert "also stands for" in refused("check", protocol)


def test_a_withdrawal_removes_that_report_and_a_key_comparison_has_them_too(demo):
    assert run("draft-a", demo, "--individual").exit_code == 0
    text = text_of(Path("reports/demo/participants/BBB.html"))
    assert "Results of BBB" in text
    assert "CCC" not in text
    edit(demo, "BBB: {", "BBB: {withdrawn: Its bridge was faulty, ")
    assert "not renewed" in run("draft-a", demo).stderr
    assert run("draft-a", demo, "--individual").exit_code == 0
    assert not Path("reports/demo/participants/BBB.html").exists()


def test_a_pdf_names_no_other_participant():
    Path("t.csv").write_text("lab,value\nALPHA,1.0\nBRAVO,1.5\n")
    assert (
        run("final", "t.csv", "--estimator", "algorithm-a", "--individual", "--pdf").exit_code == 0
    )
    with pdfplumber.open("reports/t/participants/ALPHA.pdf") as pdf:
        whole = str(pdf.metadata) + "".join(page.extract_text() for page in pdf.pages)
    assert "ALPHA" in whole
    assert "BRAVO" not in whole


def test_diff_shows_the_signals_that_another_method_changes(protocol):
    assert "kcreport diff" in refused("sensitivity", protocol)
    assert run("analyse", protocol).exit_code == 0
    edit(protocol, "Cd: {relative: 0.08}", "Cd: {relative: 0.16}")
    assert run("diff", "reports/c/results/results.json", protocol).exit_code == 1
    (verdict,) = [row for row in rows("reports/c/changes.csv") if row["kind"] == "verdict"]
    assert (verdict["lab"], verdict["old"], verdict["new"]) == ("KKK", "warning", "no signal")
