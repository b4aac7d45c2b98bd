"""The design is decided in one place."""

import re

from kcreport.analysis.estimators import EVERY_REFERENCE
from kcreport.model.fields import LabId, Section, Text
from kcreport.model.ids import IdKind, walk
from kcreport.report.wording import wording
from support import ROOT

SOURCE = {
    path.relative_to(ROOT).as_posix(): path.read_text("utf-8")
    for pattern in ("kcreport/**/*.py", "templates/*.html", "templates/sections/*.html")
    for path in ROOT.glob(pattern)
}


def test_no_step_and_no_report_reads_the_analysis_section():
    reading = re.compile(
        r"(comparison\.settings|protocol\.analysis|(?<![\w.])settings)\.(?!model_dump)\w"
    )
    folders = (
        "kcreport/report/",
        "kcreport/analysis/steps/",
        "kcreport/analysis/drift/",
        "templates/",
    )
    assert [
        name for name, text in SOURCE.items() if name.startswith(folders) and reading.search(text)
    ] == []


def test_every_caution_and_every_estimator_has_its_words():
    checks = "".join(text for name, text in SOURCE.items() if name.startswith("kcreport/analysis/"))
    codes = set(re.findall(r'(?:Finding|changes?)\(\s*"([\w-]+)"', checks))
    assert len(codes) > 30
    assert codes <= set(wording("cautions"))
    assert set(wording("estimators")) == set(EVERY_REFERENCE)


def test_a_new_key_is_an_id_by_its_type_or_else_is_unclassified():
    class New(Section):
        monitor: LabId | None = None
        remark: Text = ""

    seen = walk(
        {"first": New(monitor="AAA", remark="By AAA")}, lambda kind, text, path: (kind, text)
    )
    assert list(seen.values()) == [{"monitor": (IdKind.LAB, "AAA"), "remark": (None, "By AAA")}]
