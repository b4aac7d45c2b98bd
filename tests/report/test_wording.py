"""A report speaks to its readers, and leads with what will be published."""

import json
import re
from pathlib import Path
from string import Formatter

import openpyxl
import pytest
from typeset import (
    analysis_of,
    page_of,
    section_of,
    shipped_analysis,
    shipped_page,
    typesetter,
    words_of,
)

from kcreport.analysis.estimators import ESTIMATORS
from kcreport.model.cautions import Caution, Finding
from kcreport.model.protocol import Protocol
from kcreport.report.cautions import findings, worded
from kcreport.report.wording import wording
from kcreport.resources import RECIPES
from kcreport.workflow.progress import silently
from kcreport.workflow.studies import sensitivity_study
from support import result, run, write

SCHEMA = json.dumps(Protocol.model_json_schema())
WORDS = set(re.findall(r'"([a-z][a-z_-]+)"', SCHEMA))
# Also ordinary English, or the subscripted symbols of the report.
ENGLISH = {"cut-off", "power-moderated", "u_lab", "u_a", "u_b", "non-signatories"}
INTERNAL = {
    word for word in (*WORDS, *ESTIMATORS, *wording("cautions")) if re.search("[_-]", word)
} - ENGLISH | {"gls", "lcs", "reml", "bracketing", "k2", "yaml"}


def assert_for_readers(text, ids=()):
    assert not set(re.findall(r"[\w-]+", text)) & {*INTERNAL, *ids}
    assert not {key for key, _ in re.findall(r"(\w+): (\{|\[|true|false|[a-z]+-)", text)} & WORDS
    assert not re.findall(r"[{}\0]|\b[Ss]et \w+:|Suggested|participants (?:must )?agree", text)


def body_of(page):
    """The last appendix lists the input files by name."""
    return words_of(page.rpartition("Input files</h2>")[0])


@pytest.mark.parametrize("name", [*RECIPES, "sim-em-k5"])
def test_a_report_names_no_setting_and_no_id(name):
    protocol = shipped_analysis(name)[0].comparison.protocol
    labels = " ".join(map(protocol.full_label, protocol.points))
    ids = [point for point in protocol.points if point not in labels and not point.isalpha()]
    assert_for_readers(body_of(shipped_page(name)), ids)


@pytest.mark.parametrize("name", ["power", "lamps"])
def test_nor_does_its_sensitivity_study(name):
    analysis = shipped_analysis(name)
    text = body_of(page_of(typesetter(analysis, sensitivity_study(analysis[0], silently))))
    assert "Effect of each alternative method" in text
    assert_for_readers(text)


@pytest.mark.parametrize("code", wording("cautions"))
def test_a_caution_gives_its_advice_to_the_pilot_alone(code):
    evaluation, words = shipped_analysis("power")[0], wording("cautions")[code]
    texts = re.sub(r"\$.*?\$", "", words["finding"] + words.get("each", ""))
    fields = {name for _, name, _, _ in Formatter().parse(texts) if name}
    given = {"labs", "points", "places", "place", "where", "verdicts", "keys", "U_reference"}
    given |= {"in_loop", *vars(evaluation.comparison.protocol.words)}
    finding = Finding(code, 1, "pf1", "", "BBB", **dict.fromkeys(fields - given, 1.5))
    caution = Caution(code, (finding,), {"doe_covariance": "propagate"})
    report = [words_of(text) for text in findings(evaluation, [caution])]
    assert len(report) == (code != "no-effect")
    assert_for_readers(" ".join(report), ["pf1"])
    assert worded(evaluation, caution).endswith(
        "If the participants agree to change the method, set doe_covariance: propagate."
    )


def test_a_bilateral_has_ten_tables_at_most_and_no_matrix():
    page = shipped_page("bilateral")
    assert 0 < len(set(re.findall(r"<b>Table ([\w.]+)\.</b>", page))) <= 10
    assert not re.search(r"matrix|\\mathbf", page)


def linked_child():
    """All agree here. A is 3 above the parent's reference value, so X is too, with U below 2."""
    write("parent", [result("A", 3, 0.5), result("Q", 0, 0.05), result("R", 0, 0.05)])
    results = [result("A", 0, 0.5), result("X", 0, 0.5), result("Y", -2.5, 2), result("W", 0, 1)]
    Path("child").mkdir()
    Path("child/late.csv").write_text("lab,point,value,u\nY,p,0,2\n")
    return write(
        "child",
        results,
        participants={"A": {}, "X": {}, "Y": {}, "W": {"withdrawn": "Its standard broke"}},
        late_results=[{"file": "late.csv", "reason": "A slip"}],
        links={"parent": {"labs": ["A"]}},
    )


def test_a_failure_on_the_linked_scale_comes_first():
    protocol = linked_child()
    page = page_of(typesetter(analysis_of(protocol)))
    texts = [section_of(page, title) for title in ("Abstract", "Summary of results", "Conclusions")]
    texts += [run(c, protocol).stdout.strip().splitlines()[-1] for c in ("analyse", "draft-b")]
    for text in (" ".join(text.split()) for text in texts):
        assert text.partition("|En|")[0].endswith("On the scale of PARENT, X has ")
        assert text.partition("|En|")[2].startswith(" > 1")
        assert "all three degrees of equivalence have |En| ≤ 1" in text
        assert "The results of Y were revised" in text
        assert "W withdrew" in text
    sheet = openpyxl.load_workbook("reports/child/tables.xlsx")["Linked p"]
    origins = {row[0]: row[4] for row in sheet.values if row[0] in tuple("AXYQR")}
    assert origins == {"A": "Kept from PARENT", "X": "New", "Y": "New"} | dict.fromkeys(
        "QR", "From PARENT"
    )


def test_the_linking_laboratories_have_the_standard_uncertainties_of_the_equation():
    """The parent's U = 0.13 and r = 0.02 give s = √(0.065² + 2 × 0.02²) = 0.071."""
    text = words_of(shipped_page("bilateral"))
    assert "s_c µV/V 1.018 V AAA 0.04 0.13 0.020 0.040 0.071 " in text


def test_a_result_gains_no_digits_from_results_in_another_unit():
    """AAA submitted the phase 180.19° with U = 0.30°, beside magnitudes with five decimals."""
    assert re.search(r"AAA 2024-01-15 180\.19 0\.30 ", words_of(shipped_page("vibration")))
